//! The entities that most of the tests share.

use std::collections::{BTreeMap, BTreeSet};

use dormouse::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Entity)]
#[orm(audited)]
pub struct Item {
    #[orm(id)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    #[orm(unique, length = 40)]
    pub title: String,
    #[orm(audited = false)]
    pub views: i32,
    pub manual: Lazy<Option<String>>,
    #[orm(override(field = note, audited = false), audited(flag_column = "origin_changed"))]
    pub origin: Option<Place>,
    pub seller: Maybe<Seller>,
}

#[derive(Debug, Default, Clone, PartialEq, Eq, PartialOrd, Ord, Embeddable)]
pub struct Place {
    pub city: String,
    pub note: Option<String>,
}

#[derive(Debug, Default, Entity)]
#[orm(audited)]
pub struct Seller {
    #[orm(id)]
    pub id: i64,
    pub name: String,
    #[orm(mapped_by = seller)]
    pub items: Many<Item>,
}

#[derive(Debug, Default, Entity)]
#[orm(audited)]
pub struct Shelf {
    #[orm(id, generated)]
    pub id: i64,
    pub tags: Lazy<BTreeSet<String>>,
    #[orm(order_column = "at", length = 20)]
    pub steps: Vec<String>,
    #[orm(key_column = "lang")]
    pub texts: BTreeMap<String, String>,
    pub places: BTreeSet<Place>,
    #[orm(join_table(name = "stock", key = "shelf_id"), column = "book_id")]
    pub books: Many<Book>,
    #[orm(join_column = "shelf_id", order_column = "at")]
    pub signs: Many<Sign>,
}

#[derive(Debug, Default, Entity)]
#[orm(audited)]
pub struct Book {
    #[orm(id)]
    pub id: i64,
    #[orm(mapped_by = books)]
    pub shelves: Many<Shelf>,
}

#[derive(Debug, Default, Entity)]
#[orm(audited)]
pub struct Sign {
    #[orm(id)]
    pub id: i64,
}

pub fn item(id: i64, title: &str) -> Item {
    Item { id, title: title.into(), manual: None::<String>.into(), ..Default::default() }
}

pub fn seller(id: i64) -> Seller {
    Seller { id, name: format!("s{id}"), ..Default::default() }
}

pub fn place(city: &str, note: Option<&str>) -> Place {
    Place { city: city.into(), note: note.map(Into::into) }
}

/// Inserts an item in a transaction of its own.
pub async fn add(db: &Database, id: i64, title: &str) -> Result {
    let mut s = db.session();
    s.persist(item(id, title))?;
    s.commit().await
}

pub async fn rename(db: &Database, id: i64, title: &str) -> Result {
    let mut s = db.session();
    let found = s.get::<Item>(id).await?;
    s[found].title = title.into();
    s.commit().await
}

pub async fn delete(db: &Database, id: i64) -> Result {
    let mut s = db.session();
    let found = s.get::<Item>(id).await?;
    s.remove(found)?;
    s.commit().await
}
