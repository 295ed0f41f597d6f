//! What becomes of a member that is taken out of its collection.

use super::fixtures::*;

on_each_database!(
    orphan_is_deleted_with_no_update_first,
    moved_child_is_not_an_orphan,
    child_of_another_owner_is_not_an_orphan,
    child_added_and_taken_out_sends_nothing,
    child_pushed_back_after_a_clear_is_kept,
    child_pointed_back_at_its_owner_is_kept,
    child_unlinked_on_both_sides_is_an_orphan,
    without_orphan_removal_a_member_is_only_unlinked,
    required_link_cannot_be_unlinked,
);

async fn orphan_is_deleted_with_no_update_first(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, first) = (s.get::<Item>(LAMP).await?, s.get::<Bid>(1).await?);
    log.take();
    s[lamp].bids.remove(first);
    s.commit().await?;
    assert_eq!(log.verbs(), ["DELETE"]);
    assert_eq!(stored_bids(&db).await, BIDS[1..]);
    Ok(())
}

async fn moved_child_is_not_an_orphan(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    let bids = lamp.bids(&mut s).await?;
    s[lamp].bids.clear();
    let rug = s.persist(Item { bids: [bids[0]].into(), ..item("Rug") })?;
    s[bids[1]].item = One::with_id(VASE);
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(10, s[rug].id), (20, VASE), (30, VASE)]);
    Ok(())
}

async fn child_of_another_owner_is_not_an_orphan(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, third) = (s.get::<Item>(LAMP).await?, s.get::<Bid>(3).await?);
    s[lamp].bids.remove(third);
    s.commit().await?;

    s[lamp].bids.push(third);
    assert_eq!(amounts(&mut s, lamp).await?, [10, 20, 30]);
    s[lamp].bids.remove(third);
    assert_fails(s.commit().await, ErrorKind::NotNullViolation, &["`Bid` 3", "`Item.bids`"]);
    assert_eq!(stored_bids(&db).await, BIDS);
    Ok(())
}

async fn child_added_and_taken_out_sends_nothing(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let vase = s.get::<Item>(VASE).await?;
    s[vase].bids.push(bid(40));
    let new = vase.bids(&mut s).await?[1];
    s[vase].bids.remove(new);
    s.commit().await?;
    assert_eq!(steps(&log), ["SELECT"]);
    Ok(())
}

async fn child_pushed_back_after_a_clear_is_kept(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].bids.clear();
    assert_eq!(lamp.bids(&mut s).await?, []);
    let first = s.get::<Bid>(1).await?;
    s[lamp].bids.push(first);
    assert_eq!(lamp.bids(&mut s).await?, [first]);
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(10, LAMP), (30, VASE)]);
    Ok(())
}

async fn child_pointed_back_at_its_owner_is_kept(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, vase) = (s.get::<Item>(LAMP).await?, s.get::<Item>(VASE).await?);
    let (bids, third) = (lamp.bids(&mut s).await?, s.get::<Bid>(3).await?);
    s[lamp].bids.clear();
    s[vase].bids.clear();
    s[bids[0]].item = lamp.into();
    s[third].item = vase.into();
    assert_eq!(amounts(&mut s, lamp).await?, [10]);
    s[bids[1]].item = lamp.into();
    s.commit().await?;
    assert_eq!(amounts(&mut s, lamp).await?, [10, 20]);
    assert_eq!(stored_bids(&db).await, BIDS);
    Ok(())
}

async fn child_unlinked_on_both_sides_is_an_orphan(scratch: &Scratch) -> Result {
    let db = folders(scratch).await?;
    let mut s = db.session();
    let (home, a) = (s.get::<Folder>(HOME).await?, s.get::<Note>(1).await?);
    s[home].notes.clear();
    s[a].folder.clear();
    s.commit().await?;
    assert_eq!(stored_notes(&db).await, []);
    Ok(())
}

async fn without_orphan_removal_a_member_is_only_unlinked(scratch: &Scratch) -> Result {
    let db = folders(scratch).await?;
    let mut s = db.session();
    let work = s.get::<Folder>(WORK).await?;
    s[work].pinned = Many::empty();
    s.commit().await?;
    assert_eq!(stored_notes(&db).await, [(1, Some(HOME), None), (2, Some(HOME), None)]);
    Ok(())
}

async fn required_link_cannot_be_unlinked(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let ann = s.get::<User>(ANN).await?;
    s[ann].items.clear();
    assert_fails(s.commit().await, ErrorKind::NotNullViolation, &["`User.items`", "`Item.seller`"]);
    Ok(())
}
