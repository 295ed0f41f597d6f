//! Large trees and long chains.

use std::thread;

use super::fixtures::*;

on_each_database!(tree_of_ten_thousand_rows_is_stored_in_bulk,);

async fn tree_of_ten_thousand_rows_is_stored_in_bulk(scratch: &Scratch) -> Result {
    let db = create::<Item>(scratch).await?;
    let mut s = db.session();
    for u in 0..100 {
        let seller = s.persist(user(&u.to_string()))?;
        for price in u * 9..(u + 1) * 9 {
            let bids = (0..10).map(|_| Bid { bidder: seller.into(), ..bid(price) }).collect();
            s.persist(Item { price, seller: seller.into(), bids, ..item(&u.to_string()) })?;
        }
    }
    s.commit().await?;
    // SQLite runs in the process, where a statement for each row is the fastest form.
    let most = if scratch.target() == Target::Sqlite { 10_000 } else { 20 };
    assert!(s.statistics().statements <= most, "{:?}", s.statistics());
    let placed = "select count(*) from bid b join item i on i.id = b.item_id \
                  join users u on u.id = i.seller_id \
                  where b.amount = i.price and i.title = u.name and b.bidder_id = u.id";
    assert_eq!(numbers(&db, placed).await, [9000]);
    let rows: Vec<(i64, i64)> = stored(&db, "select id, amount from bid").await;
    for (id, amount) in rows {
        let bid = s.get::<Bid>(id).await?;
        assert_eq!(s[bid].amount, amount);
    }
    Ok(())
}

#[test]
fn long_chain_needs_only_a_small_stack() {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let small = thread::Builder::new().stack_size(512 << 10);
    small.spawn(move || runtime.block_on(live_and_die())).unwrap().join().unwrap().unwrap();
}

/// The stack has about 50 bytes for each link, which is too few for any walk that recurses.
const LENGTH: i64 = 10_000;

/// Links each node to the one before, by a collection and by a to-one link in turn.
fn chain() -> Node {
    (1..LENGTH).fold(node(0, []), |tail, label| match label % 2 {
        0 => node(label, [tail]),
        _ => Node { label, next: tail.into(), ..Default::default() },
    })
}

async fn live_and_die() -> Result {
    drop(chain());
    let db = Database::builder("sqlite::memory:").entity::<Node>().connect().await?;
    db.schema().create().await?;
    let mut s = db.session();
    let head = s.persist(chain())?;
    s.commit().await?;
    assert_eq!(numbers(&db, "select count(*) from node").await, [LENGTH]);

    let value = s.evict(head)?;
    let head = s.merge(value).await?;
    s.remove(head)?;
    s.commit().await?;
    assert_eq!(numbers(&db, "select count(*) from node").await, [0]);
    Ok(())
}
