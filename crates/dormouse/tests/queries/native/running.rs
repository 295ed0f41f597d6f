//! Pages, streams and hints.

use super::*;

on_each_database!(
    a_query_is_paged_in_sql,
    a_stream_gives_rows_of_any_type,
    entities_can_be_loaded_read_only,
    declared_entities_narrow_the_flush,
    a_catalog_and_a_schema_that_are_not_set_stand_for_nothing,
    a_marker_elsewhere_leaves_its_column_in_the_star,
);

async fn a_query_is_paged_in_sql(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let all =
        || sql("select title from item where price > :p order by title -- a remark").bind("p", 0);
    for (query, expected) in [
        (all().limit(2), "Clock Lamp"),
        (all().offset(3), "Vase"),
        (all().offset(1).limit(2), "Lamp Rug"),
        (all().limit(0), ""),
        (all().offset(9), ""),
        (all().limit(u64::MAX).offset(2), "Rug Vase"),
    ] {
        assert_eq!(query.all::<String>(s).await?.join(" "), expected);
    }
    let lock = if scratch.target() == Target::Sqlite { ";" } else { "for update" };
    let locked = sql(format!("select title from item order by title {lock}")).limit(1);
    assert_eq!(locked.one::<String>(s).await?, "Clock");

    let twice = sql("select id from item limit 3").limit(1).all::<i64>(s).await;
    assert_fails(twice, ErrorKind::Query, &["pages the query already"]);
    assert_fails(sql("delete from bid").limit(1).execute(s).await, ErrorKind::Query, &["limit"]);
    assert_fails(sql("{call p()}").offset(1).all::<i64>(s).await, ErrorKind::Query, &["paged"]);
    Ok(())
}

async fn a_stream_gives_rows_of_any_type(scratch: &Scratch) -> Result {
    #[derive(FromRow)]
    struct Listing {
        twice: i64,
        item: Ref<Item>,
    }

    let s = &mut auction(scratch).await?;
    let query = sql("select i.*, price * 2 as twice from item i order by title").offset(1);
    let (mut rows, mut seen) = (query.stream::<Listing>(s).await?, Vec::new());
    while let Some(Listing { twice, item }) = rows.next(s).await? {
        seen.push(format!("{} {twice}", s[item].title));
        s.clear();
    }
    assert_eq!(
        (seen.join(", ").as_str(), s.statistics().statements),
        ("Lamp 20, Rug 60, Vase 50", 1)
    );
    assert_eq!(rows.first(s).await?.map(|row| row.twice), Some(20));

    assert_fails(sql("select 1, 2").stream::<i64>(s).await, ErrorKind::Query, &["2 item"]);
    let joined = ResultMapping::new().entity::<Item>("i").join("b", "i.bids").distinct_roots();
    let joined = sql("select {i.*}, {b.*} from item i, bid b").mapping(joined);
    assert_fails(joined.stream::<Ref<Item>>(s).await, ErrorKind::Query, &["collection"]);
    Ok(())
}

async fn entities_can_be_loaded_read_only(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = item(s, "Lamp").await;
    let query = sql("select * from item order by title").read_only();
    let items: Vec<Ref<Item>> = query.all(s).await?;
    assert_eq!(items[1], lamp);
    assert_eq!(
        Vec::from_iter(items.iter().map(|&it| s.is_read_only(it))),
        [true, false, true, true]
    );

    let mut users = sql("select * from users").read_only().stream::<Ref<User>>(s).await?;
    let first = users.next(s).await?.unwrap();
    assert!(s.is_read_only(first));
    Ok(())
}

async fn declared_entities_narrow_the_flush(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let lamp = item(s, "Lamp").await;
    s[lamp].price = 11;
    let price = || sql("select price from item where title = 'Lamp'");
    assert_eq!(price().synchronize_entity::<User>().one::<i64>(s).await?, 10);
    assert_eq!(price().synchronize(["bid"]).synchronize_entity::<Item>().one::<i64>(s).await?, 11);
    s[lamp].price = 12;
    let returned = sql("select * from item where price = 12").synchronize(["bid"]);
    assert_eq!(returned.optional(s).await?, Some(lamp));
    Ok(())
}

async fn a_catalog_and_a_schema_that_are_not_set_stand_for_nothing(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let text = "select {i.*} from {h-domain}item i, {h-catalog}{h-schema}users u \
                where u.id = i.buyer_id and u.name = 'bob'";
    assert_eq!(sql(text).one::<Ref<Item>>(s).await?, item(s, "Lamp").await);
    Ok(())
}

async fn a_marker_elsewhere_leaves_its_column_in_the_star(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let ordered = sql("select {i.*} from item i order by {i.title} desc").limit(1);
    assert_eq!(ordered.one::<Ref<Item>>(s).await?, item(s, "Vase").await);
    let united = "select {b.*} from bid b where b.id < 0 \
                  union select {b.*}, b.id as {b.id} from bid b where b.id < 0";
    assert_eq!(sql(united).all::<Ref<Bid>>(s).await?, []);
    Ok(())
}
