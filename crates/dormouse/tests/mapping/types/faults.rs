//! Stored forms that cannot work are refused at start-up.

use dormouse::prelude::*;
use dormouse::types::{Array, AsIs, ByName};

use crate::support::*;

#[derive(Basic)]
#[orm(ordinal)]
enum Rank {
    Low,
}

#[derive(Basic)]
enum Suit {
    Hearts,
}

#[derive(Entity)]
struct Muddle {
    #[orm(id, large_object)]
    id: String,
    #[orm(large_object)]
    count: i32,
    #[orm(large_object, read = "upper(loud)")]
    loud: String,
    #[orm(large_object)]
    pages: Vec<String>,
    #[orm(nationalized)]
    bytes: Vec<u8>,
    #[orm(nationalized, sql_type = "char(3)")]
    code: String,
    #[orm(nationalized)]
    parent: Maybe<Muddle>,
    rank: Rank,
    suits: Array<Suit>,
}

#[derive(Entity)]
struct Switch {
    #[orm(id)]
    id: i64,
    lit: bool,
    #[orm(column = "lit", with = AsIs, insertable = false, updatable = false)]
    copy: bool,
}

#[tokio::test]
async fn each_option_that_does_not_suit_its_type_is_listed() {
    let builder = Database::builder("no database").hibernate_conventions();
    let connected = builder.converter::<Rank, ByName>().entity::<Muddle>().connect().await;
    let faults = [
        "`Muddle.id` is in an id, so it cannot be a large object",
        "`Muddle.count` is a `large_object`, so it must be text or bytes",
        "`Muddle.loud` is a `large_object`",
        "`Muddle.pages`",
        "`Muddle.bytes` is `nationalized`, so it must be text",
        "`Muddle.code` is `nationalized`",
        "`Muddle.parent`",
        "`Muddle.rank` is an enum that says how it is stored, but its type has a converter too",
        "`Muddle.suits` is an array of an enum",
    ];
    assert_fails(connected, ErrorKind::Mapping, &faults);
}

#[tokio::test]
async fn one_column_cannot_be_both_converted_and_not() {
    let builder = Database::builder("no database").converter::<bool, dormouse::types::YesNo>();
    let connected = builder.entity::<Switch>().connect().await;
    assert_fails(connected, ErrorKind::Mapping, &["Switch.copy", "other options"]);
}

#[tokio::test]
async fn a_storage_zone_must_exist() {
    let connected = Database::builder("no database").storage_zone("Mars/Olympus").connect().await;
    assert_fails(connected, ErrorKind::Configuration, &["Mars/Olympus"]);
}
