//! SQLite inserts many rows to a statement, and each must still get its own id and its own error.

use dormouse::prelude::*;

use crate::support::*;

on_each_database!([Sqlite] =>
    each_row_has_its_id_though_a_trigger_inserts_between,
    each_row_has_its_id_though_rowids_have_run_out,
);
on_each_database!(
    a_refused_row_among_many_leaves_nothing_written,
    a_clone_is_persisted_without_its_members,
    a_member_joins_a_new_owner_that_was_never_touched,
);

#[derive(Debug, Clone, Default, Entity)]
struct Jar {
    #[orm(id, generated)]
    id: i64,
    #[orm(unique)]
    number: i64,
    #[orm(mapped_by = jar)]
    nuts: Many<Nut>,
}

#[derive(Debug, Clone, Default, Entity)]
struct Nut {
    #[orm(id, generated)]
    id: i64,
    jar: One<Jar>,
}

fn jar(number: i64) -> Jar {
    Jar { number, ..Default::default() }
}

async fn assert_ids_match_rows(db: &Database) -> Result {
    let mut s = db.session();
    let jars = (0..200).map(|number| s.persist(jar(number))).collect::<Result<Vec<_>>>()?;
    s.commit().await?;
    let ids = stored::<i64>(db, "select id from jar where number >= 0 order by number").await;
    assert_eq!(Vec::from_iter(jars.iter().map(|&jar| s[jar].id)), ids);
    Ok(())
}

async fn each_row_has_its_id_though_a_trigger_inserts_between(scratch: &Scratch) -> Result {
    let db = create::<Jar>(scratch).await?;
    let trigger = "create trigger twin after insert on jar when new.number = 100 \
                   begin insert into jar (number) values (-1); end";
    execute(&db, trigger).await;
    assert_ids_match_rows(&db).await
}

async fn each_row_has_its_id_though_rowids_have_run_out(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Jar>().connect().await?;
    execute(&db, "create table jar (id integer primary key, number bigint)").await;
    execute(&db, &format!("insert into jar values ({}, -1)", i64::MAX - 3)).await;
    assert_ids_match_rows(&db).await
}

async fn a_refused_row_among_many_leaves_nothing_written(scratch: &Scratch) -> Result {
    let db = create::<Jar>(scratch).await?;
    let mut s = db.session();
    (0..200).try_for_each(|number| s.persist(jar(number % 150)).map(drop))?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &["Jar", "number"]);
    assert_eq!(stored::<i64>(&db, "select count(*) from jar").await, [0]);
    Ok(())
}

async fn a_clone_is_persisted_without_its_members(scratch: &Scratch) -> Result {
    let s = &mut create::<Jar>(scratch).await?.session();
    let first = s.persist(jar(1))?;
    s.persist(Nut { id: 0, jar: first.into() })?;
    s.commit().await?;
    let second = s.persist(Jar { id: 0, number: 2, ..s[first].clone() })?;
    s.commit().await?;
    assert_eq!((first.nuts(s).await?.len(), second.nuts(s).await?.len()), (1, 0));
    Ok(())
}

async fn a_member_joins_a_new_owner_that_was_never_touched(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Jar>(scratch).await?;
    let s = &mut db.session();
    let jar = s.persist(jar(1))?;
    s.commit().await?;
    log.take();
    assert_eq!(s[jar].nuts.iter(s)?.count(), 0);
    let nut = s.persist(Nut { id: 0, jar: One::with_id(s[jar].id) })?;
    assert_eq!(jar.nuts(s).await?, [nut]);
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}
