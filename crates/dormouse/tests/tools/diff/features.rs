//! A schema that is made from a mapping does not differ from it, whatever the mapping uses.

use std::collections::{BTreeMap, BTreeSet};

use dormouse::Builder;
use dormouse::prelude::*;
use dormouse::types::{Array, Json};
use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use rust_decimal::Decimal;
use uuid::Uuid;

use crate::support::{Result, Scratch, builder, on_each_database};

on_each_database!(created_or_updated_schema_has_no_difference);

#[derive(Basic)]
#[orm(native = "Mood")]
enum Mood {
    Glad,
    Sad,
}

#[derive(Basic)]
enum Rank {
    Low,
    High,
}

#[derive(Embeddable)]
struct Place {
    #[orm(length = 40, index)]
    city: String,
    #[orm(default = "-1")]
    floor: i16,
}

#[derive(Entity)]
#[orm(comment = "Everyone", secondary_table(name = "extras", optional))]
#[orm(unique(columns = ["born", "alarm"], name = "one_each"))]
#[orm(check(sql = "height between 0 and 3 or height is null", name = "sane"))]
struct Person {
    #[orm(id, generated(by = sequence, name = "person_ids", block = 20))]
    id: i64,
    #[orm(version)]
    version: i32,
    #[orm(natural_id, nationalized, length = 30, comment = "It's unique")]
    login: String,
    #[orm(default = "'Glad'")]
    mood: Mood,
    rank: Rank,
    #[orm(default = "true")]
    active: bool,
    height: Option<f32>,
    #[orm(precision = 10, scale = 2, default = "0")]
    balance: Decimal,
    #[orm(precision = 8)]
    rate: Decimal,
    huge: i128,
    count: u64,
    initial: char,
    born: Date,
    alarm: Time,
    seen: DateTime,
    #[orm(default = "current_timestamp", generated)]
    joined: Timestamp,
    #[orm(large_object)]
    story: Lazy<String>,
    #[orm(large_object)]
    film: Option<Vec<u8>>,
    #[orm(length = 64)]
    salt: Vec<u8>,
    #[orm(sql_type = "CHAR(2)", check = "country <> 'xx'")]
    country: String,
    settings: Json<Vec<i32>>,
    scores: Array<i32>,
    #[orm(formula = "height * 2")]
    reach: Option<f64>,
    #[orm(table = "extras")]
    motto: Option<String>,
    home: Option<Place>,
    #[orm(unique, deferred)]
    partner: Maybe<Person>,
    #[orm(join_table = "desks")]
    desk: Maybe<Seat>,
    friends: Many<Person>,
    #[orm(join_column = "payer_id", order_column = "position")]
    payments: Many<Payment>,
    #[orm(order_column)]
    places: Vec<Place>,
    #[orm(on_delete = cascade)]
    tags: BTreeSet<String>,
    #[orm(id_column = "id")]
    moods: Vec<Mood>,
    notes: BTreeMap<String, String>,
    favourite: Option<Thing>,
}

#[derive(Entity)]
struct Seat {
    #[orm(id)]
    row: String,
    #[orm(id)]
    number: i32,
    #[orm(constrained = false)]
    shape: Maybe<Shape>,
}

#[derive(AnyOf)]
enum Thing {
    Person(One<Person>),
    Payment(One<Payment>),
}

#[derive(Entity)]
#[orm(inheritance = joined)]
struct Payment {
    #[orm(id, generated(by = table))]
    id: i64,
    #[orm(subtype)]
    method: Method,
}

#[derive(Subtype)]
enum Method {
    Card(Place),
    Cash,
}

#[derive(Entity)]
#[orm(inheritance = table_per_type, check(sql = "sides > 0", name = "has_sides"))]
struct Shape {
    #[orm(id, generated)]
    id: Uuid,
    sides: i32,
    #[orm(subtype)]
    kind: Kind,
}

#[derive(Subtype)]
enum Kind {
    Plot(Place),
    Dot,
}

#[derive(Entity)]
struct Ticket {
    #[orm(id, generated)]
    id: i32,
    #[orm(on_delete = cascade)]
    owner: One<Person>,
}

async fn created_or_updated_schema_has_no_difference(scratch: &Scratch) -> Result {
    let conventions: [fn(Builder) -> Builder; 2] = [|it| it, Builder::hibernate_conventions];
    for convention in conventions {
        let mapped = convention(builder(scratch)).entity::<Ticket>();
        let db = mapped.auxiliary("create index by_motto on extras (motto)", "").connect().await?;
        for is_updated in [false, true] {
            match is_updated {
                false => db.schema().create().await?,
                true => db.schema().update().await?,
            }
            let differences = db.schema().diff().await?;
            assert!(differences.is_empty(), "{differences:#?}");
            db.schema().drop().await?;
        }
    }
    Ok(())
}
