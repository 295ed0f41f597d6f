//! Declared constraints, and the checks of other crates.

mod crates;
mod declared;
mod schema;
mod scope;

use std::collections::BTreeMap;

use dormouse::prelude::*;
use dormouse::validation::Findings;
use rust_decimal::Decimal;

use crate::support::{Result, assert_fails};

#[derive(Default, Entity)]
#[orm(validate = Self::check, pre_persist = Self::tidy, pre_update = Self::tidy)]
struct Member {
    #[orm(id)]
    id: i64,
    #[orm(length = 6, min_length = 2, pattern = r"[^0-9]+|007")]
    name: String,
    #[orm(required, range(min = -1, max = 120))]
    age: Option<i32>,
    #[orm(range(max = 0.1))]
    risk: f32,
    #[orm(range(min = 2.5))]
    fee: Option<Decimal>,
    #[orm(override(field = city, min_length = 2))]
    address: Option<Address>,
    #[orm(length = 3, order_column)]
    tags: Vec<String>,
    #[orm(override(field = key, length = 5))]
    homes: Lazy<BTreeMap<String, Address>>,
    #[orm(min_length = 3, validate = is_polite)]
    motto: Lazy<Option<String>>,
    #[orm(subtype)]
    rank: Option<Rank>,
    #[orm(mapped_by = member, cascade = all)]
    cards: Many<Card>,
}

#[derive(Default, Embeddable)]
#[orm(validate = check_address)]
struct Address {
    city: String,
    #[orm(pattern(regex = "[0-9]{4}", message = "must be four digits"))]
    code: String,
}

#[derive(Subtype)]
enum Rank {
    Officer(Officer),
}

#[derive(Embeddable)]
struct Officer {
    #[orm(required, range(min = 1))]
    stripes: Option<i16>,
}

#[derive(Default, Entity)]
struct Card {
    #[orm(id)]
    id: i64,
    member: One<Member>,
    issuer: One<Member>,
    #[orm(required)]
    witness: Maybe<Member>,
    #[orm(required)]
    photo: Lazy<Option<Vec<u8>>>,
}

impl Member {
    fn tidy(&mut self) {
        self.name = self.name.trim().to_owned();
    }

    fn check(&self, findings: &mut Findings) {
        if self.rank.is_some() && self.age.is_some_and(|age| age < 18) {
            findings.add("", "is too young for a rank");
        }
    }
}

fn check_address(address: &Address, findings: &mut Findings) {
    if address.city == "Bern" && !address.code.starts_with('3') {
        findings.add("code", "is not of that city");
    }
}

fn is_polite(text: &str) -> std::result::Result<(), &'static str> {
    if text.contains('!') { Err("must not shout") } else { Ok(()) }
}

fn member(id: i64) -> Member {
    Member { id, name: "ann".into(), age: Some(30), ..Default::default() }
}

fn address(city: &str, code: &str) -> Address {
    Address { city: city.into(), code: code.into() }
}

async fn save<T: Entity>(db: &Database, value: T) -> Result {
    let mut s = db.session();
    s.persist(value)?;
    s.commit().await
}

/// The violations of an outcome that must have some, as they display.
#[track_caller]
fn violations<T>(outcome: Result<T>) -> Vec<String> {
    let error = assert_fails(outcome, ErrorKind::Validation, &["is not valid"]);
    error.violations().iter().map(ToString::to_string).collect()
}
