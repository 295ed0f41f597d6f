//! Optimistic locking.

use super::fixtures::*;

on_each_database!(
    version_rises_once_for_each_flush_that_changes_the_entity,
    stale_row_of_a_batch_is_named,
    assigned_version_must_be_the_loaded_one,
    unversioned_update_is_stale_only_if_its_row_is_gone,
    version_guards_a_secondary_table_and_wraps_at_its_limit,
);

async fn version_rises_once_for_each_flush_that_changes_the_entity(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    for price in [1, 2, 2] {
        s[lamp].price = price;
        s.flush().await?;
    }
    s[lamp].bids.push(bid(40));
    s.commit().await?;
    assert_eq!(s[lamp].version, 2);
    assert_eq!(stored::<i32>(&db, "select version from item order by id").await, [2, 0]);
    Ok(())
}

async fn stale_row_of_a_batch_is_named(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    for _ in 0..40 {
        s.persist(item("Rug"))?;
    }
    s.commit().await?;
    for (id, deletes) in [(3, false), (17, false), (42, false), (3, true), (17, true), (42, true)] {
        let mut s = db.session();
        let rugs = Item::query().filter(|i| i.title().eq("Rug")).all(&mut s).await?;
        execute(&db, &format!("update item set version = version + 1 where id = {id}")).await;
        for rug in rugs {
            if deletes { s.remove(rug)? } else { s[rug].price = 1 }
        }
        assert_fails(s.commit().await, ErrorKind::StaleVersion, &[&format!("`Item` {id}:")]);
        assert_eq!(numbers(&db, "select count(*) from item where price = 0").await, [42]);
    }
    Ok(())
}

async fn assigned_version_must_be_the_loaded_one(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    (s[lamp].version, s[lamp].price) = (0, 1);
    s.commit().await?;
    (s[lamp].version, s[lamp].price) = (0, 2);
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["`Item` 1"]);

    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].version = 7;
    s.remove(lamp)?;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["`Item` 1"]);
    let row: Vec<(i64, i32)> = stored(&db, "select price, version from item where id = 1").await;
    assert_eq!(row, [(1, 1)]);
    Ok(())
}

async fn unversioned_update_is_stale_only_if_its_row_is_gone(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let bids = Bid::query().order_by(|b| b.id()).all(&mut s).await?;
    execute(&db, "update bid set amount = 5, item_id = 2").await;
    bids.iter().for_each(|&bid| s[bid].amount = 5);
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(5, VASE); 3]);

    execute(&db, "delete from bid where id = 2").await;
    bids.iter().for_each(|&bid| s[bid].amount = 6);
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["`Bid` 2"]);
    assert_eq!(stored_bids(&db).await, [(5, VASE); 2]);
    Ok(())
}

async fn version_guards_a_secondary_table_and_wraps_at_its_limit(scratch: &Scratch) -> Result {
    let db = create::<Hall>(scratch).await?;
    let (mut s, mut rival) = (db.session(), db.session());
    let east = s.persist(Hall { version: i16::MAX, ..hall("east") })?;
    s.commit().await?;
    let same = rival.get::<Hall>("east").await?;
    s[east].floor = 1;
    s.commit().await?;
    assert_eq!(s[east].version, 0);
    rival[same].floor = 2;
    assert_fails(rival.commit().await, ErrorKind::StaleVersion, &["`Hall` \"east\""]);
    assert_eq!(numbers(&db, "select floor from hall_detail").await, [1]);
    Ok(())
}
