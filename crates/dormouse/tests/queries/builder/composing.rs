//! Parameters, names that are known only at run time, projections and transformers.

use std::collections::BTreeMap;

use dormouse::query::{Graph, Param, Query, count_all, from, records, value};
use dormouse::{Record, Row, Value};

use super::topics::*;
use super::*;

on_each_database!(
    a_query_runs_again_with_other_values,
    clauses_are_added_by_attribute_name,
    a_named_attribute_checks_and_converts_its_values,
    records_are_queried_by_entity_name,
    rows_are_read_as_structs_and_maps,
    transformers_reshape_rows_and_lists,
);

async fn a_query_runs_again_with_other_values(scratch: &Scratch) -> Result {
    const FLOOR: Param<i64> = Param::new("floor");
    const SELLER: Param<Ref<User>> = Param::new("seller");
    const TITLES: Param<[String]> = Param::new("titles");
    let s = &mut auction(scratch).await?;
    let (ann, bob) = (user(s, "ann").await, user(s, "bob").await);
    let query = Item::query()
        .filter(|i| i.bids().any(|b| b.amount().gt(FLOOR)) & i.seller().eq(SELLER))
        .filter(|i| !i.title().is_in(TITLES))
        .order_by(|i| i.title())
        .select(|i| (i.title(), value(FLOOR) + i.price()));
    for (floor, seller, skipped, expected) in [
        (10, ann, vec![], "(Clock, 40) (Lamp, 20)"),
        (12, ann, vec!["Rug"], "(Clock, 42)"),
        (1, ann, vec!["Clock", "Rug", "Vase"], "(Lamp, 11)"),
        (1, bob, vec![], "(Vase, 26)"),
    ] {
        let bound = query.clone().bind(FLOOR, floor).bind(SELLER, seller).bind(TITLES, skipped);
        assert_eq!(shown(s, bound).await, expected);
    }
    let listed = Bid::query().filter(|b| b.amount().is_in([FLOOR]));
    assert_eq!(
        titles(s, |i| listed.filter(|b| b.item().eq(i)).bind(FLOOR, 8).exists()).await,
        "Lamp"
    );

    let partly = query.bind(FLOOR, 1).bind(TITLES, ["Rug"]);
    assert_fails(partly.clone().all(s).await, ErrorKind::Query, &["`seller` is not bound"]);
    let twice = partly.bind(SELLER, ann).bind(FLOOR, 2).all(s).await;
    assert_fails(twice, ErrorKind::Query, &["`floor` is bound", "no such parameter"]);
    Ok(())
}

async fn clauses_are_added_by_attribute_name(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let cy = user(s, "cy").await;
    let search = |equal: Vec<(&str, Value)>, bidder: Option<&str>| {
        let mut query = Item::query().order_by(|i| i.attribute("title").desc());
        for (name, value) in equal {
            query = query.filter(|i| i.attribute(name).eq(value));
        }
        if let Some(name) = bidder {
            let joined = query.join(|i| i.attribute("bids"));
            query = joined.on(|(_, b)| b.attribute("bidder.name").eq(name)).hide_joins();
        }
        query.select(|i| i.title())
    };
    for (equal, bidder, expected) in [
        (vec![], None, "Vase Rug Lamp Clock"),
        (vec![("seller.address.city", "Leeds".into()), ("price", 30.into())], None, "Clock"),
        (vec![("buyer", cy.into())], None, "Vase"),
        (vec![("seller.name", "ann".into())], Some("cy"), "Lamp"),
    ] {
        assert_eq!(shown(s, search(equal, bidder)).await, expected);
    }
    assert_eq!(titles(s, |i| i.attribute("buyer").is_null()).await, "Clock Rug");
    assert_eq!(titles(s, |i| i.attribute("price").is_in([10, 25])).await, "Lamp Vase");
    assert_eq!(titles(s, |i| i.attribute("title").like("_a%")).await, "Lamp Vase");
    assert_eq!(titles(s, |i| i.attribute("title").typed::<String>().length().eq(3)).await, "Rug");
    assert_eq!(titles(s, |i| i.attribute("bids").is_empty()).await, "Rug");
    assert_eq!(titles(s, |i| i.attribute("bids").count().eq(1)).await, "Vase");
    let high = |i: Path<Item>| i.attribute("bids").any(|b| b.attribute("amount").gt(i.price()));
    assert_eq!(titles(s, high).await, "Lamp Vase");
    let graph = Graph::new().with_path("bids");
    let fetched = Item::query().filter(high).graph(&graph).detached().all(s).await?;
    assert!(fetched.iter().all(|it| it.bids.values().is_ok()) && fetched.len() == 2);

    for (name, words) in [
        ("seller.nmae", &["User has no attribute \"nmae\"", "did you mean \"name\""][..]),
        ("price = 1 or 1", &["Item has no attribute"]),
        ("", &["Item has no attribute"]),
        ("bids.amount", &["is a collection"]),
    ] {
        assert_fails(search(vec![(name, 1.into())], None).all(s).await, ErrorKind::Query, words);
    }
    Ok(())
}

async fn a_named_attribute_checks_and_converts_its_values(scratch: &Scratch) -> Result {
    let s = &mut topics(scratch).await?;
    let text = |text: &str| Value::from(text);
    assert_eq!(names(s, |t| t.attribute("opened").gt(text("2031-01-31T13:00:00"))).await, "art");
    assert_eq!(names(s, |t| t.attribute("rank").between(text("2"), 3)).await, "film music");
    assert_eq!(names(s, |t| t.attribute("state").eq(text("Inactive"))).await, "music");
    assert_eq!(names(s, |t| t.attribute("tags").any(|tag| tag.eq("wide"))).await, "art music");
    assert_eq!(names(s, |t| t.attribute("tags").each().eq("old")).await, "art");
    assert_eq!(names(s, |t| t.attribute("scores").each_key().eq("bob")).await, "art");
    let polls =
        |t: Path<Topic>| t.attribute("related").each().treat("Talk").attribute("rank").eq(3);
    assert_eq!(names(s, polls).await, "jazz");
    for (name, value) in [("rank", text("hunter2")), ("state", text("hunter2")), ("name", 5.into())]
    {
        let unfit = Topic::query().filter(|t| t.attribute(name).eq(value)).all(s).await;
        assert!(!assert_fails(unfit, ErrorKind::Query, &[]).to_string().contains("hunter2"));
    }
    Ok(())
}

async fn records_are_queried_by_entity_name(scratch: &Scratch) -> Result {
    let mapping = r#"<hibernate-mapping><class entity-name="Book">
        <id name="id" type="long"/><property name="pages" type="integer"/>
    </class></hibernate-mapping>"#;
    let db = builder(scratch).mapping_xml(mapping).connect().await?;
    db.schema().create().await?;
    let s = &mut db.session();
    for (id, pages) in [(1, 90), (2, 300), (3, 120)] {
        let mut book = db.record("Book")?;
        book.set("id", id)?;
        book.set("pages", pages)?;
        s.persist(book)?;
    }
    let long = || records("Book").filter(|b| b.attribute("pages").gt(100));
    let sorted: Query<Record> = long().order_by(|b| b.attribute("pages"));
    let first = sorted.clone().limit(1).one(s).await?;
    assert_eq!(s[first].get::<i64>("id")?, 3);
    assert_eq!(sorted.detached().all(s).await?[1].get::<i32>("pages")?, 300);
    let longer = records("Book")
        .join(|_| records("Book"))
        .on(|(a, b)| a.attribute("pages").lt(b.attribute("pages")))
        .select(|(a, _)| (a.attribute("id").grouped(), count_all()))
        .order_by(|(a, _)| a.attribute("id"));
    assert_eq!(longer.all(s).await?, [(Value::Int(1), 2), (Value::Int(3), 1)]);
    assert_eq!(records("Book").except(long()).all(s).await?.len(), 1);
    assert_fails(records("Boook").all(s).await, ErrorKind::Mapping, &["Boook"]);
    Ok(())
}

#[derive(Debug, PartialEq, FromRow)]
struct Sales {
    seller: Ref<User>,
    total: Option<i64>,
}

async fn rows_are_read_as_structs_and_maps(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let anns = Item::query().filter(|i| i.seller().name().eq("ann"));
    let expected = Sales { seller: user(s, "ann").await, total: Some(40) };
    let by_order = anns.clone().select(|i| (i.seller().grouped(), i.price().sum()));
    assert_eq!(by_order.read_as::<Sales>().one(s).await?, expected);
    let by_name = anns.clone().select(|i| (i.price().sum().alias("total"), i.seller().grouped()));
    assert_eq!(from(by_name.clone()).read_as::<Sales>().one(s).await?, expected);
    let mut cursor = by_name.read_as::<Sales>().stream(s).await?;
    assert_eq!(cursor.next(s).await?, Some(expected));

    let named = anns.select(|i| (i.attribute("seller.name").grouped(), i.count().alias("items")));
    let row = named.clone().read_as::<Row>().one(s).await?;
    assert_eq!((row.get::<String>("name")?, row.get::<i64>("items")?), ("ann".into(), 2));
    let map = named.clone().read_as::<BTreeMap<String, Value>>().one(s).await?;
    assert_eq!(map, [("name".into(), "ann".into()), ("items".into(), 2.into())].into());

    assert_fails(named.read_as::<Sales>().all(s).await, ErrorKind::Query, &["cannot be read as"]);
    let pair = Item::query().select(|i| (i.id(), i.price()).alias("both")).all(s).await;
    assert_fails(pair, ErrorKind::Query, &["`both`", "several items"]);
    assert_fails(records("Item").all(s).await, ErrorKind::Query, &["`Item`", "`Record`"]);
    assert_eq!(records("Item").select(|i| i.attribute("price")).all(s).await?.len(), 4);
    Ok(())
}

async fn transformers_reshape_rows_and_lists(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let items = Item::query().order_by(|i| i.title());
    let labels = items.clone().map(|item, s| format!("{}: {}", s[item].title, s[item].price));
    assert_eq!(labels.clone().all(s).await?, ["Clock: 30", "Lamp: 10", "Rug: 30", "Vase: 25"]);
    assert_fails(labels.one(s).await, ErrorKind::TooManyRows, &[]);
    let joined = items.select(|i| i.title()).transform(|titles, _| vec![titles.concat()]);
    assert_eq!(joined.one(s).await?, "ClockLampRugVase");
    Ok(())
}
