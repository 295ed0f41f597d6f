//! Cursors of handles, and streams of detached values.

use futures_util::{StreamExt, TryStreamExt};

use super::*;

on_each_database!(
    a_cursor_gives_each_row_once_and_then_none,
    rows_can_be_edited_flushed_and_cleared_on_the_way,
    the_siblings_of_a_row_are_its_chunk,
    a_cursor_ends_with_its_transaction,
    a_cursor_sees_earlier_changes_and_not_later_ones,
    a_cursor_holds_no_connection,
    a_detached_stream_gives_each_root_once_and_whole,
);

/// More than two chunks, and with their titles more than a cursor keeps in memory.
const MANY: i64 = 2_100;

/// Items priced from 0, each with a seller of its own and one bid of its price.
async fn warehouse(scratch: &Scratch) -> Result<Session> {
    let db = create::<Item>(scratch).await?;
    let mut s = db.session();
    for price in 0..MANY {
        let seller = s.persist(User { name: price.to_string(), ..Default::default() })?;
        let bids = [Bid { amount: price, bidder: seller.into(), ..Default::default() }].into();
        let title = "€".repeat(200);
        s.persist(Item { title, price, seller: seller.into(), bids, ..Default::default() })?;
    }
    s.commit().await?;
    Ok(db.session())
}

async fn a_cursor_gives_each_row_once_and_then_none(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let query = Item::query().order_by(|i| i.title()).select(|i| (i.seller(), i.price()));
    let (mut rows, mut seen) = (query.stream(s).await?, Vec::new());
    while let Some((seller, price)) = rows.next(s).await? {
        seen.push(format!("{} {price}", s[seller].name));
    }
    assert_eq!(seen, ["ann 30", "ann 10", "cy 30", "bob 25"]);
    assert_eq!(rows.next(s).await?, None);
    assert_eq!(Item::query().limit(0).stream(s).await?.next(s).await?, None);
    Ok(())
}

async fn rows_can_be_edited_flushed_and_cleared_on_the_way(scratch: &Scratch) -> Result {
    let s = &mut warehouse(scratch).await?;
    let mut rows = Item::query().order_by(|i| i.price()).stream(s).await?;
    let mut expected = 0;
    while let Some(item) = rows.next(s).await? {
        assert_eq!(s[item].price, expected);
        s[item].price += MANY;
        // At the start, twice running, within a chunk and at the end of one.
        if [0, 1, 700, 1_399].contains(&expected) {
            s.flush().await?;
            s.clear();
        }
        expected += 1;
    }
    s.commit().await?;
    let totals = "select min(price), max(price), count(distinct price) from item";
    assert_eq!(stored::<(i64, i64, i64)>(s.database(), totals).await, [(MANY, 2 * MANY - 1, MANY)]);
    Ok(())
}

async fn the_siblings_of_a_row_are_its_chunk(scratch: &Scratch) -> Result {
    let s = &mut warehouse(scratch).await?;
    let mut rows = Item::query().fetch(|i| i.bids()).stream(s).await?;
    while let Some(item) = rows.next(s).await? {
        let seller = item.seller(s).await?;
        let bid = s[item].bids.iter(s)?.next().unwrap();
        assert_eq!((&s[seller].name, bid.amount), (&s[item].price.to_string(), s[item].price));
    }
    assert_eq!(s.statistics().statements, 1 + 3 * 2);
    Ok(())
}

async fn a_cursor_ends_with_its_transaction(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    let mut rows = Item::query().stream(s).await?;
    assert_fails(rows.next(&mut s.database().session()).await, ErrorKind::Misuse, &["session"]);
    assert!(rows.next(s).await?.is_some());
    s.commit().await?;
    assert_fails(rows.next(s).await, ErrorKind::Misuse, &["transaction ended"]);

    let mut rows = Item::query().stream(s).await?;
    s.rollback().await?;
    assert_fails(rows.next(s).await, ErrorKind::Misuse, &["transaction ended"]);
    Ok(())
}

async fn a_cursor_sees_earlier_changes_and_not_later_ones(scratch: &Scratch) -> Result {
    let s = &mut auction(scratch).await?;
    s.persist(User { name: "eve".into(), ..Default::default() })?;
    let mut rows = User::query().order_by(|u| u.name()).stream(s).await?;
    let mut names = Vec::new();
    while let Some(user) = rows.next(s).await? {
        names.push(s[user].name.clone());
        s.persist(User { name: format!("z{}", names.len()), ..Default::default() })?;
        s.flush().await?;
    }
    assert_eq!(names, ["ann", "bob", "cy", "dee", "eve"]);
    Ok(())
}

async fn a_cursor_holds_no_connection(scratch: &Scratch) -> Result {
    auction(scratch).await?;
    let db = builder(scratch).entity::<Item>().max_connections(1).connect().await?;
    let s = &mut db.session();
    let mut rows = Item::query().stream(s).await?;
    assert!(rows.next(s).await?.is_some());
    assert_eq!(Bid::query().count(&mut db.session()).await?, 5);
    assert!(rows.next(s).await?.is_some());
    Ok(())
}

async fn a_detached_stream_gives_each_root_once_and_whole(scratch: &Scratch) -> Result {
    let s = &mut warehouse(scratch).await?;
    let query = Item::query().order_by(|i| i.price());
    let items = query.clone().fetch(|i| (i.bids(), i.seller())).detached().stream(s).await?;
    let items: Vec<Item> = items.try_collect().await?;
    assert!(items.iter().map(|item| item.bids.values().unwrap()[0].amount).eq(0..MANY));
    assert_eq!(items[2_000].seller.value()?.name, "2000");
    assert_eq!(s.statistics().statements, 1 + 3);

    let mut late = query.detached().stream(s).await?.skip(1_500);
    assert_eq!(late.try_next().await?.unwrap().price, 1_500);
    Ok(())
}
