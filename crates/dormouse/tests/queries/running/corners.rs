//! Where one feature of a query meets another.

use std::collections::BTreeMap;

use dormouse::types::Zoneless;

use super::*;

on_each_database!(
    a_sorted_set_operation_is_counted,
    the_place_in_a_search_is_a_number,
    a_partly_null_tuple_is_not_counted_as_distinct,
    a_window_cannot_be_paged_by_key,
    raw_sql_sees_pending_changes,
    a_value_is_set_from_a_member_in_a_table_of_links,
    a_time_literal_is_refused_in_a_sessions_own_zone,
);

#[derive(Debug, Default, Entity)]
struct Rack {
    #[orm(id)]
    id: i64,
    load: Option<i64>,
    #[orm(with = Zoneless)]
    filled: Option<jiff::Timestamp>,
    jars: BTreeMap<i32, One<Jar>>,
}

#[derive(Debug, Entity)]
struct Jar {
    #[orm(id)]
    id: i64,
    grams: i64,
}

/// Rack 1 has a jar in slot 0. Rack 2 has only a load.
async fn racks(scratch: &Scratch) -> Result<Session> {
    let db = builder(scratch).entity::<Rack>().entity::<Jar>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let jar = s.persist(Jar { id: 1, grams: 250 })?;
    s.persist(Rack { id: 1, jars: [(0, jar.into())].into(), ..Rack::default() })?;
    s.persist(Rack { id: 2, load: Some(7), ..Rack::default() })?;
    s.commit().await.map(|()| s)
}

async fn a_sorted_set_operation_is_counted(scratch: &Scratch) -> Result {
    let s = &mut racks(scratch).await?;
    let query = hql("select id from Rack union all select id from Jar order by 1");
    assert_eq!(query.count(s).await?, 3);
    Ok(())
}

async fn the_place_in_a_search_is_a_number(scratch: &Scratch) -> Result {
    let s = &mut racks(scratch).await?;
    let query = hql("with t as (select 1 as n union all select t.n + 1 from t t where t.n < 2) \
                     search depth first by n set place select t.place from t t order by t.n");
    assert_eq!(query.all::<i64>(s).await?, [1, 2]);
    Ok(())
}

async fn a_partly_null_tuple_is_not_counted_as_distinct(scratch: &Scratch) -> Result {
    let s = &mut racks(scratch).await?;
    assert_eq!(hql("select count(distinct (r.id, r.load)) from Rack r").one::<i64>(s).await?, 1);
    Ok(())
}

async fn a_window_cannot_be_paged_by_key(scratch: &Scratch) -> Result {
    let s = &mut racks(scratch).await?;
    let query = hql("select row_number() over (order by r.id) from Rack r order by r.id");
    assert_fails(query.page::<i64>(s, 1, None).await.map(drop), ErrorKind::Query, &["window"]);
    Ok(())
}

async fn raw_sql_sees_pending_changes(scratch: &Scratch) -> Result {
    let s = &mut racks(scratch).await?;
    let has = |id| format!("where id = 1 and sql('(select count(*) from jar)') = {id}");
    s.persist(Jar { id: 2, grams: 1 })?;
    assert_eq!(hql(format!("select id from Rack {}", has(2))).all::<i64>(s).await?, [1]);
    s.persist(Jar { id: 3, grams: 1 })?;
    assert_eq!(hql(format!("update Rack set load = 1 {}", has(3))).execute(s).await?, 1);
    Ok(())
}

async fn a_value_is_set_from_a_member_in_a_table_of_links(scratch: &Scratch) -> Result {
    let s = &mut racks(scratch).await?;
    hql("update Rack r set r.load = r.jars[0].grams").execute(s).await?;
    let loads: Vec<Option<i64>> = hql("select r.load from Rack r order by r.id").all(s).await?;
    assert_eq!(loads, [Some(250), None]);
    Ok(())
}

async fn a_time_literal_is_refused_in_a_sessions_own_zone(scratch: &Scratch) -> Result {
    let s = &mut racks(scratch).await?;
    let update = hql("update Rack set filled = datetime 2024-07-01 10:00 Z");
    let query = hql("from Rack where filled = datetime 2024-07-01 10:00 Z");
    update.clone().execute(s).await?;
    assert_eq!(query.clone().count(s).await?, 2);
    s.set_storage_zone("+05:00")?;
    assert_fails(query.count(s).await, ErrorKind::Query, &["storage zone", "parameter"]);
    assert_fails(update.execute(s).await, ErrorKind::Query, &["storage zone", "parameter"]);
    Ok(())
}
