//! The identity map, handles and ids; persist, remove and clear.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::fixtures::*;

on_each_database!(
    every_route_to_a_row_gives_one_handle,
    query_keeps_the_values_of_a_loaded_row,
    missing_row_is_absent_and_leaves_the_session_usable,
    persist_waits_for_the_flush_and_takes_later_edits_along,
    new_entities_are_distinct_before_and_after_they_have_ids,
    id_flushes_only_if_there_is_none_yet,
    row_with_id_zero_is_not_new,
    refused_persist_leaves_the_session_as_it_was,
    removed_entity_is_absent_and_its_edits_are_ignored,
    persist_then_remove_sends_nothing,
    deleted_entity_can_be_read_but_not_edited_or_linked,
    handle_is_refused_by_another_session,
    clear_drops_pending_work_and_keeps_flushed_work,
);

async fn every_route_to_a_row_gives_one_handle(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    assert_eq!(s.find::<Item>(LAMP).await?, Some(lamp));
    assert_eq!(log.verbs(), ["SELECT"]);
    assert_eq!(Item::query().filter(|i| i.title().eq("Lamp")).one(&mut s).await?, lamp);
    assert_eq!(s.get::<Bid>(1).await?.item(&mut s).await?, lamp);
    assert_eq!(lamp.seller(&mut s).await?.items(&mut s).await?[0], lamp);
    Ok(())
}

async fn query_keeps_the_values_of_a_loaded_row(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    execute(&db, "update item set price = 7").await;
    let items = Item::query().order_by(|i| i.id()).all(&mut s).await?;
    assert_eq!((items[0], s[items[0]].price, s[items[1]].price), (lamp, 0, 7));
    Ok(())
}

async fn missing_row_is_absent_and_leaves_the_session_usable(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    s.persist(user("cy"))?;
    s.flush().await?;
    assert_eq!(s.find::<Item>(99).await?, None);
    assert_fails(s.get::<Item>(99).await, ErrorKind::NotFound, &["`Item` 99"]);
    s.commit().await?;
    assert_eq!(numbers(&db, "select count(*) from users").await, [3]);
    Ok(())
}

async fn persist_waits_for_the_flush_and_takes_later_edits_along(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let rug = s.persist(item("Rug"))?;
    s[rug].price = 4;
    assert_eq!((s[rug].id, log.take().len()), (0, 0));
    s.commit().await?;
    assert_eq!(s.get::<Item>(s[rug].id).await?, rug);
    assert_eq!(log.verbs(), ["INSERT"]);
    assert_eq!(
        stored::<(i64, i32)>(&db, "select price, version from item where id = 3").await,
        [(4, 0)]
    );
    Ok(())
}

async fn new_entities_are_distinct_before_and_after_they_have_ids(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let rugs = HashSet::from([s.persist(item("Rug"))?, s.persist(item("Rug"))?]);
    s.flush().await?;
    assert_eq!(rugs, HashSet::from([s.get::<Item>(3).await?, s.get::<Item>(4).await?]));
    Ok(())
}

async fn id_flushes_only_if_there_is_none_yet(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Hall>(scratch).await?;
    let mut s = db.session();
    let east = s.persist(hall("east"))?;
    assert_eq!((s.id(east).await?.as_str(), log.take().len()), ("east", 0));
    let blank = s.persist(Ticket::default())?;
    assert_eq!((s.id(blank).await?, s[blank].id), (1, Some(1)));

    let dropped = s.persist(Ticket::default())?;
    s.remove(dropped)?;
    assert_fails(s.id(dropped).await, ErrorKind::Misuse, &["has no id", "removed"]);
    Ok(())
}

async fn row_with_id_zero_is_not_new(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    s.persist(user("cy"))?;
    s.commit().await?;
    // PostgreSQL may refuse to update an identity column, and MySQL numbers an inserted 0.
    let zero = match scratch.target() {
        Target::Postgres => "insert into users (id, name) values (0, 'zero')",
        _ => "update users set id = 0 where id = 3",
    };
    execute(&db, zero).await;
    let zero = s.get::<User>(0).await?;
    s[zero].name = "nil".into();
    s.persist(Item { seller: zero.into(), ..item("Rug") })?;
    s.commit().await?;
    let seller = "select u.id from item i join users u on u.id = i.seller_id where u.name = 'nil'";
    assert_eq!(numbers(&db, seller).await, [0]);
    Ok(())
}

async fn refused_persist_leaves_the_session_as_it_was(scratch: &Scratch) -> Result {
    let db = create::<Hall>(scratch).await?;
    let mut s = db.session();
    let east = s.persist(hall("east"))?;
    assert_eq!(s.find::<Hall>("east").await?, Some(east));
    assert_fails(s.persist(hall("east")), ErrorKind::AlreadyExists, &["`Hall` \"east\""]);
    let twins = Hall { seats: [seat("A", 1), seat("A", 1)].into(), ..hall("west") };
    assert_fails(s.persist(twins), ErrorKind::AlreadyExists, &["`Seat` (\"A\", 1)"]);
    assert_fails(s.persist(Ticket { id: Some(0), booking: None }), ErrorKind::Misuse, &["merge"]);
    s.commit().await?;
    assert_eq!(stored::<String>(&db, "select code from hall").await, ["east"]);

    let mut s = db.session();
    s.persist(hall("east"))?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &["Hall"]);
    Ok(())
}

async fn removed_entity_is_absent_and_its_edits_are_ignored(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let first = s.get::<Bid>(1).await?;
    log.take();
    s.remove(first)?;
    s.remove(first)?;
    s[first].amount = 11;
    assert_eq!((s.find::<Bid>(1).await?, s.contains(first)), (None, false));
    s.commit().await?;
    assert_eq!(log.verbs(), ["DELETE"]);
    assert_eq!(stored_bids(&db).await, BIDS[1..]);
    Ok(())
}

async fn persist_then_remove_sends_nothing(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let rug = s.persist(Item { bids: [bid(1)].into(), ..item("Rug") })?;
    s.remove(rug)?;
    s.commit().await?;
    assert_eq!(s.statistics().statements, 0);
    Ok(())
}

async fn deleted_entity_can_be_read_but_not_edited_or_linked(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let vase = s.get::<Item>(VASE).await?;
    s.remove(vase)?;
    s.flush().await?;
    assert_eq!(s[vase].title, "Vase");
    s[vase].price = 1;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Item` 2", "deleted"]);

    let vase = s.get::<Item>(VASE).await?;
    s.remove(vase)?;
    s.flush().await?;
    s.persist(Bid { item: vase.into(), ..bid(1) })?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Bid.item`", "deleted"]);
    assert_eq!(stored_bids(&db).await, BIDS);
    Ok(())
}

async fn handle_is_refused_by_another_session(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let (mut s, mut other) = (db.session(), db.session());
    let lamp = s.get::<Item>(LAMP).await?;
    other.get::<Item>(VASE).await?;
    assert!(!other.contains(lamp));
    assert_fails(other.remove(lamp), ErrorKind::Misuse, &["another session"]);
    assert_fails(other.evict(lamp), ErrorKind::Misuse, &["another session"]);
    assert_fails(other.id(lamp).await, ErrorKind::Misuse, &["another session"]);
    assert_fails(lamp.bids(&mut other).await, ErrorKind::Misuse, &["another session"]);
    assert_fails(other.detach(lamp, |_| ()).await, ErrorKind::Misuse, &["another session"]);
    let panic = catch_unwind(AssertUnwindSafe(|| other[lamp].price)).unwrap_err();
    assert!(panic.downcast_ref::<String>().unwrap().contains("another session"));
    Ok(())
}

async fn clear_drops_pending_work_and_keeps_flushed_work(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].price = 1;
    s.flush().await?;
    s[lamp].price = 2;
    s[lamp].bids.clear();
    s.clear();
    assert_fails(s.remove(lamp), ErrorKind::Misuse, &["cleared"]);
    let again = s.get::<Item>(LAMP).await?;
    assert_eq!((again == lamp, s[again].price), (false, 1));
    s.commit().await?;
    assert_eq!(numbers(&db, "select price from item order by id").await, [1, 0]);
    assert_eq!(stored_bids(&db).await, BIDS);
    Ok(())
}
