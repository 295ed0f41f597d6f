//! A small auction on embedded SQLite, which prints the SQL that each step causes.
//!
//! ```text
//! cargo run --example auction
//! ```

use dormouse::Result;
use dormouse::prelude::*;

#[derive(Default, Entity)]
#[orm(table = "users")]
struct User {
    #[orm(id, generated)]
    id: i64,
    #[orm(unique)]
    name: String,
}

#[derive(Default, Entity)]
struct Item {
    #[orm(id, generated)]
    id: i64,
    #[orm(version)]
    version: i32,
    title: String,
    price: i64,
    seller: One<User>,
    buyer: Maybe<User>,
    #[orm(mapped_by = item, cascade = all, orphan_removal)]
    bids: Many<Bid>,
}

#[derive(Default, Entity)]
struct Bid {
    #[orm(id, generated)]
    id: i64,
    amount: i64,
    item: One<Item>,
    bidder: One<User>,
}

#[tokio::main]
async fn main() -> Result<()> {
    let db = Database::builder("sqlite::memory:")
        .entity::<Item>()
        .on_statement(|text| println!("    sql> {}", text.replace('\n', "\n         ")))
        .connect()
        .await?;

    println!("The tables come from the structs.");
    db.schema().create().await?;

    println!("\nAnn lists two items, which Bob and Cy bid on. Parents are inserted first.");
    let lamp = open(&db).await?;

    println!("\nCy raises her bid. There is no save(), and the item's bids are not loaded.");
    raise(&db, lamp, "Cy", 5).await?;

    println!("\nNested loops take one SELECT a level, however many rows there are.");
    list(&db).await?;

    println!("\nThe lamp is sold. The losing bids leave its collection, and so are deleted.");
    sell(&db, lamp).await?;

    println!("\nThe compiler checks each name and type in a query.");
    report(&db).await
}

/// Stores the users and their items, and gives the lamp's id.
async fn open(db: &Database) -> Result<i64> {
    let mut s = db.session();
    let mut join = |name: &str| s.persist(User { name: name.into(), ..Default::default() });
    let (ann, bob, cy) = (join("Ann")?, join("Bob")?, join("Cy")?);

    let bid = |bidder: Ref<User>, amount| Bid { amount, bidder: bidder.into(), ..Bid::default() };
    let lamp = s.persist(Item {
        title: "Lamp".into(),
        price: 12,
        seller: ann.into(),
        bids: [bid(cy, 10), bid(bob, 12)].into(),
        ..Default::default()
    })?;
    s.persist(Item {
        title: "Clock".into(),
        price: 30,
        seller: ann.into(),
        bids: [bid(bob, 30)].into(),
        ..Default::default()
    })?;
    s.commit().await?;
    s.id(lamp).await
}

/// If a rival's bid commits first, the item's version no longer matches and the block runs again.
async fn raise(db: &Database, item: i64, bidder: &str, step: i64) -> Result<()> {
    db.transaction(async |s| {
        let bidder = User::query().filter(|u| u.name().eq(bidder)).one(s).await?;
        let item = s.get::<Item>(item).await?;
        let amount = s[item].price + step;
        s[item].price = amount;
        s[item].bids.push(Bid { amount, bidder: bidder.into(), ..Default::default() });
        Ok(())
    })
    .await
}

async fn list(db: &Database) -> Result<()> {
    let mut s = db.session();
    for item in Item::query().order_by(|i| i.title()).all(&mut s).await? {
        for bid in item.bids(&mut s).await? {
            let bidder = bid.bidder(&mut s).await?;
            println!("  {}: {} bid {}", s[item].title, s[bidder].name, s[bid].amount);
        }
    }
    Ok(())
}

async fn sell(db: &Database, item: i64) -> Result<()> {
    let mut s = db.session();
    let item = s.get::<Item>(item).await?;
    for bid in item.bids(&mut s).await? {
        if s[bid].amount == s[item].price {
            let winner = bid.bidder(&mut s).await?;
            s[item].buyer = winner.into();
        } else {
            s[item].bids.remove(bid);
        }
    }
    s.commit().await
}

async fn report(db: &Database) -> Result<()> {
    let sales: Vec<(String, String, i64)> = Item::query()
        .filter(|i| i.seller().name().eq("Ann") & i.buyer().is_not_null())
        .select(|i| (i.buyer().name(), i.title(), i.price()))
        .all(&mut db.session())
        .await?;
    for (buyer, title, price) in sales {
        println!("  {buyer} bought the {title} for {price}");
    }
    Ok(())
}
