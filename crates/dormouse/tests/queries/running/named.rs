//! Queries that are run by their names.

use std::time::Duration;

use dormouse::query::{Graph, Insert, Param};
use dormouse::{FlushMode, named_query};

use super::*;

on_each_database!(
    each_kind_is_called_alike_and_can_be_overridden,
    built_statements_take_arguments_by_name,
    a_call_overrides_each_stored_option,
    a_mapping_file_declares_queries,
    named_hql_is_checked_at_start_up,
);

#[derive(Debug, Default, Entity)]
#[orm(query(name = "in a row", hql = "from Seat where line = :line order by place", read_only))]
#[orm(query(name = "like", hql = "select s.place from Seat s where s = :seat or s in :seats"))]
#[orm(query(name = "places", sql = "select place from seat order by place", comment = "derived"))]
#[orm(query(name = "patient", hql = "from Seat", timeout = 0))]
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

    assert_eq!(named_query("patient").count(s).await?, 3);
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

async fn built_statements_take_arguments_by_name(scratch: &Scratch) -> Result {
    const FLOOR: Param<i64> = Param::new("floor");
    const TITLES: Param<[String]> = Param::new("titles");
    auction(scratch).await?;
    let dear = Item::query().filter(|i| i.price().gt(FLOOR));
    let user = Insert::<User>::values([()], |u, ()| u.name().set(Param::<String>::new("name")));
    let db = builder(scratch)
        .entity::<Item>()
        .named_query("dear", dear.clone().filter(|i| i.title().is_in(TITLES)))
        .named_query("cap", dear.update(|i| i.price().set(FLOOR)))
        .named_query("drop", Bid::query().filter(|b| b.amount().lt(FLOOR)).delete())
        .named_query("join", user)
        .named_query("halve", hql("update Item set price = price / :by"))
        .connect()
        .await?;
    let (s, dear) = (&mut db.session(), named_query("dear").bind_list("titles", ["Lamp", "Vase"]));
    let graph = Graph::<Item>::new().with(|i| i.bids());
    let vase: Ref<Item> = dear.clone().bind("floor", 10).graph(&graph).one(s).await?;
    assert_eq!((&*s[vase].title, s[vase].bids.is_loaded()), ("Vase", true));
    assert_eq!(named_query("cap").bind("floor", 26).execute(s).await?, 2);
    assert_eq!(named_query("drop").bind("floor", 13).execute(s).await?, 2);
    assert_eq!(named_query("join").bind("name", "eve").execute(s).await?, 1);
    assert_eq!(named_query("halve").bind("by", 2).execute(s).await?, 4);
    assert_eq!(hql("select max(price) from Item").one::<i64>(s).await?, 13);

    assert_fails(dear.clone().count(s).await, ErrorKind::Query, &["`:floor` is not bound"]);
    assert_fails(dear.bind("floor", true).count(s).await, ErrorKind::Query, &["is needed"]);
    assert_fails(named_query("cap").count(s).await, ErrorKind::Query, &["`execute`"]);
    assert_fails(named_query("cap").limit(1).execute(s).await, ErrorKind::Query, &["a limit"]);
    Ok(())
}

async fn a_call_overrides_each_stored_option(scratch: &Scratch) -> Result {
    auction(scratch).await?;
    let items = hql("from Item where price > 20 order by title").timeout(Duration::ZERO);
    let items = items.flush_mode(FlushMode::Commit).fetch_size(1);
    let db = builder(scratch).entity::<Item>().named_query("items", items).connect().await?;
    assert_fails(named_query("items").count(&mut db.session()).await, ErrorKind::Timeout, &[]);

    let items = named_query("items").timeout(Duration::from_secs(600));
    let graph = Graph::<Item>::new().with(|i| i.bids());
    for (query, statements) in [(items.clone(), 4), (items.clone().fetch_size(9), 2)] {
        let s = &mut db.session();
        let mut rows = query.graph(&graph).stream::<Ref<Item>>(s).await?;
        while rows.next(s).await?.is_some() {}
        assert_eq!(s.statistics().statements, statements);
    }
    let s = &mut db.session();
    let lamp = item(s, "Lamp").await;
    s[lamp].price = 99;
    assert_eq!(items.clone().count(s).await?, 3);
    assert_eq!(items.flush_mode(FlushMode::Auto).count(s).await?, 4);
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

    let wrong = seats.clone().named_query("text", hql("delete Seat").read_only());
    let wrong = wrong.named_query("built", Seat::query().fetch_size(1).delete());
    assert_fails(wrong.connect().await, ErrorKind::Mapping, &["read-only", "a fetch size"]);

    let twice = seats.named_query("places", hql("from Seat")).check_named_queries(false);
    assert_fails(twice.connect().await, ErrorKind::Mapping, &["two queries are called `places`"]);
    Ok(())
}
