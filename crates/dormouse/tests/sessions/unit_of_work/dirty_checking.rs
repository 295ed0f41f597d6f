//! Which edits are written, and when.

use super::fixtures::*;

on_each_database!(
    edits_give_one_update_of_the_changed_columns,
    edits_that_change_nothing_are_not_written,
    edits_inside_values_are_found_and_nan_is_no_edit,
    changing_an_id_fails_the_flush,
    query_flushes_only_changes_that_it_could_see,
);

async fn edits_give_one_update_of_the_changed_columns(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    log.take();
    s[lamp].price += 1;
    s[lamp].price += 2;
    s.flush().await?;
    s.commit().await?;
    let [update] = &log.take()[..] else { panic!("expected one statement") };
    assert!(update.contains("price") && !update.contains("title"), "{update}");
    assert_eq!(numbers(&db, "select price from item order by id").await, [3, 0]);
    Ok(())
}

async fn edits_that_change_nothing_are_not_written(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, ann) = (s.get::<Item>(LAMP).await?, s.get::<User>(ANN).await?);
    let first = s.get::<Bid>(1).await?;
    log.take();
    s[lamp].price += 1;
    s[lamp].price -= 1;
    s[lamp].title = "Lamp".into();
    s[lamp].seller = ann.into();
    s[lamp].buyer = Maybe::none();
    s[lamp].bids.push(first);
    s.commit().await?;
    assert_eq!((log.take().len(), s[lamp].version), (0, 0));
    Ok(())
}

async fn edits_inside_values_are_found_and_nan_is_no_edit(scratch: &Scratch) -> Result {
    #[derive(Entity)]
    struct Sample {
        #[orm(id)]
        id: i64,
        bytes: Vec<u8>,
        reading: f64,
        site: Option<Address>,
    }

    let (db, log) = create_logged::<Sample>(scratch).await?;
    // Only PostgreSQL can store NaN.
    let reading = if scratch.target() == Target::Postgres { f64::NAN } else { 0.1 };
    let mut s = db.session();
    let sample =
        s.persist(Sample { id: 1, bytes: vec![1], reading, site: Some(Address::default()) })?;
    s.commit().await?;
    s[sample].bytes[0] = 2;
    s[sample].site.as_mut().unwrap().city.push_str("Oslo");
    s.commit().await?;
    assert!(!log.take().last().unwrap().contains("reading"));
    let rows: Vec<(Vec<u8>, String)> = stored(&db, "select bytes, site_city from sample").await;
    assert_eq!(rows, [(vec![2], "Oslo".into())]);
    s[sample].site = None;
    s.commit().await?;
    assert_eq!(stored::<Option<String>>(&db, "select site_street from sample").await, [None]);
    Ok(())
}

async fn changing_an_id_fails_the_flush(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let first = s.get::<Bid>(1).await?;
    s[first].id = 2;
    s[first].amount = 99;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["id of `Bid` 1"]);
    assert_eq!(stored_bids(&db).await, BIDS);
    Ok(())
}

async fn query_flushes_only_changes_that_it_could_see(scratch: &Scratch) -> Result {
    let (db, log) = auction(scratch).await?;
    let mut s = db.session();
    let (lamp, vase) = (s.get::<Item>(LAMP).await?, s.get::<Item>(VASE).await?);
    s[lamp].bids.push(bid(40));
    s.get::<Bid>(1).await?;
    assert_eq!(User::query().count(&mut s).await?, 2);
    assert_eq!(steps(&log), ["SELECT"]);
    assert_eq!(Bid::query().count(&mut s).await?, 4);
    s[vase].bids.clear();
    assert_eq!(Bid::query().count(&mut s).await?, 3);
    s.remove(lamp)?;
    assert_eq!(Bid::query().count(&mut s).await?, 0);
    Ok(())
}
