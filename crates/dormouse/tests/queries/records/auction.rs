//! An auction site's database, known only by its Hibernate mapping.
//!
//! To use other data than the sample, set `DORMOUSE_TEST_AUCTION` to a folder whose `sqlite.sql`,
//! `postgres.sql` and `mysql.sql` create the tables and fill them.

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fs};

use super::*;

const MAPPING: &str = include_str!("auction.hbm.xml");

const ENTITIES: &str = "User Profile Category Item Question Bid Payment Notice Feedback Dispute \
    Shipment Scan Showcase ArchivedItem";

/// The collections of entities that are not the other end of a link.
const STORED: [(&str, &str); 4] =
    [("User", "watchedItems"), ("Item", "categories"), ("Item", "questions"), ("Showcase", "lots")];

/// The collections and mirrors of each entity that has any.
const JOINABLE: [(&str, &str); 5] = [
    ("User", "profile emails phones residences items bids payments notices watchedItems"),
    ("Category", "children items labels"),
    ("Item", "shipment categories watchers tags photos attributes questions bids feedback"),
    ("Shipment", "scans"),
    ("Showcase", "lots slots discounts dailyVisits"),
];

on_each_database!(it_loads_whole_and_is_copied_to_a_new_schema, fetch_joins_load_what_links_do);

async fn original(scratch: &Scratch) -> Result<Database> {
    let (db, script) = match env::var_os("DORMOUSE_TEST_AUCTION") {
        None => {
            let sample = include_str!("../../mapping/legacy_auction/sample.sql");
            (mapped(scratch, MAPPING).await?, sample.to_owned())
        }
        Some(folder) => {
            let file = match scratch.target() {
                Target::Sqlite => "sqlite.sql",
                Target::Postgres => "postgres.sql",
                Target::MariaDb | Target::MySql => "mysql.sql",
            };
            let script = fs::read_to_string(Path::new(&folder).join(file)).unwrap();
            (builder(scratch).mapping_xml(MAPPING).connect().await?, script)
        }
    };
    for statement in script.split(";\n").filter(|statement| !statement.trim().is_empty()) {
        execute(&db, statement).await;
    }
    Ok(db)
}

async fn everything(s: &mut Session) -> Result<Vec<Ref<Record>>> {
    let mut all = Vec::new();
    for entity in ENTITIES.split(' ') {
        all.extend(s.as_entity(entity)?.all(Record::query()).await?);
    }
    Ok(all)
}

/// Each attribute of each entity, by a name such as `User 1 emails`, with ids for links.
async fn contents(s: &mut Session) -> Result<BTreeMap<String, Value>> {
    let (all, mut ids, mut contents) = (everything(s).await?, Vec::new(), BTreeMap::new());
    for &record in &all {
        ids.push((Value::from(record), s.id(record).await?));
    }
    for (&record, (_, id)) in all.iter().zip(&ids) {
        for name in Vec::from_iter(s[record].names().map(str::to_owned)) {
            let mut value = with_ids(s.load_path(record, &name).await?, &ids);
            let is_list = matches!(&*name, "questions" | "lots" | "photos" | "dailyVisits");
            if let (Value::List(members), false) = (&mut value, is_list) {
                members.sort_by_key(Value::to_string);
            }
            contents.insert(format!("{} {id} {name}", s[record].entity_name()), value);
        }
    }
    Ok(contents)
}

fn with_ids(value: Value, ids: &[(Value, Value)]) -> Value {
    match value {
        Value::Entity(_) => ids.iter().find(|(handle, _)| *handle == value).unwrap().1.clone(),
        Value::List(values) => values.into_iter().map(|it| with_ids(it, ids)).collect(),
        Value::Map(entries) => Value::Map(
            entries.into_iter().map(|(key, it)| (with_ids(key, ids), with_ids(it, ids))).collect(),
        ),
        other => other,
    }
}

async fn it_loads_whole_and_is_copied_to_a_new_schema(scratch: &Scratch) -> Result {
    let mut source = original(scratch).await?.session();
    let expected = contents(&mut source).await?;
    if env::var_os("DORMOUSE_TEST_AUCTION").is_none() {
        for (place, value) in [
            ("User 1 name", "{firstName: Ida, lastName: Sæther}"),
            ("User 1 phones", "{boat: 555 01, shed: 555 02}"),
            ("User 1 locale", "nb_NO"),
            ("User 1 profile", "1"),
            ("User 2 homeAddress", "NULL"),
            ("AuctionItem 1 lotValue", "59.97"),
            ("AuctionItem 1 questions", "[2, 1]"),
            ("DutchAuctionItem 2 attributes", "{wood: spruce}"),
            ("Dispute 1 feedback", "[1, 2]"),
            ("Showcase 1 lots", "[3, 1, 3]"),
        ] {
            assert_eq!(expected[place].to_string(), value, "{place}");
        }
    }

    let elsewhere = Scratch::new(scratch.target());
    let db = mapped(&elsewhere, MAPPING).await?;
    let mut s = db.session();
    for record in everything(&mut source).await? {
        let (mut copy, id) = (source.detach_paths(record, &[]).await?, source.id(record).await?);
        let root = source.entity_name(record)?;
        for (_, name) in STORED.iter().filter(|(entity, _)| *entity == root) {
            copy.set(name, expected[&format!("{} {id} {name}", copy.entity_name())].clone())?;
        }
        s.persist(copy)?;
    }
    s.commit().await?;
    let copied = contents(&mut db.session()).await?;
    assert_eq!(copied.len(), expected.len());
    copied.iter().zip(&expected).for_each(|(copy, original)| assert_eq!(copy, original));
    Ok(())
}

async fn fetch_joins_load_what_links_do(scratch: &Scratch) -> Result {
    let db = original(scratch).await?;
    let expected = contents(&mut db.session()).await?;
    for page in ["", "order by e.id desc limit 10000"] {
        let s = &mut db.session();
        for (entity, links) in JOINABLE {
            for link in links.split(' ') {
                let text = format!("from {entity} e left join fetch e.{link} {page}");
                let before = s.statistics().statements;
                let found: Vec<Ref<Record>> = hql(&text).all(s).await?;
                assert_eq!(s.statistics().statements, before + 1, "{text}");
                assert_eq!(found.len() as u64, hql(format!("from {entity}")).count(s).await?);
                assert!(found.iter().all(|&it| s[it].get::<Value>(link).is_ok()), "{text}");
            }
        }
        let fetched = contents(s).await?;
        assert_eq!(fetched.len(), expected.len());
        fetched.iter().zip(&expected).for_each(|(own, other)| assert_eq!(own, other, "{page}"));
    }
    Ok(())
}
