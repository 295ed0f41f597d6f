//! The typed builder, mostly on one small auction.

mod composing;
mod composite_ids;
mod cursors;
mod examples;
mod fetching;
mod functions;
mod grouping;
mod joins;
mod long_lists;
mod mapped_forms;
mod operators;
mod paths;
mod results;
mod subqueries;
mod topics;
mod windows;

use std::fmt::Debug;

use dormouse::prelude::*;
use dormouse::query::{Path, Predicate, Query, Selection};

use crate::auction::*;
use crate::support::*;

/// Stores this auction, and gives a session that has seen none of it.
///
/// | Item | Price | Seller | Buyer | Bids |
/// |---|---|---|---|---|
/// | Clock | 30 | ann, of Leeds | | bob 20, dee 21 |
/// | Lamp | 10 | ann | bob | bob 12, cy 8 |
/// | Rug | 30 | cy, with no address | | |
/// | Vase | 25 | bob, of York | cy | cy 26 |
pub async fn auction(scratch: &Scratch) -> Result<Session> {
    let db = create::<Item>(scratch).await?;
    let mut s = db.session();
    let mut user = |name: &str, city: Option<&str>| {
        let address = city.map(|city| Address { street: "High St".into(), city: city.into() });
        s.persist(User { name: name.into(), address, ..Default::default() })
    };
    let (ann, bob) = (user("ann", Some("Leeds"))?, user("bob", Some("York"))?);
    let (cy, dee) = (user("cy", None)?, user("dee", None)?);
    for (title, price, seller, buyer, bids) in [
        ("Clock", 30, ann, None, vec![(bob, 20), (dee, 21)]),
        ("Lamp", 10, ann, Some(bob), vec![(bob, 12), (cy, 8)]),
        ("Rug", 30, cy, None, vec![]),
        ("Vase", 25, bob, Some(cy), vec![(cy, 26)]),
    ] {
        let bid =
            |(by, amount): (Ref<User>, _)| Bid { amount, bidder: by.into(), ..Bid::default() };
        s.persist(Item {
            title: title.into(),
            price,
            seller: seller.into(),
            buyer: buyer.into(),
            bids: bids.into_iter().map(bid).collect(),
            ..Default::default()
        })?;
    }
    s.commit().await?;
    Ok(db.session())
}

/// The titles of the items that meet `condition`, in order and with spaces between.
pub async fn titles(s: &mut Session, condition: impl FnOnce(Path<Item>) -> Predicate) -> String {
    let query = Item::query().filter(condition).order_by(|i| i.title()).select(|i| i.title());
    query.all(s).await.unwrap().join(" ")
}

/// The rows of `query` with spaces between, with no quotes or `Some`, and with `-` for `None`.
pub async fn shown<T, R: FromRow + Debug>(s: &mut Session, query: Query<T, R>) -> String {
    let rows: Vec<_> = query.all(s).await.unwrap().iter().map(|row| format!("{row:?}")).collect();
    let text = rows.join(" ").replace('"', "").replace("None", "-");
    let mut parts = text.split("Some(");
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |shown, part| shown + &part.replacen(')', "", 1))
}

pub async fn user(s: &mut Session, name: &str) -> Ref<User> {
    User::query().filter(|u| u.name().eq(name)).one(s).await.unwrap()
}

pub async fn item(s: &mut Session, title: &str) -> Ref<Item> {
    Item::query().filter(|i| i.title().eq(title)).one(s).await.unwrap()
}
