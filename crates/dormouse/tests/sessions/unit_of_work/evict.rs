//! Taking entities out of a session.

use super::fixtures::*;

on_each_database!(
    evict_gives_the_value_back_and_cancels_its_writes,
    evict_cancels_a_removal_and_its_cascade,
    evicted_tree_carries_its_edits_to_a_merge,
    evict_takes_along_what_was_pushed_to_an_unloaded_collection,
    evict_leaves_behind_a_child_that_has_moved,
    value_pushed_just_before_an_evict_is_not_stored,
    evicted_member_stays_in_its_collection,
    member_moved_after_an_evict_outlives_its_former_owner,
    reloaded_owner_lists_members_that_are_still_pending,
    tree_from_a_failed_commit_can_be_persisted_again,
);

async fn evict_gives_the_value_back_and_cancels_its_writes(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].price = 9;
    let value = s.evict(lamp)?;
    assert_eq!((value.price, value.bids.is_loaded()), (9, false));
    assert_fails(s.evict(lamp), ErrorKind::Misuse, &["evicted"]);
    s.commit().await?;
    assert_eq!(log.verbs(), ["SELECT"]);
    let again = s.get::<Item>(LAMP).await?;
    assert_eq!((again == lamp, s[again].price), (false, 0));
    Ok(())
}

async fn evict_cancels_a_removal_and_its_cascade(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    s.remove(lamp)?;
    s.evict(lamp)?;
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, BIDS);
    Ok(())
}

async fn evicted_tree_carries_its_edits_to_a_merge(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    let bids = lamp.bids(&mut s).await?;
    s[lamp].bids.remove(bids[0]);
    s[bids[1]].amount = 21;
    s[lamp].bids.push(bid(40));
    let value = s.evict(lamp)?;
    assert!(value.bids.values()?.iter().map(|bid| bid.amount).eq([21, 40]));
    assert!(!s.contains(bids[1]));
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, BIDS);

    s.merge(value).await?;
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(21, LAMP), (30, VASE), (40, LAMP)]);
    Ok(())
}

async fn evict_takes_along_what_was_pushed_to_an_unloaded_collection(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, vase) = (s.get::<Item>(LAMP).await?, s.get::<Item>(VASE).await?);
    s[lamp].bids.push(bid(40));
    s[vase].bids.clear();
    s.persist(user("cy"))?;
    let values = [s.evict(lamp)?, s.evict(vase)?];
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, BIDS);

    for value in values {
        s.merge(value).await?;
    }
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(10, LAMP), (20, LAMP), (40, LAMP)]);
    Ok(())
}

async fn evict_leaves_behind_a_child_that_has_moved(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    let first = lamp.bids(&mut s).await?[0];
    s[first].item = One::with_id(VASE);
    assert_eq!(s.evict(lamp)?.bids.values()?.len(), 1);
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(10, VASE), (20, LAMP), (30, VASE)]);
    Ok(())
}

async fn value_pushed_just_before_an_evict_is_not_stored(scratch: &Scratch) -> Result {
    let db = folders(scratch).await?;
    let mut s = db.session();
    let work = s.get::<Folder>(WORK).await?;
    s[work].notes.push(note("c"));
    let value = s.evict(work)?;
    s.commit().await?;
    assert_eq!(stored_notes(&db).await.len(), 2);
    s.merge(value).await?;
    s.commit().await?;
    assert_eq!(stored_notes(&db).await[2], (3, Some(WORK), None));
    Ok(())
}

async fn evicted_member_stays_in_its_collection(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    let bids = lamp.bids(&mut s).await?;
    s[bids[0]].amount = 11;
    s[bids[1]].item = One::with_id(VASE);
    s.evict(bids[0])?;
    s.evict(bids[1])?;
    let mut amounts = amounts(&mut s, lamp).await?;
    amounts.sort_unstable();
    assert_eq!(amounts, [10, 20]);
    Ok(())
}

async fn member_moved_after_an_evict_outlives_its_former_owner(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    let first = lamp.bids(&mut s).await?[0];
    s.evict(first)?;
    let first = s.get::<Bid>(1).await?;
    s[first].item = One::with_id(VASE);
    s.flush().await?;
    s.remove(lamp)?;
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(10, VASE), (30, VASE)]);
    Ok(())
}

async fn reloaded_owner_lists_members_that_are_still_pending(scratch: &Scratch) -> Result {
    let db = folders(scratch).await?;
    let mut s = db.session();
    let work = s.get::<Folder>(WORK).await?;
    work.notes(&mut s).await?;
    let c = s.persist(Note { folder: work.into(), ..note("c") })?;
    s.evict(work)?;
    assert_eq!(s.get::<Folder>(WORK).await?.notes(&mut s).await?, [c]);
    Ok(())
}

async fn tree_from_a_failed_commit_can_be_persisted_again(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let rug = s.persist(Item { bids: [bid(40)].into(), ..item("Rug") })?;
    s.persist(user("ann"))?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    let value = s.evict(rug)?;
    let rug = s.persist(value)?;
    s.commit().await?;
    assert_eq!(stored_bids(&db).await[3..], [(40, s[rug].id)]);
    Ok(())
}
