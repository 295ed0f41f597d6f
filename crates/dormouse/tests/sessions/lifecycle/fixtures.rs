//! The entities and rows that these tests start from.

use dormouse::Builder;
pub use dormouse::prelude::*;

pub use crate::support::*;

#[derive(Debug, Default, Clone, Entity)]
pub struct Shop {
    #[orm(id, generated)]
    pub id: i64,
    #[orm(version)]
    pub version: i32,
    pub name: String,
    pub staff: i64,
    #[orm(order_column)]
    pub tags: Vec<String>,
    #[orm(mapped_by = shop, cascade = all, orphan_removal)]
    pub shelves: Many<Shelf>,
    #[orm(mapped_by = shop)]
    pub clerks: Many<Clerk>,
    pub brands: Many<Brand>,
}

#[derive(Debug, Default, Clone, Entity)]
pub struct Shelf {
    #[orm(id, generated)]
    pub id: i64,
    pub name: String,
    pub shop: One<Shop>,
    #[orm(mapped_by = shelf, order_column, cascade = all)]
    pub goods: Many<Good>,
}

#[derive(Debug, Default, Clone, Entity)]
pub struct Good {
    #[orm(id, generated)]
    pub id: i64,
    pub name: String,
    pub shelf: Maybe<Shelf>,
}

#[derive(Debug, Default, Clone, Entity)]
pub struct Clerk {
    #[orm(id, generated)]
    pub id: i64,
    pub name: String,
    pub shop: Maybe<Shop>,
}

/// Has an assigned id and no version.
#[derive(Debug, Default, Clone, Entity)]
pub struct Brand {
    #[orm(id)]
    pub id: i64,
    pub name: String,
    #[orm(mapped_by = brands)]
    pub shops: Many<Shop>,
}

/// Has an assigned id and an optional version.
#[derive(Debug, Default, Clone, Entity)]
#[orm(select_before_update)]
pub struct Permit {
    #[orm(id)]
    pub id: i64,
    #[orm(version)]
    pub version: Option<i32>,
    pub name: String,
    pub fee: i64,
}

/// Owns its signs, and has markers for an id and a version that are unset.
#[derive(Debug, Default, Clone, Entity)]
pub struct Kiosk {
    #[orm(id, generated, unsaved = -1)]
    pub id: i64,
    #[orm(version, unsaved = -1)]
    pub version: i32,
    #[orm(unique, cascade = all, orphan_removal)]
    pub sign: Maybe<Sign>,
    #[orm(unique, cascade = all, orphan_removal)]
    pub spares: Many<Sign>,
}

#[derive(Debug, Default, Clone, Entity)]
pub struct Sign {
    #[orm(id, generated)]
    pub id: i64,
    pub name: String,
}

pub const NORTH: i64 = 1;
pub const SOUTH: i64 = 2;

/// The north shop has the tag "old", the clerk "ann", the brand "acme" and the shelves "a" and
/// "b", with the goods "x", "y" and "z" on "a". The south shop has the shelf "c". The brand "bolt"
/// is in no shop. Ids count from 1 in those orders.
pub async fn shops(scratch: &Scratch) -> Result<(Database, Log)> {
    shops_in(builder(scratch)).await
}

pub async fn shops_in(builder: Builder) -> Result<(Database, Log)> {
    let log = Log::default();
    let db = log.attach(builder).entity::<Shop>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let acme = s.persist(brand(1, "acme"))?;
    s.persist(brand(2, "bolt"))?;
    let goods = ["x", "y", "z"].map(good).into();
    let north = s.persist(Shop {
        tags: vec!["old".into()],
        shelves: [Shelf { goods, ..shelf("a") }, shelf("b")].into(),
        brands: vec![acme].into(),
        ..shop("north")
    })?;
    s.persist(Shop { shelves: [shelf("c")].into(), ..shop("south") })?;
    s.persist(Clerk { id: 0, name: "ann".into(), shop: north.into() })?;
    s.commit().await?;
    log.take();
    Ok((db, log))
}

/// Kiosk 1 has the sign "open", with id 1, and the spare "shut", with id 2. Kiosk 2 has none.
pub async fn kiosks(scratch: &Scratch) -> Result<(Database, Log)> {
    let (db, log) = create_logged::<Kiosk>(scratch).await?;
    let mut s = db.session();
    s.persist(Kiosk { sign: sign("open").into(), spares: [sign("shut")].into(), ..kiosk() })?;
    s.persist(kiosk())?;
    s.commit().await?;
    log.take();
    Ok((db, log))
}

pub fn shop(name: &str) -> Shop {
    Shop { name: name.into(), ..Default::default() }
}

pub fn shelf(name: &str) -> Shelf {
    Shelf { name: name.into(), ..Default::default() }
}

pub fn good(name: &str) -> Good {
    Good { name: name.into(), ..Default::default() }
}

pub fn brand(id: i64, name: &str) -> Brand {
    Brand { id, name: name.into(), ..Default::default() }
}

pub fn kiosk() -> Kiosk {
    Kiosk { id: -1, version: -1, ..Default::default() }
}

pub fn sign(name: &str) -> Sign {
    Sign { id: 0, name: name.into() }
}

/// A detached copy of a shop, with its shelves.
pub async fn copy_of(db: &Database, id: i64) -> Result<Shop> {
    let mut s = db.session();
    let shop = s.get::<Shop>(id).await?;
    s.detach(shop, |it| it.shelves()).await
}

/// The committed names in a table, in order.
pub async fn names(db: &Database, table: &str) -> Vec<String> {
    stored(db, &format!("select name from {table} order by name")).await
}

/// The names that following a shop's shelves gives.
pub async fn shelves_of(s: &mut Session, shop: Ref<Shop>) -> Result<Vec<String>> {
    Ok(shop.shelves(s).await?.into_iter().map(|it| s[it].name.clone()).collect())
}

/// Commits, and checks that nothing was left to write.
pub async fn assert_clean(s: &mut Session, log: &Log) -> Result {
    log.take();
    s.commit().await?;
    assert_eq!(log.take(), [""; 0]);
    Ok(())
}
