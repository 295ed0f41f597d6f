//! The entities and rows that these tests start from.

pub use dormouse::prelude::*;
use serde::{Deserialize, Serialize};

pub use crate::auction::{Address, Bid, Item, User};
pub use crate::support::*;

pub const ANN: i64 = 1;
pub const BOB: i64 = 2;
pub const LAMP: i64 = 1;
pub const VASE: i64 = 2;
/// What [`stored_bids`] gives while nothing has changed. The bids' ids are 1, 2 and 3.
pub const BIDS: [(i64, i64); 3] = [(10, LAMP), (20, LAMP), (30, VASE)];

/// Ann sells a lamp and a vase, and Bob has made the [`BIDS`].
pub async fn auction(scratch: &Scratch) -> Result<(Database, Log)> {
    let (db, log) = create_logged::<Item>(scratch).await?;
    let mut s = db.session();
    s.persist(user("ann"))?;
    s.persist(user("bob"))?;
    s.persist(Item { bids: [bid(10), bid(20)].into(), ..item("Lamp") })?;
    s.persist(Item { bids: [bid(30)].into(), ..item("Vase") })?;
    s.commit().await?;
    log.take();
    Ok((db, log))
}

pub fn user(name: &str) -> User {
    User { name: name.into(), ..Default::default() }
}

pub fn item(title: &str) -> Item {
    Item { title: title.into(), seller: One::with_id(ANN), ..Default::default() }
}

pub fn bid(amount: i64) -> Bid {
    Bid { amount, bidder: One::with_id(BOB), ..Default::default() }
}

/// Each committed bid's amount and item.
pub async fn stored_bids(db: &Database) -> Vec<(i64, i64)> {
    stored(db, "select amount, item_id from bid order by amount").await
}

/// The amounts that following the item's bids gives.
pub async fn amounts(s: &mut Session, item: Ref<Item>) -> Result<Vec<i64>> {
    Ok(item.bids(s).await?.into_iter().map(|bid| s[bid].amount).collect())
}

/// Owns its notes, and only lists those that are pinned to it.
#[derive(Debug, Default, Clone, Entity, Serialize, Deserialize)]
pub struct Folder {
    #[orm(id, generated)]
    #[serde(default)]
    pub id: i64,
    pub name: String,
    #[orm(mapped_by = folder, cascade = [persist, merge, remove], orphan_removal)]
    pub notes: Many<Note>,
    #[orm(mapped_by = pinned_to)]
    pub pinned: Many<Note>,
}

#[derive(Debug, Default, Clone, Entity, Serialize, Deserialize)]
pub struct Note {
    #[orm(id, generated)]
    #[serde(default)]
    pub id: i64,
    pub name: String,
    pub folder: Maybe<Folder>,
    pub pinned_to: Maybe<Folder>,
}

pub const HOME: i64 = 1;
pub const WORK: i64 = 2;

/// The notes "a" and "b", with ids 1 and 2, are at home. "a" is pinned to work.
pub async fn folders(scratch: &Scratch) -> Result<Database> {
    let db = create::<Folder>(scratch).await?;
    let mut s = db.session();
    let a = Note { pinned_to: Maybe::with_id(WORK), ..note("a") };
    s.persist(folder("home"))?;
    s.persist(folder("work"))?;
    for note in [a, note("b")] {
        s.persist(Note { folder: Maybe::with_id(HOME), ..note })?;
    }
    s.commit().await?;
    Ok(db)
}

pub fn folder(name: &str) -> Folder {
    Folder { name: name.into(), ..Default::default() }
}

pub fn note(name: &str) -> Note {
    Note { name: name.into(), ..Default::default() }
}

/// Each committed note's id, folder and pin.
pub async fn stored_notes(db: &Database) -> Vec<(i64, Option<i64>, Option<i64>)> {
    stored(db, "select id, folder_id, pinned_to_id from note order by id").await
}

/// Makes trees, chains and cycles.
#[derive(Debug, Default, Entity)]
pub struct Node {
    #[orm(id, generated)]
    pub id: i64,
    pub label: i64,
    pub parent: Maybe<Node>,
    #[orm(mapped_by = parent, cascade = all, orphan_removal)]
    pub children: Many<Node>,
    #[orm(cascade = all)]
    pub next: Maybe<Node>,
}

pub fn node(label: i64, children: impl IntoIterator<Item = Node>) -> Node {
    Node { label, children: children.into_iter().collect(), ..Default::default() }
}

/// Has an assigned id, a unique column and a secondary table.
#[derive(Debug, Default, Entity)]
pub struct Hall {
    #[orm(id)]
    pub code: String,
    #[orm(version)]
    pub version: i16,
    #[orm(unique)]
    pub phone: Option<i64>,
    #[orm(table = "hall_detail")]
    pub floor: i64,
    #[orm(mapped_by = hall, cascade = all, orphan_removal)]
    pub seats: Many<Seat>,
}

/// Has a composite id.
#[derive(Debug, Default, Entity)]
pub struct Seat {
    #[orm(id)]
    pub line: String,
    #[orm(id)]
    pub place: i32,
    pub hall: One<Hall>,
    #[orm(mapped_by = booking.seat, cascade = all)]
    pub tickets: Many<Ticket>,
}

/// Has an optional generated id, and a link inside an optional embeddable.
#[derive(Debug, Default, Entity)]
pub struct Ticket {
    #[orm(id, generated)]
    pub id: Option<i32>,
    pub booking: Option<Booking>,
}

#[derive(Debug, Default, Embeddable)]
pub struct Booking {
    pub guest: String,
    pub seat: One<Seat>,
}

pub fn hall(code: &str) -> Hall {
    Hall { code: code.into(), ..Default::default() }
}

pub fn seat(line: &str, place: i32) -> Seat {
    Seat { line: line.into(), place, ..Default::default() }
}

pub fn ticket(guest: &str) -> Ticket {
    Ticket { id: None, booking: Some(Booking { guest: guest.into(), ..Default::default() }) }
}

/// The first column of each committed row, which is a number.
pub async fn numbers(db: &Database, query: &str) -> Vec<i64> {
    stored(db, query).await
}

/// What each run of like statements did, since a batch is one statement or many by database.
pub fn steps(log: &Log) -> Vec<String> {
    let mut verbs = log.verbs();
    verbs.dedup();
    verbs
}
