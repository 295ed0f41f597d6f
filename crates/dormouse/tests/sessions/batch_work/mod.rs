//! When and in what order a session writes, and work on many rows.

mod batches;
mod flush_modes;
mod memory;
mod order;
mod scrolling;
mod size;
mod stateless;

use std::collections::BTreeSet;

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Shop {
    #[orm(id)]
    id: i64,
    #[orm(version)]
    version: i32,
    name: String,
    stars: i64,
    tags: BTreeSet<String>,
    #[orm(order_column = "place")]
    notes: Vec<String>,
    #[orm(mapped_by = shop, cascade = all, orphan_removal)]
    items: Many<Item>,
    patrons: Many<Person>,
    #[orm(join_column = "employer")]
    staff: Many<Person>,
}

#[derive(Debug, Default, Entity)]
struct Item {
    #[orm(id, generated)]
    id: i64,
    #[orm(unique = "one_code")]
    code: i64,
    shop: One<Shop>,
    labels: BTreeSet<String>,
}

#[derive(Debug, Default, Entity)]
#[orm(inheritance = joined)]
struct Person {
    #[orm(id)]
    id: i64,
    #[orm(subtype)]
    role: Option<Role>,
}

#[derive(Debug, Subtype)]
enum Role {
    Clerk(Clerk),
}

#[derive(Debug, Embeddable)]
struct Clerk {
    wage: i64,
}

#[derive(Debug, Default, PartialEq, Entity)]
struct Tick {
    #[orm(id, generated)]
    id: i64,
    #[orm(unique)]
    number: i64,
    x: i64,
    y: i64,
    z: i64,
}

const NOTHING: [&str; 0] = [];

fn shop(id: i64) -> Shop {
    Shop { id, name: format!("shop {id}"), ..Shop::default() }
}

fn item(code: i64) -> Item {
    Item { code, labels: ["new".into()].into(), ..Item::default() }
}

fn tick(number: i64) -> Tick {
    Tick { number, ..Tick::default() }
}

/// Two shops. The first has the items 1 and 2, the patron 1 and the clerk 2, and the other has the
/// item 3. There is one tick.
async fn town(scratch: &Scratch) -> Result<(Database, Log)> {
    let log = Log::default();
    let db = log.attach(builder(scratch)).entity::<Shop>().entity::<Tick>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let patron = s.persist(Person { id: 1, role: None })?;
    let clerk = s.persist(Person { id: 2, role: Some(Role::Clerk(Clerk { wage: 10 })) })?;
    s.persist(Shop {
        tags: ["a".into(), "b".into()].into(),
        notes: vec!["first".into(), "second".into()],
        items: [item(1), item(2)].into(),
        patrons: [patron].into(),
        staff: [clerk].into(),
        ..shop(1)
    })?;
    s.persist(Shop { items: [item(3)].into(), ..shop(2) })?;
    s.persist(tick(0))?;
    s.commit().await?;
    log.take();
    Ok((db, log))
}

async fn item_with(s: &mut Session, code: i64) -> Result<Ref<Item>> {
    Item::query().filter(|i| i.code().eq(code)).one(s).await
}

/// The verb and the table of each write since the last call.
fn writes(log: &Log) -> Vec<String> {
    let write = |text: &String| {
        let mut words = text.split(' ').filter(|word| !["INTO", "FROM"].contains(word));
        let verb = words.next().filter(|verb| ["INSERT", "UPDATE", "DELETE"].contains(verb))?;
        Some(format!("{verb} {}", words.next()?))
    };
    log.take().iter().filter_map(write).collect()
}

async fn numbers(db: &Database, query: &str) -> Vec<i64> {
    stored(db, query).await
}
