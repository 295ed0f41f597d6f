//! Detach and merge.

use super::fixtures::*;

on_each_database!(
    copy_has_just_the_paths_named,
    detach_flushes_if_the_copy_would_lack_an_id,
    merging_an_equal_tree_reads_each_link_once_and_writes_nothing,
    merge_leaves_unloaded_links_as_they_are_stored,
    merge_overwrites_pending_edits_of_what_it_has,
    merge_removes_only_members_that_were_copied,
    collection_built_by_hand_stands_for_the_whole,
    child_moved_between_copies_is_not_an_orphan,
    without_a_cascade_only_the_link_is_merged,
    merge_checks_the_version_that_the_copy_carries,
    merge_inserts_a_value_that_has_no_row,
    copies_of_one_row_in_a_tree_must_agree,
);

async fn copy_has_just_the_paths_named(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    lamp.seller(&mut s).await?;
    s[lamp].price = 3;
    let copy = s.detach(lamp, |i| i.bids().each().bidder()).await?;
    assert!(s.contains(lamp));
    drop(s);
    assert_eq!((copy.price, copy.seller.id()?), (3, ANN));
    assert_fails(copy.seller.value(), ErrorKind::NotLoaded, &["`Item.seller`"]);
    let bidder = copy.bids.values()?[1].bidder.value()?;
    assert_eq!(bidder.name, "bob");
    assert_fails(bidder.items.values(), ErrorKind::NotLoaded, &["`User.items`"]);
    Ok(())
}

async fn detach_flushes_if_the_copy_would_lack_an_id(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let vase = s.get::<Item>(VASE).await?;
    s[vase].bids.push(bid(40));
    assert_eq!(s.detach(vase, |i| i.bids()).await?.bids.values()?[1].id, 4);
    let rug = s.persist(item("Rug"))?;
    assert_eq!(s.detach(rug, |_| ()).await?.id, 3);
    Ok(())
}

async fn merging_an_equal_tree_reads_each_link_once_and_writes_nothing(
    scratch: &Scratch,
) -> Result {
    let (db, log) = auction(scratch).await?;
    let copy = copy_of_lamp(&db).await?;
    log.take();
    merge(&db, copy).await?;
    assert_eq!(log.verbs(), ["SELECT"; 2]);
    Ok(())
}

async fn merge_leaves_unloaded_links_as_they_are_stored(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    execute(&db, "update item set buyer_id = 2").await;
    merge(&db, Item { id: LAMP, price: 5, ..Default::default() }).await?;
    merge(&db, Item { id: VASE, buyer: Maybe::none(), ..Default::default() }).await?;
    let rows: Vec<(i64, i64, Option<i64>)> =
        stored(&db, "select price, seller_id, buyer_id from item order by id").await;
    assert_eq!(rows, [(5, ANN, Some(BOB)), (0, ANN, None)]);
    assert_eq!(stored_bids(&db).await, BIDS);
    Ok(())
}

async fn merge_overwrites_pending_edits_of_what_it_has(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].price = 1;
    s[lamp].bids.push(bid(40));
    assert_eq!(s.merge(Item { id: LAMP, price: 2, ..item("Lamp") }).await?, lamp);
    assert_eq!((s[lamp].price, amounts(&mut s, lamp).await?), (2, vec![10, 20, 40]));
    Ok(())
}

async fn merge_removes_only_members_that_were_copied(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut copy = copy_of_lamp(&db).await?;
    execute(&db, "update bid set item_id = 3 - item_id where id > 1").await;
    copy.bids.clear();
    copy.bids.push(bid(40));
    merge(&db, copy).await?;
    assert_eq!(stored_bids(&db).await, [(20, VASE), (30, LAMP), (40, LAMP)]);
    Ok(())
}

async fn collection_built_by_hand_stands_for_the_whole(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let bids = [Bid { id: 2, ..bid(21) }, Bid { id: 3, ..bid(31) }, bid(40)].into();
    merge(&db, Item { id: LAMP, bids, ..item("Lamp") }).await?;
    assert_eq!(stored_bids(&db).await, [(21, LAMP), (31, LAMP), (40, LAMP)]);
    Ok(())
}

async fn child_moved_between_copies_is_not_an_orphan(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut lamp = copy_of_lamp(&db).await?;
    let rug = Item { bids: [lamp.bids.values_mut()?.remove(0)].into(), ..item("Rug") };
    let mut s = db.session();
    s.merge(lamp).await?;
    s.merge(rug).await?;
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(10, 3), (20, LAMP), (30, VASE)]);
    Ok(())
}

async fn without_a_cascade_only_the_link_is_merged(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let items = [Item { id: LAMP, price: 9, ..item("Lamp") }].into();
    merge(&db, User { id: BOB, items, ..user("bob") }).await?;
    let rows: Vec<(i64, i64)> = stored(&db, "select seller_id, price from item order by id").await;
    assert_eq!(rows, [(BOB, 0), (ANN, 0)]);
    Ok(())
}

async fn merge_checks_the_version_that_the_copy_carries(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let (mut outdated, deleted) = (copy_of_lamp(&db).await?, copy_of_lamp(&db).await?);
    execute(&db, "update item set version = 1").await;
    outdated.bids.clear();
    assert_fails(merge(&db, outdated).await, ErrorKind::StaleVersion, &["`Item` 1"]);
    assert_eq!(stored_bids(&db).await, BIDS);

    execute(&db, "delete from bid").await;
    execute(&db, "delete from item").await;
    assert_fails(merge(&db, deleted).await, ErrorKind::StaleVersion, &["`Item` 1", "deleted"]);
    Ok(())
}

async fn merge_inserts_a_value_that_has_no_row(scratch: &Scratch) -> Result {
    let db = create::<Hall>(scratch).await?;
    let tickets = [Ticket { id: Some(70), ..ticket("ann") }].into();
    let seats = [Seat { tickets, ..seat("A", 1) }].into();
    merge(&db, Hall { seats, ..hall("east") }).await?;
    let rows: Vec<(i32, String)> = stored(&db, "select id, booking_guest from ticket").await;
    assert_eq!(rows, [(1, "ann".into())]);
    Ok(())
}

async fn copies_of_one_row_in_a_tree_must_agree(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let twice = |a, b| Item {
        id: VASE,
        price: b,
        bids: [Bid { id: 3, ..bid(a) }, Bid { id: 3, ..bid(b) }].into(),
        ..item("Vase")
    };
    let mut s = db.session();
    let vase = s.merge(twice(31, 31)).await?;
    assert_fails(s.merge(twice(32, 33)).await, ErrorKind::Misuse, &["`Bid` 3", "`Bid.amount`"]);
    s.commit().await?;
    assert_eq!((s[vase].price, amounts(&mut s, vase).await?), (31, vec![31]));
    Ok(())
}

async fn copy_of_lamp(db: &Database) -> Result<Item> {
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    s.detach(lamp, |i| i.bids()).await
}

async fn merge(db: &Database, value: impl Entity) -> Result {
    let mut s = db.session();
    s.merge(value).await?;
    s.commit().await
}
