//! A shop, with an attribute of each kind.

use std::collections::{BTreeMap, BTreeSet};

use dormouse::prelude::*;
use dormouse::types::{AsText, BoxError, Converter, YesNo};
use jiff::civil::{Date, date};
use rust_decimal::Decimal;

use crate::support::*;

#[derive(Debug, Embeddable)]
pub struct Listed {
    #[orm(id)]
    pub code: i64,
    #[orm(version)]
    pub revision: i32,
    pub name: String,
}

#[derive(Entity)]
#[orm(name = "Client")]
pub struct Customer {
    #[orm(base)]
    pub listed: Listed,
    pub home: Option<Place>,
    #[orm(with = YesNo)]
    pub active: bool,
    #[orm(with = AsText)]
    pub phone: Option<Phone>,
    #[orm(with = Negated)]
    pub debt: Option<i64>,
    pub referrer: Maybe<Customer>,
    #[orm(mapped_by = buyer)]
    pub sales: Many<Sale>,
}

#[derive(Debug, Clone, PartialEq, Embeddable)]
pub struct Place {
    pub city: String,
    pub floor: i16,
}

/// Stores a number as one of the same type.
pub enum Negated {}

impl Converter<i64> for Negated {
    type Stored = i64;

    fn to_stored(value: &i64) -> std::result::Result<i64, BoxError> {
        Ok(-value)
    }

    fn from_stored(stored: i64) -> std::result::Result<i64, BoxError> {
        Ok(-stored)
    }
}

/// Stands for another crate's type: Dormouse knows it only through a converter.
pub type Phone = std::net::SocketAddrV4;

#[derive(Debug, Clone, Copy, PartialEq, Basic)]
pub enum Status {
    Open,
    Paid,
}

#[derive(Debug, Clone, Copy, PartialEq, Basic)]
pub struct SaleId(pub i64);

#[derive(Entity)]
pub struct Sale {
    #[orm(id)]
    pub id: SaleId,
    pub buyer: One<Customer>,
    pub status: Status,
    pub total: Decimal,
    pub units: i32,
    pub placed: Date,
    pub note: Option<String>,
    pub tags: BTreeSet<String>,
    #[orm(order_column)]
    pub stops: Vec<Place>,
    pub fees: BTreeMap<String, i64>,
    #[orm(subtype)]
    pub payment: Option<Payment>,
    #[orm(mapped_by = sale, map_key = position)]
    pub lines: ManyMap<i32, Line>,
}

#[derive(Subtype)]
pub enum Payment {
    #[orm(name = "CardSale")]
    Card(Card),
    Cash,
}

#[derive(Embeddable)]
pub struct Card {
    pub digits: String,
    #[orm(subtype)]
    pub plan: Option<Plan>,
}

#[derive(Subtype)]
pub enum Plan {
    Credit(Credit),
}

#[derive(Embeddable)]
pub struct Credit {
    pub months: i32,
}

#[derive(Entity)]
pub struct Line {
    #[orm(id)]
    pub sale: One<Sale>,
    #[orm(id)]
    pub position: i32,
    pub weight: f64,
    pub about: Option<Subject>,
}

#[derive(AnyOf)]
pub enum Subject {
    Customer(One<Customer>),
    Sale(One<Sale>),
}

/// Stores these, and gives a session that has seen none of them.
///
/// Ann, of Leeds, has referred Bob, of York, who has referred Cy, who is not active.
///
/// | Sale | Buyer | Status | Total | Units | Placed | Payment | Lines |
/// |---|---|---|---|---|---|---|---|
/// | 1 | ann | Paid | 10.5 | 1 | 31 January | Card | 1.5 about bob, 2.5 |
/// | 2 | ann | Open | 20 | 2 | 1 March | Credit | |
/// | 3 | bob | Open | 5 | 4 | 2 March | Cash | 4 about sale 1 |
pub async fn shop(scratch: &Scratch) -> Result<Session> {
    let db = create::<Sale>(scratch).await?;
    let mut s = db.session();
    let place = |city: &str, floor| Place { city: city.into(), floor };
    let mut customer = |code, name: &str, home: Option<Place>, referrer: Option<Ref<Customer>>| {
        s.persist(Customer {
            listed: Listed { code, revision: 0, name: name.into() },
            active: home.is_some(),
            phone: (code == 1).then(|| "10.0.0.1:80".parse().unwrap()),
            debt: Some(code),
            home,
            referrer: referrer.into(),
            sales: Many::default(),
        })
    };
    let ann = customer(1, "ann", Some(place("Leeds", 1)), None)?;
    let bob = customer(2, "bob", Some(place("York", 2)), Some(ann))?;
    customer(3, "cy", None, Some(bob))?;

    let sale = |id, buyer: Ref<Customer>, total: &str, units, placed, payment| Sale {
        id: SaleId(id),
        buyer: buyer.into(),
        status: Status::Open,
        total: total.parse().unwrap(),
        units,
        placed,
        note: None,
        tags: BTreeSet::new(),
        stops: Vec::new(),
        fees: BTreeMap::new(),
        payment: Some(payment),
        lines: ManyMap::default(),
    };
    let card = |digits: &str, plan| Payment::Card(Card { digits: digits.into(), plan });
    let first = s.persist(Sale {
        status: Status::Paid,
        note: Some("gift".into()),
        tags: ["new".into(), "rare".into()].into(),
        stops: vec![place("Hull", 0), place("Leeds", 1)],
        fees: [("post".into(), 3), ("wrap".into(), 1)].into(),
        ..sale(1, ann, "10.5", 1, date(2030, 1, 31), card("42", None))
    })?;
    let credit = card("77", Some(Plan::Credit(Credit { months: 6 })));
    s.persist(sale(2, ann, "20", 2, date(2030, 3, 1), credit))?;
    let last = s.persist(sale(3, bob, "5", 4, date(2030, 3, 2), Payment::Cash))?;
    for (sale, position, weight, about) in [
        (first, 1, 1.5, Some(Subject::Customer(bob.into()))),
        (first, 2, 2.5, None),
        (last, 1, 4.0, Some(Subject::Sale(first.into()))),
    ] {
        s.persist(Line { sale: sale.into(), position, weight, about })?;
    }
    s.commit().await?;
    Ok(db.session())
}
