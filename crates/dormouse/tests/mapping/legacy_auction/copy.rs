//! Loads the whole database, and copies it to each kind of database.

use std::path::Path;
use std::{env, fs};

use dormouse::prelude::*;
use rust_decimal::Decimal;

use super::contents::{Contents, register};
use super::model::*;
use crate::support::*;

const TABLES: &str = "app_user user_settings user_email user_phone user_residence profile \
    category category_label item item_category item_tag item_photo item_attribute watch question \
    bid payment card_payment gift_card_payment bank_transfer outbid_notice message_notice \
    warning_notice feedback dispute shipment shipment_scan showcase showcase_lot showcase_slot \
    showcase_discount showcase_visits archived_item";

on_each_database!(the_sample_loads_as_it_is_stored, a_copy_on_any_database_equals_the_original);

async fn empty(scratch: &Scratch) -> Result<Database> {
    let db = register(builder(scratch)).connect().await?;
    db.schema().create().await?;
    Ok(db)
}

async fn run(db: &Database, script: &str) {
    for statement in script.split(";\n").filter(|statement| !statement.trim().is_empty()) {
        execute(db, statement).await;
    }
}

async fn sample(scratch: &Scratch) -> Result<Database> {
    let db = empty(scratch).await?;
    run(&db, include_str!("sample.sql")).await;
    Ok(db)
}

async fn original(scratch: &Scratch) -> Result<Database> {
    let Some(folder) = env::var_os("DORMOUSE_TEST_AUCTION") else { return sample(scratch).await };
    let file = match scratch.target() {
        Target::Sqlite => "sqlite.sql",
        Target::Postgres => "postgres.sql",
        Target::MariaDb | Target::MySql => "mysql.sql",
    };
    let db = register(builder(scratch)).connect().await?;
    run(&db, &fs::read_to_string(Path::new(&folder).join(file)).unwrap()).await;
    Ok(db)
}

async fn row_counts(db: &Database) -> Vec<(&'static str, i64)> {
    let mut counts = Vec::new();
    for table in TABLES.split(' ') {
        counts.push((table, stored(db, &format!("select count(*) from {table}")).await[0]));
    }
    counts
}

async fn the_sample_loads_as_it_is_stored(scratch: &Scratch) -> Result {
    let all = Contents::read(&sample(scratch).await?).await?;
    let (ida, kettle, showcase) = (&all.users[0], &all.items[0], &all.showcases[0]);
    assert_eq!((ida.version, ida.referrer.id()?), (4, Some(2)));
    assert_eq!((ida.locale.as_deref(), &*ida.phones["boat"]), (Some("nb_NO"), "555 01"));
    assert_eq!((&all.users[1].home, &all.users[1].locale), (&None, &None));
    assert_eq!(kettle.lot_value, Decimal::new(5997, 2));
    assert_eq!(kettle.highest_bid, Some(Decimal::new(10010, 2)));
    assert_eq!(Vec::from_iter(kettle.photos.iter().map(|photo| photo.width)), [640, 320]);
    assert!(matches!(all.items[1].sale, Sale::AuctionItem(Auction { style: Some(_), .. })));
    assert!(matches!(
        all.payments[2].method,
        Some(Method::CardPayment(Card { kind: Some(_), .. }))
    ));
    assert!(matches!(all.notices[2].topic, Topic::MessageNotice(Message { tone: Some(_), .. })));
    assert_eq!(all.disputes[0].feedback.id()?, Some((1, 2)));
    assert_eq!((showcase.slots["door"].id()?, showcase.discounts[&One::with_id(3)]), (2, 15));
    assert_eq!(all.item_questions[&1], [2, 1]);
    assert_eq!(all.showcase_lots[&1], [3, 1, 3]);
    assert_eq!((all.user_notices[&1], all.user_payments[&2]), (3, 4));
    Ok(())
}

async fn a_copy_on_any_database_equals_the_original(scratch: &Scratch) -> Result {
    let source = original(scratch).await?;
    let (contents, counts) = (Contents::read(&source).await?, row_counts(&source).await);
    println!("{counts:?}");
    assert!(counts.iter().all(|&(_, rows)| rows > 0), "each table should take part");
    for target in Target::ALL {
        println!("copying to {target:?}");
        let scratch = Scratch::new(target);
        let copy = empty(&scratch).await?;
        Contents::read(&source).await?.write(&copy).await?;
        Contents::read(&copy).await?.assert_equals(&contents);
        assert_eq!(row_counts(&copy).await, counts);
    }
    Ok(())
}
