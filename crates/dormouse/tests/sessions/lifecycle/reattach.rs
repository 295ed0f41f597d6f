//! Making a detached value managed, as it is or as changed.

use super::fixtures::*;

on_each_database!(
    update_writes_every_column_with_no_select,
    select_before_update_writes_only_what_differs,
    reattach_sends_nothing_and_writes_only_later_edits,
    reattaching_fails_if_the_session_has_the_id,
    detached_tree_is_saved_updated_and_pruned,
    updated_member_belongs_to_the_owner_that_it_names,
    target_that_was_let_go_while_detached_is_deleted,
);

async fn update_writes_every_column_with_no_select(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let copy = Shop { staff: 4, shelves: Many::default(), ..copy_of(&db, NORTH).await? };
    let mut s = db.session();
    log.take();
    let north = s.update(Shop { tags: vec!["new".into()], ..copy.clone() }).await?;
    assert_eq!(log.take(), [""; 0]);
    s.commit().await?;
    let mut sent = log.take();
    sent.retain(|it| !it.contains("shop_tags"));
    assert_eq!(sent.len(), 1, "{sent:?}");
    assert!(["UPDATE", "name", "staff", "version"].iter().all(|it| sent[0].contains(it)));
    assert_eq!(shelves_of(&mut s, north).await?, ["a", "b"]);
    let now = copy_of(&db, NORTH).await?;
    assert_eq!((now.version, now.staff, now.tags), (1, 4, vec!["new".into()]));

    s.clear();
    s.update(copy).await?;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["`Shop` 1"]);
    s.update(brand(9, "gone")).await?;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["`Brand` 9"]);
    Ok(())
}

async fn select_before_update_writes_only_what_differs(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Permit>(scratch).await?;
    let mut s = db.session();
    let permit = s.persist(Permit { id: 1, ..Default::default() })?;
    s.commit().await?;
    let copy = s.evict(permit)?;
    log.take();
    s.update(copy.clone()).await?;
    s.commit().await?;
    assert_eq!(log.verbs(), ["SELECT"]);

    s.clear();
    s.update(Permit { fee: 5, ..copy.clone() }).await?;
    s.commit().await?;
    let sent = log.take();
    assert!(sent.len() == 2 && sent[1].contains("fee") && !sent[1].contains("name"), "{sent:?}");

    s.clear();
    s.update(Permit { fee: 6, ..copy }).await?;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["`Permit` 1"]);
    Ok(())
}

async fn reattach_sends_nothing_and_writes_only_later_edits(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let mut copy = Shop { name: "earlier".into(), ..copy_of(&db, NORTH).await? };
    copy.shelves.values_mut()?[0].name = "earlier".into();
    copy.shelves.values_mut()?.pop();
    let mut s = db.session();
    log.take();
    let north = s.reattach(copy.clone()).await?;
    s.commit().await?;
    assert_eq!(log.take(), [""; 0]);
    assert_eq!(shelves_of(&mut s, north).await?, ["earlier", "b"]);
    s[north].staff = 4;
    s[north].tags.push("new".into());
    s.commit().await?;
    let now = copy_of(&db, NORTH).await?;
    assert_eq!((now.name.as_str(), now.staff, now.tags.len()), ("north", 4, 2));
    assert_eq!(names(&db, "shelf").await, ["a", "b", "c"]);

    let mut s = db.session();
    let north = s.reattach_locked(now, LockMode::Read).await?;
    assert_eq!(s.lock_mode(north), LockMode::Read);
    s.clear();
    assert_fails(s.reattach_locked(copy, LockMode::Read).await, ErrorKind::StaleVersion, &["1"]);
    s.rollback().await
}

async fn reattaching_fails_if_the_session_has_the_id(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let copy = Shop { staff: 4, ..copy_of(&db, NORTH).await? };
    let (mut with_owner, mut with_member) = (db.session(), db.session());
    with_owner.get::<Shop>(NORTH).await?;
    with_member.get::<Shelf>(2).await?;
    for (mut s, held) in [(with_owner, "`Shop` 1"), (with_member, "`Shelf` 2")] {
        assert_fails(s.reattach(copy.clone()).await, ErrorKind::AlreadyExists, &[held]);
        assert_fails(s.update(copy.clone()).await, ErrorKind::AlreadyExists, &[held]);
        assert_fails(s.save_or_update(copy.clone()).await, ErrorKind::AlreadyExists, &[held]);
        assert_clean(&mut s, &log).await?;
    }
    Ok(())
}

async fn detached_tree_is_saved_updated_and_pruned(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    let mut copy = copy_of(&db, NORTH).await?;
    execute(&db, "insert into shelf (name, shop_id) values ('since', 1)").await;
    let shelves = copy.shelves.values_mut()?;
    shelves.remove(0);
    shelves[0].name = "edited".into();
    shelves.push(Shelf { goods: [good("w")].into(), ..shelf("new") });
    let mut s = db.session();
    let north = s.save_or_update(copy).await?;
    let mut shown = shelves_of(&mut s, north).await?;
    shown.sort();
    assert_eq!(shown, ["edited", "new", "since"]);

    // Nothing cascades from a clerk, so of its shop only the key is written.
    let south = Shop { name: "edited".into(), ..copy_of(&db, SOUTH).await? };
    s.save_or_update(Clerk { id: 1, name: "ann".into(), shop: south.into() }).await?;
    s.commit().await?;
    assert_eq!(names(&db, "shelf").await, ["c", "edited", "new", "since"]);
    assert_eq!(names(&db, "good").await, ["w"]);
    assert_eq!(names(&db, "shop").await, ["north", "south"]);
    assert_eq!(stored::<i64>(&db, "select shop_id from clerk").await, [SOUTH]);
    Ok(())
}

async fn updated_member_belongs_to_the_owner_that_it_names(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    let mut s = db.session();
    s.update(Shelf { id: 3, shop: One::with_id(NORTH), ..shelf("c") }).await?;
    let (north, south) = (s.get::<Shop>(NORTH).await?, s.get::<Shop>(SOUTH).await?);
    assert_eq!(shelves_of(&mut s, north).await?, ["a", "b", "c"]);
    s.remove(south)?;
    s.commit().await?;
    assert_eq!(stored::<i64>(&db, "select shop_id from shelf").await, [NORTH; 3]);

    // It is deleted before that owner too, though its row has not been read.
    execute(&db, "delete from clerk").await;
    s.clear();
    let north = s.update(copy_of(&db, NORTH).await?).await?;
    s.remove(north)?;
    s.commit().await?;
    assert_eq!(names(&db, "shop").await, [""; 0]);
    Ok(())
}

async fn target_that_was_let_go_while_detached_is_deleted(scratch: &Scratch) -> Result {
    let (db, _) = kiosks(scratch).await?;
    for (name, merges) in [(Some("sale"), false), (Some("sold"), true), (None, false)] {
        let mut s = db.session();
        let full = s.get::<Kiosk>(1).await?;
        let mut copy = s.detach(full, |it| (it.sign(), it.spares())).await?;
        copy.sign = name.map_or_else(Maybe::none, |name| sign(name).into());
        copy.spares.values_mut()?.clear();
        s.clear();
        let _ = if merges { s.merge(copy).await? } else { s.update(copy).await? };
        s.commit().await?;
        assert_eq!(names(&db, "sign").await, Vec::from_iter(name));
    }
    Ok(())
}
