//! The entities that these tests change, and their first rows.

use dormouse::prelude::*;
use dormouse::types::{Version, YesNo, Zoneless};
use jiff::Timestamp;
use rust_decimal::Decimal;

use super::run;
use crate::support::*;

#[derive(Debug, Default, Entity)]
pub struct Maker {
    #[orm(id)]
    pub id: i64,
    #[orm(unique, length = 20)]
    pub name: String,
    pub home: Option<Place>,
    pub parent: Maybe<Maker>,
    #[orm(mapped_by = maker)]
    pub parts: Many<Part>,
}

#[derive(Debug, Default, Embeddable)]
pub struct Place {
    pub street: String,
    pub city: String,
}

#[derive(Debug, Default, Entity)]
pub struct Part {
    #[orm(id, generated)]
    pub id: i64,
    #[orm(version)]
    pub version: i16,
    #[orm(unique, length = 20)]
    pub code: String,
    pub low: i32,
    pub high: i32,
    pub maker: Maybe<Maker>,
    #[orm(formula = "high - low")]
    pub span: i32,
}

/// A joined hierarchy, with collections and an optional table.
#[derive(Debug, Entity)]
#[orm(inheritance = joined, secondary_table(name = "memo", key = "payment_id", optional))]
pub struct Payment {
    #[orm(id, generated)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    pub amount: i32,
    #[orm(table = "memo")]
    pub note: Option<String>,
    #[orm(table = "memo")]
    pub clerk: Option<String>,
    #[orm(join_table(name = "label", key = "payment_id"))]
    pub labels: Vec<String>,
    #[orm(join_table(name = "payee", key = "payment_id"))]
    pub payees: Many<Maker>,
    #[orm(subtype)]
    pub method: Method,
}

#[derive(Debug, Subtype)]
pub enum Method {
    Card(Card),
    Cash,
}

#[derive(Debug, Embeddable)]
pub struct Card {
    pub fee: i32,
}

/// A table for each type, and a pooled sequence.
#[derive(Debug, Entity)]
#[orm(inheritance = table_per_type)]
pub struct Notice {
    #[orm(id, generated(by = sequence, block = 5))]
    pub id: i64,
    pub seen: i32,
    #[orm(subtype)]
    pub medium: Option<Medium>,
}

#[derive(Debug, Subtype)]
pub enum Medium {
    Letter(Letter),
    Visit,
}

#[derive(Debug, Embeddable)]
pub struct Letter {
    pub pages: i32,
}

/// One table for its types and a second for all of them, a composite id, and a restriction.
#[derive(Debug, Entity)]
#[orm(restriction = "shelf <> 'hidden'", secondary_table(name = "tally", key = ["shelf", "place"]))]
pub struct Bin {
    #[orm(id, length = 10)]
    pub shelf: String,
    #[orm(id)]
    pub place: i32,
    pub size: i32,
    #[orm(table = "tally")]
    pub held: i32,
    #[orm(subtype)]
    pub form: Form,
}

#[derive(Debug, Subtype)]
pub enum Form {
    Tray(Tray),
    Tub,
}

#[derive(Debug, Embeddable)]
pub struct Tray {
    pub slots: i32,
}

/// Values that are not stored as they are written, in the main table and in another.
#[derive(Debug, Entity)]
#[orm(secondary_table(name = "sample_extra", key = "sample_id", optional))]
pub struct Sample {
    #[orm(id)]
    pub id: i64,
    #[orm(version)]
    pub stamp: Timestamp,
    #[orm(precision = 8, scale = 2)]
    pub price: Option<Decimal>,
    #[orm(read = "grams - 100", write = "? + 100")]
    pub grams: Option<i32>,
    #[orm(with = YesNo)]
    pub sold: Option<bool>,
    pub mood: Option<Mood>,
    pub day: Option<jiff::civil::Date>,
    #[orm(references = name)]
    pub maker: Maybe<Maker>,
    #[orm(generated(by = clock))]
    pub made: Timestamp,
    #[orm(immutable)]
    pub serial: Option<i32>,
    #[orm(insertable = false, updatable = false)]
    pub audit: Option<i32>,
    #[orm(table = "sample_extra")]
    pub extra: Option<i32>,
}

#[derive(Debug, Basic)]
#[orm(native = "mood")]
pub enum Mood {
    Glad,
    Sad,
}

#[derive(Debug, Entity)]
pub struct Draft {
    #[orm(id, generated(by = uuid_hex), length = 32)]
    pub id: String,
    #[orm(version(custom), length = 20)]
    pub edition: Edition,
    pub words: i32,
}

#[derive(Debug, Basic)]
pub struct Edition(String);

impl Version for Edition {
    fn first() -> Self {
        Self("i".into())
    }

    fn next(&self) -> Self {
        Self(format!("{}i", self.0))
    }
}

/// Links whose targets must be looked up, and values that the drivers write in their own ways.
#[derive(Debug, Entity)]
pub struct Claim {
    #[orm(id)]
    pub id: i64,
    #[orm(narrow = Card)]
    pub card: Maybe<Payment>,
    #[orm(references = badge)]
    pub agent: Maybe<Agent>,
    pub review: Option<Review>,
    #[orm(join_table(name = "witness", key = "claim_id"))]
    pub witnesses: Many<Agent>,
    #[orm(with = Zoneless)]
    pub due: Option<Timestamp>,
    pub facts: Option<serde_json::Value>,
}

#[derive(Debug, Embeddable)]
pub struct Review {
    #[orm(references = badge)]
    pub reviewer: One<Agent>,
}

#[derive(Debug, Entity)]
#[orm(restriction = "id < 9")]
pub struct Agent {
    #[orm(id)]
    pub id: i64,
    #[orm(unique)]
    pub badge: Option<i64>,
    #[orm(mapped_by = witnesses)]
    pub seen: Many<Claim>,
}

#[derive(Debug, Entity)]
#[orm(immutable)]
pub struct Receipt {
    #[orm(id)]
    pub id: i64,
    pub total: i32,
}

/// Creates `T`'s tables, then runs and commits `statements`.
pub async fn filled<T: Entity>(scratch: &Scratch, statements: &[&str]) -> Result<(Database, Log)> {
    let (db, log) = create_logged::<T>(scratch).await?;
    let mut s = db.session();
    for statement in statements {
        run(&mut s, statement).await;
    }
    s.commit().await?;
    log.take();
    Ok((db, log))
}

pub const MAKERS: &str = "insert Maker (id, name, home.street, home.city, parent) \
    values (1, 'ace', 'Elm', 'Oslo', null), (2, 'bee', null, null, 1), (3, 'cog', 'Oak', 'Rome', 2)";

/// Three makers, and the parts `a` to `d`, of which the last has no maker.
pub async fn parts(scratch: &Scratch) -> Result<(Database, Log)> {
    let parts = "insert Part (code, low, high, maker) \
        values ('a', 1, 10, 1), ('b', 2, 20, 1), ('c', 3, 30, 2), ('d', 4, 40, null)";
    filled::<Part>(scratch, &[MAKERS, parts]).await
}

/// The agents 1 and 2 have each other's ids as badges, 3 has none, and 9 is hidden. The claims 1 and
/// 2 are of the agents with their ids. The payment 1 is a card, and 2 is cash.
pub async fn claims(scratch: &Scratch) -> Result<(Database, Log)> {
    let agents = "insert Agent (id, badge) values (1, 2), (2, 1), (3, null), (9, 9)";
    let claims = "insert Claim (id, agent) values (1, 1), (2, 2)";
    let payments = ["insert Card (amount, fee) values (1, 1)", "insert Cash (amount) values (2)"];
    filled::<Claim>(scratch, &[agents, claims, payments[0], payments[1]]).await
}

/// Cards of 10 and 20, and cash of 30 and 40. The first and third have notes and collections.
pub async fn payments(scratch: &Scratch) -> Result<(Database, Log)> {
    let cards = "insert Card (amount, fee, note) values (10, 1, 'ten'), (20, 2, null)";
    let cash = "insert Cash (amount, note, clerk) values (30, 'thirty', 'Al'), (40, null, null)";
    let (db, log) = filled::<Payment>(scratch, &[MAKERS, cards, cash]).await?;
    let mut s = db.session();
    let ace = s.get::<Maker>(1).await?;
    for payment in hql("from Payment where note is not null").all::<Ref<Payment>>(&mut s).await? {
        s[payment].labels.push("paid".into());
        s[payment].payees.push(ace);
    }
    s.commit().await?;
    log.take();
    Ok((db, log))
}
