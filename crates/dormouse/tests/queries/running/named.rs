//! Queries that are run by their names.

use dormouse::named_query;

use super::*;

on_each_database!(
    each_kind_is_called_alike_and_can_be_overridden,
    a_mapping_file_declares_queries,
    named_hql_is_checked_at_start_up,
);

#[derive(Debug, Default, Entity)]
#[orm(query(name = "in a row", hql = "from Seat where line = :line order by place", read_only))]
#[orm(query(name = "like", hql = "select s.place from Seat s where s = :seat or s in :seats"))]
#[orm(query(name = "places", sql = "select place from seat order by place", comment = "derived"))]
struct Seat {
    #[orm(id)]
    line: i32,
    #[orm(id)]
    place: i32,
}

const MAPPING: &str = r#"<hibernate-mapping>
  <class entity-name="Shelf" table="shelf">
    <id name="id" type="long"/>
    <query name="ids" comment="filed">select id from Shelf where id > :least</query>
  </class>
  <sql-query name="fill">insert into shelf (id) values (:id)</sql-query>
  <sql-query name="shelves" read-only="true">
    <return alias="s" entity-name="Shelf"/>select {s.*} from shelf s
  </sql-query>
</hibernate-mapping>"#;

async fn each_kind_is_called_alike_and_can_be_overridden(scratch: &Scratch) -> Result {
    let log = Log::default();
    let built = Seat::query().order_by(|s| s.place().desc()).select(|s| s.place()).limit(1);
    let text = hql("select place from Seat where place > :p order by place").bind("p", 2);
    let builder = log.attach(builder(scratch)).entity::<Seat>();
    let db = builder.named_query("last", built).named_query("after", text).connect().await?;
    db.schema().create().await?;
    execute(&db, "insert into seat (line, place) values (1, 1), (1, 2), (2, 3)").await;

    let s = &mut db.session();
    for (query, expected) in [
        (named_query("last"), &[3][..]),
        (named_query("last").limit(2), &[3, 2]),
        (named_query("after"), &[3]),
        (named_query("after").bind("p", 0).offset(1), &[2, 3]),
        (named_query("places").limit(2), &[1, 2]),
    ] {
        assert_eq!(query.clone().all::<i32>(s).await?, expected, "{query:?}");
    }
    assert!(log.take().pop().unwrap().starts_with("/* derived */"));
    named_query("places").comment("mine").stream::<i32>(s).await?;
    assert!(log.take().pop().unwrap().starts_with("/* mine */"));

    let row = |line: i32| named_query("in a row").bind("line", line);
    let seats: Vec<Ref<Seat>> = row(1).page(s, 5, None).await?.rows;
    let seat: Ref<Seat> = row(2).writable().one(s).await?;
    assert_eq!((s.is_read_only(seats[0]), s.is_read_only(seat)), (true, false));
    assert_eq!(named_query("like").bind("seat", seat).bind_list("seats", seats).count(s).await?, 3);

    for (query, words) in [
        (named_query("lost"), "no query is called `lost`; did you mean `last`?"),
        (named_query("last").bind("p", 1), "`:p` is bound"),
        (named_query("places").lock(LockMode::Write), "`places` is native SQL"),
    ] {
        assert_fails(query.all::<i32>(s).await, ErrorKind::Query, &[words]);
    }
    Ok(())
}

async fn a_mapping_file_declares_queries(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = log.attach(builder(scratch)).mapping_xml(MAPPING).connect().await?;
    db.schema().create().await?;
    let s = &mut db.session();
    assert_eq!(named_query("fill").bind("id", 7_i64).execute(s).await?, 1);
    assert_eq!(named_query("Shelf.ids").bind("least", 1).one::<i64>(s).await?, 7);
    assert!(log.take().pop().unwrap().starts_with("/* filed */"));
    let shelf: Ref<dormouse::Record> = named_query("shelves").one(s).await?;
    assert!(s.is_read_only(shelf));
    Ok(())
}

async fn named_hql_is_checked_at_start_up(scratch: &Scratch) -> Result {
    let seats = builder(scratch).entity::<Seat>();
    let wrong = seats.clone().named_query("typo", hql("from Seat where plase = :p"));
    let wrong = wrong.named_query("cut", hql("from Seat where"));
    assert_fails(wrong.clone().connect().await, ErrorKind::Mapping, &["`typo`", "plase", "`cut`"]);
    let s = &mut wrong.check_named_queries(false).connect().await?.session();
    assert_fails(named_query("typo").bind("p", 1).count(s).await, ErrorKind::Query, &["plase"]);

    let twice = seats.named_query("places", hql("from Seat")).check_named_queries(false);
    assert_fails(twice.connect().await, ErrorKind::Mapping, &["two queries are called `places`"]);
    Ok(())
}
