//! A collection and the link that it mirrors stay in step.

use super::fixtures::*;

on_each_database!(
    repointing_a_link_moves_the_member,
    pushing_a_member_repoints_its_link_at_once,
    change_on_both_sides_is_written_once,
    contradiction_fails_the_flush_and_names_both_fields,
    later_load_shows_pending_changes_once_each,
    default_link_undoes_a_move_that_was_never_stored,
);

async fn repointing_a_link_moves_the_member(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, vase) = (s.get::<Item>(LAMP).await?, s.get::<Item>(VASE).await?);
    let first = lamp.bids(&mut s).await?[0];
    log.take();
    s[first].item = One::with_id(VASE);
    s.commit().await?;
    assert_eq!(log.verbs(), ["UPDATE"]);
    assert_eq!(amounts(&mut s, lamp).await?, [20]);
    assert_eq!(amounts(&mut s, vase).await?, [10, 30]);
    Ok(())
}

async fn pushing_a_member_repoints_its_link_at_once(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, vase) = (s.get::<Item>(LAMP).await?, s.get::<Item>(VASE).await?);
    let bids = lamp.bids(&mut s).await?;
    s[vase].bids.push(bids[0]);
    assert_eq!(bids[0].item(&mut s).await?, vase);
    s[vase].bids.push(bids[1]);
    assert_eq!(s.load(bids[1], |b| b.item()).await?, vase);
    assert_eq!(lamp.bids(&mut s).await?, []);
    Ok(())
}

async fn change_on_both_sides_is_written_once(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, vase) = (s.get::<Item>(LAMP).await?, s.get::<Item>(VASE).await?);
    let first = s.get::<Bid>(1).await?;
    log.take();
    s[lamp].bids.remove(first);
    s[vase].bids.push(first);
    s[first].item = vase.into();
    s.commit().await?;
    assert_eq!(log.verbs(), ["UPDATE"]);
    assert_eq!(amounts(&mut s, vase).await?, [10, 30]);
    Ok(())
}

async fn contradiction_fails_the_flush_and_names_both_fields(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].bids.push(Bid { item: One::with_id(VASE), ..bid(40) });
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Item.bids`", "`Bid.item`"]);
    assert_eq!(stored_bids(&db).await, BIDS);
    Ok(())
}

async fn later_load_shows_pending_changes_once_each(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let (first, third) = (s.get::<Bid>(1).await?, s.get::<Bid>(3).await?);
    s[third].item = One::with_id(LAMP);
    s.persist(Bid { item: One::with_id(LAMP), ..bid(40) })?;
    s.remove(first)?;
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].bids.push(third);
    s[lamp].bids.push(bid(50));
    assert_eq!(amounts(&mut s, lamp).await?, [20, 30, 40, 50]);
    assert_eq!(log.verbs(), ["SELECT"; 4]);
    Ok(())
}

async fn default_link_undoes_a_move_that_was_never_stored(scratch: &Scratch) -> Result {
    let db = folders(scratch).await?;
    let mut s = db.session();
    let (home, b) = (s.get::<Folder>(HOME).await?, s.get::<Note>(2).await?);
    s[home].pinned.push(b);
    assert_eq!(home.pinned(&mut s).await?, [b]);
    s[b].pinned_to = Maybe::default();
    s.commit().await?;
    assert_eq!(home.pinned(&mut s).await?, []);
    assert_eq!(stored_notes(&db).await[1], (2, Some(HOME), None));
    Ok(())
}
