//! What link fields hold, and what assigning to them means.

use std::mem;

use super::fixtures::*;

on_each_database!(
    persist_reads_a_default_link_as_empty,
    unset_required_link_fails_before_any_sql,
    link_by_id_needs_no_select,
    assigning_a_collection_replaces_the_old_one,
    default_link_over_a_stored_one_fails_the_flush,
    collection_that_is_taken_and_put_back_keeps_its_edits,
    only_loaded_collections_move_between_owners,
    handle_of_another_session_fails_the_flush,
    get_and_iter_read_only_what_is_loaded,
    load_follows_a_path_through_links_and_embeddables,
    member_with_nowhere_to_hold_its_link_fails_the_flush,
);

async fn persist_reads_a_default_link_as_empty(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    assert!(!item("Rug").bids.is_loaded() && !item("Rug").buyer.is_none());
    let rug = s.persist(item("Rug"))?;
    assert_eq!((rug.bids(&mut s).await?, rug.buyer(&mut s).await?), (vec![], None));
    assert_eq!(s.statistics().statements, 0);
    Ok(())
}

async fn unset_required_link_fails_before_any_sql(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    s.persist(user("cy"))?;
    s.persist(bid(1))?;
    assert_fails(s.commit().await, ErrorKind::NotNullViolation, &["`Bid.item`"]);
    assert_eq!(s.statistics().statements, 0);
    Ok(())
}

async fn link_by_id_needs_no_select(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let new = s.persist(Bid { item: One::with_id(VASE), ..bid(40) })?;
    assert_eq!(s[new].item.id()?, VASE);
    s.commit().await?;
    assert_eq!(log.verbs(), ["INSERT"]);
    assert_eq!(new.item(&mut s).await?, s.get::<Item>(VASE).await?);
    s[new].item = One::with_id(99);
    assert_fails(new.item(&mut s).await, ErrorKind::NotFound, &["`Bid.item`", "99"]);
    assert_fails(s.commit().await, ErrorKind::ForeignKeyViolation, &["Bid"]);
    Ok(())
}

async fn assigning_a_collection_replaces_the_old_one(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, vase) = (s.get::<Item>(LAMP).await?, s.get::<Item>(VASE).await?);
    let second = s.get::<Bid>(2).await?;
    s[lamp].bids = [second].into();
    s[lamp].bids.push(bid(40));
    s[vase].bids = [].into();
    assert_eq!(amounts(&mut s, lamp).await?, [20, 40]);
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(20, LAMP), (40, LAMP)]);
    Ok(())
}

async fn default_link_over_a_stored_one_fails_the_flush(scratch: &Scratch) -> Result {
    let db = folders(scratch).await?;
    let mut s = db.session();
    let home = s.get::<Folder>(HOME).await?;
    drop(mem::take(&mut s[home].notes));
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Folder.notes`", "clear()"]);

    let home = s.get::<Folder>(HOME).await?;
    home.notes(&mut s).await?;
    s[home] = Folder { id: HOME, ..folder("house") };
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Folder.notes`"]);

    let a = s.get::<Note>(1).await?;
    drop(mem::take(&mut s[a].pinned_to));
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Note.pinned_to`", "none()"]);
    assert_eq!(stored_notes(&db).await, [(1, Some(HOME), Some(WORK)), (2, Some(HOME), None)]);
    Ok(())
}

async fn collection_that_is_taken_and_put_back_keeps_its_edits(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    lamp.bids(&mut s).await?;
    let mut bids = mem::take(&mut s[lamp].bids);
    s.persist(Bid { item: lamp.into(), ..bid(40) })?;
    bids.push(bid(50));
    s[lamp].bids = bids;
    s.commit().await?;
    assert_eq!(amounts(&mut s, lamp).await?, [10, 20, 40, 50]);
    assert_eq!(numbers(&db, "select count(*) from bid where item_id = 1").await, [4]);
    Ok(())
}

async fn only_loaded_collections_move_between_owners(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, vase) = (s.get::<Item>(LAMP).await?, s.get::<Item>(VASE).await?);
    s[vase].bids = mem::replace(&mut s[lamp].bids, Many::empty());
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Item.bids`", "load"]);
    assert_eq!(stored_bids(&db).await, BIDS);

    let (lamp, vase) = (s.get::<Item>(LAMP).await?, s.get::<Item>(VASE).await?);
    let first = lamp.bids(&mut s).await?[0];
    vase.bids(&mut s).await?;
    s.remove(first)?;
    let of_lamp = mem::take(&mut s[lamp].bids);
    s[lamp].bids = mem::replace(&mut s[vase].bids, of_lamp);
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(20, VASE), (30, LAMP)]);
    Ok(())
}

async fn handle_of_another_session_fails_the_flush(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let (mut s, mut other) = (db.session(), db.session());
    let (bob, third) = (other.get::<User>(BOB).await?, other.get::<Bid>(3).await?);
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].buyer = bob.into();
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Item.buyer`", "another session"]);
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].bids.push(third);
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Item.bids`", "another session"]);
    Ok(())
}

async fn get_and_iter_read_only_what_is_loaded(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    assert_fails(s[lamp].seller.get(&s), ErrorKind::NotLoaded, &["`Item.seller`"]);
    assert_fails(s[lamp].bids.iter(&s), ErrorKind::NotLoaded, &["`Item.bids`"]);
    assert!(!s[lamp].seller.is_loaded(&s) && !s[lamp].bids.is_loaded());
    assert!(s[lamp].buyer.get(&s)?.is_none());

    lamp.seller(&mut s).await?;
    let bids = lamp.bids(&mut s).await?;
    assert_eq!(s[lamp].seller.get(&s)?.name, "ann");
    assert_fails(s[lamp].seller.value(), ErrorKind::NotLoaded, &["get(&session)"]);
    assert_fails(s[lamp].bids.values(), ErrorKind::Misuse, &["iter(&session)"]);

    s.remove(bids[1])?;
    s[lamp].bids.push(bid(40));
    assert!(s[lamp].bids.iter(&s)?.map(|bid| bid.amount).eq([10, 40]));
    s[lamp].bids.remove(bids[0]);
    assert!(s[lamp].bids.iter(&s)?.map(|bid| bid.amount).eq([40]));
    Ok(())
}

async fn load_follows_a_path_through_links_and_embeddables(scratch: &Scratch) -> Result {
    let db = create::<Hall>(scratch).await?;
    let mut s = db.session();
    let booked = Seat { tickets: [ticket("ann"), ticket("bob")].into(), ..seat("A", 1) };
    s.persist(Hall { seats: [booked, seat("A", 2)].into(), ..hall("east") })?;
    let blank = s.persist(Ticket::default())?;
    s.commit().await?;
    assert_eq!(s.load(blank, |t| t.booking().seat()).await?, None);

    let mut s = db.session();
    let east = s.get::<Hall>("east").await?;
    let tickets: Vec<Ref<Ticket>> = s.load(east, |h| h.seats().each().tickets()).await?;
    assert_eq!((tickets.len(), s.statistics().statements), (2, 3));
    assert_eq!(s.load(tickets[0], |t| t.booking().seat().hall()).await?, Some(east));
    assert_eq!(s.statistics().statements, 3);
    Ok(())
}

async fn member_with_nowhere_to_hold_its_link_fails_the_flush(scratch: &Scratch) -> Result {
    let db = create::<Hall>(scratch).await?;
    let mut s = db.session();
    let booked = Seat { tickets: [Ticket::default()].into(), ..seat("A", 1) };
    s.persist(Hall { seats: [booked].into(), ..hall("east") })?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Seat.tickets`", "seat`", "`None`"]);
    Ok(())
}
