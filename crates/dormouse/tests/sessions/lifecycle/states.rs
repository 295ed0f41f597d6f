//! New or detached, and removed or not.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::fixtures::*;

on_each_database!(
    markers_tell_a_new_value_from_a_detached_one,
    unset_version_outranks_an_assigned_id,
    application_may_say_what_is_new,
    assigned_id_with_no_version_is_looked_up,
    restore_cancels_a_removal,
    restore_comes_too_late_for_a_deleted_or_replaced_entity,
    detached_value_is_removed_with_its_version_checked,
    deleted_value_is_stored_again_as_a_new_row,
);

async fn markers_tell_a_new_value_from_a_detached_one(scratch: &Scratch) -> Result {
    let (db, log) = kiosks(scratch).await?;
    let mut s = db.session();
    let (saved, merged) = (s.save_or_update(kiosk()).await?, s.merge(kiosk()).await?);
    assert_eq!(log.take(), [""; 0]);
    s.commit().await?;
    assert_eq!([saved, merged].map(|it| (s[it].id, s[it].version)), [(3, 0), (4, 0)]);

    let unversioned = Kiosk { id: 1, ..kiosk() };
    assert_fails(s.merge(unversioned.clone()).await, ErrorKind::Misuse, &["`Kiosk.version`"]);
    assert_fails(s.save_or_update(unversioned).await, ErrorKind::Misuse, &["`Kiosk.version`"]);
    assert_fails(s.persist(Kiosk { id: 0, ..kiosk() }), ErrorKind::Misuse, &["set already"]);
    assert_fails(s.update(kiosk()).await, ErrorKind::Misuse, &["never been stored"]);
    assert_fails(s.reattach(kiosk()).await, ErrorKind::Misuse, &["never been stored"]);
    assert_fails(s.remove_detached(kiosk()).await, ErrorKind::Misuse, &["never been stored"]);
    Ok(())
}

async fn unset_version_outranks_an_assigned_id(scratch: &Scratch) -> Result {
    let (db, log) = create_logged::<Permit>(scratch).await?;
    let permit = |id, version| Permit { id, version, ..Default::default() };
    let mut s = db.session();
    let saved = s.save_or_update(permit(1, None)).await?;
    s.merge(permit(2, None)).await?;
    assert_eq!(log.take(), [""; 0]);
    s.commit().await?;
    assert_eq!(s[saved].version, Some(0));

    assert_fails(s.merge(permit(3, Some(0))).await, ErrorKind::StaleVersion, &["`Permit` 3"]);
    assert_fails(s.save_or_update(permit(3, Some(0))).await, ErrorKind::StaleVersion, &["3"]);
    s.clear();
    s.save_or_update(permit(1, None)).await?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &["`Permit`"]);
    Ok(())
}

async fn application_may_say_what_is_new(scratch: &Scratch) -> Result {
    let is_new = |it: &Brand| (it.id != 2).then_some(it.id > 100);
    let (db, log) = shops_in(builder(scratch).unsaved_when(is_new)).await?;
    let mut s = db.session();
    s.save_or_update(brand(101, "core")).await?;
    s.save_or_update(brand(1, "apex")).await?;
    assert_eq!(log.take(), [""; 0]);
    s.save_or_update(brand(2, "bore")).await?;
    assert_eq!(log.verbs(), ["SELECT"]);
    assert_fails(s.merge(brand(3, "gone")).await, ErrorKind::StaleVersion, &["`Brand` 3"]);
    s.commit().await?;
    assert_eq!(names(&db, "brand").await, ["apex", "bore", "core"]);
    Ok(())
}

async fn assigned_id_with_no_version_is_looked_up(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    let mut s = db.session();
    s.save_or_update(brand(1, "apex")).await?;
    s.save_or_update(brand(3, "core")).await?;
    s.commit().await?;
    assert_eq!(log.verbs(), ["SELECT", "SELECT", "INSERT", "UPDATE"]);
    assert_eq!(names(&db, "brand").await, ["apex", "bolt", "core"]);

    // Persist looks nothing up.
    assert_fails(s.persist(brand(1, "twin")), ErrorKind::AlreadyExists, &["`Brand` 1"]);
    s.persist(brand(2, "twin"))?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &["`Brand`"]);
    Ok(())
}

async fn restore_cancels_a_removal(scratch: &Scratch) -> Result {
    let (db, log) = shops(scratch).await?;
    for is_loaded in [false, true] {
        let mut s = db.session();
        let (north, top) = (s.get::<Shop>(NORTH).await?, s.get::<Shelf>(1).await?);
        let (first, acme) = (s.get::<Good>(1).await?, s.get::<Brand>(1).await?);
        if is_loaded {
            top.goods(&mut s).await?;
            north.brands(&mut s).await?;
        }
        s.remove(first)?;
        s.remove(acme)?;
        s.remove(north)?;
        assert!(!s.contains(north) && s.find::<Shop>(NORTH).await?.is_none());
        s.restore(north)?;
        s.restore(acme)?;
        s.restore(first)?;
        assert_eq!(s.find::<Shop>(NORTH).await?, Some(north));
        assert_eq!(north.brands(&mut s).await?, [acme]);
        let goods = top.goods(&mut s).await?;
        assert_eq!(Vec::from_iter(goods.iter().map(|&it| &s[it].name)), ["x", "y", "z"]);
        assert_clean(&mut s, &log).await?;
    }

    let mut s = db.session();
    let east = s.persist(Shop { shelves: [shelf("d")].into(), ..shop("east") })?;
    s.remove(east)?;
    s.restore(east)?;
    s.commit().await?;
    assert_eq!(names(&db, "shelf").await, ["a", "b", "c", "d"]);
    Ok(())
}

async fn restore_comes_too_late_for_a_deleted_or_replaced_entity(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    let mut s = db.session();
    let bolt = s.get::<Brand>(2).await?;
    s.remove(bolt)?;
    s.persist(brand(2, "bore"))?;
    assert_fails(s.restore(bolt), ErrorKind::AlreadyExists, &["`Brand` 2"]);
    s.commit().await?;
    assert_fails(s.restore(bolt), ErrorKind::Misuse, &["has been deleted"]);
    assert_eq!(names(&db, "brand").await, ["acme", "bore"]);

    s.evict(bolt)?;
    assert_fails(s.restore(bolt), ErrorKind::Misuse, &["evicted"]);
    let panic = catch_unwind(AssertUnwindSafe(|| s[bolt].id)).unwrap_err();
    assert!(panic.downcast_ref::<String>().unwrap().contains("evicted"));
    Ok(())
}

async fn detached_value_is_removed_with_its_version_checked(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    let outdated = copy_of(&db, SOUTH).await?;
    execute(&db, "update shop set version = 1 where id = 2").await;
    let mut s = db.session();
    s.remove_detached(outdated.clone()).await?;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["`Shop` 2"]);
    let south = s.get::<Shop>(SOUTH).await?;
    assert_fails(s.remove_detached(outdated).await, ErrorKind::StaleVersion, &["`Shop` 2"]);
    s.remove_detached(copy_of(&db, SOUTH).await?).await?;
    assert!(!s.contains(south));

    // The removal reaches a shelf that the copy lacks.
    let mut s = db.session();
    let current = copy_of(&db, SOUTH).await?;
    execute(&db, "insert into shelf (name, shop_id) values ('d', 2)").await;
    s.remove_detached(current).await?;
    s.commit().await?;
    assert_eq!(names(&db, "shop").await, ["north"]);
    assert_eq!(names(&db, "shelf").await, ["a", "b"]);
    Ok(())
}

async fn deleted_value_is_stored_again_as_a_new_row(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    let resetting = builder(scratch).reset_deleted_ids().entity::<Shop>().connect().await?;
    let mut id = 1;
    for (db, resets) in [(&db, false), (&resetting, true)] {
        let mut s = db.session();
        let ann = s.get::<Clerk>(id).await?;
        s.remove(ann)?;
        s.commit().await?;
        let value = s.evict(ann)?;
        assert_eq!(value.id, if resets { 0 } else { id });
        let ann = if resets { s.persist(value)? } else { s.merge(value).await? };
        s.commit().await?;
        id = s[ann].id;
        let clerks = stored::<(i64, i64)>(db, "select id, shop_id from clerk").await;
        assert_eq!(clerks, [(id, NORTH)]);
    }
    Ok(())
}
