//! Storing values from another database.

use dormouse::Replication;
use jiff::Timestamp;

use super::fixtures::*;

#[derive(Debug, Default, Entity)]
struct Receipt {
    #[orm(id, generated(by = sequence))]
    id: i64,
    total: i64,
    #[orm(generated(by = clock, always))]
    changed: Timestamp,
}

on_each_database!(
    replica_keeps_its_ids_and_version,
    existing_row_is_left_overwritten_or_refused,
    replica_keeps_what_was_generated_for_it,
    cascade_stops_at_a_row_that_is_left,
);

async fn replica_keeps_its_ids_and_version(scratch: &Scratch) -> Result {
    let (source, _) = shops_in(Database::builder("sqlite::memory:")).await?;
    execute(&source, "update shop set version = 7").await;
    let (db, log) = create_logged::<Shop>(scratch).await?;
    let mut s = db.session();
    let south = s.replicate(copy_of(&source, SOUTH).await?, Replication::Fail).await?;
    assert_eq!(s.id(south).await?, SOUTH);
    s.commit().await?;
    assert_eq!(log.verbs(), ["SELECT", "SELECT", "INSERT", "INSERT"]);
    assert_eq!(stored::<(i64, i32)>(&db, "select id, version from shop").await, [(SOUTH, 7)]);
    assert_eq!(stored::<(i64, i64)>(&db, "select id, shop_id from shelf").await, [(3, SOUTH)]);
    s[south].staff = 1;
    s.commit().await?;
    assert_eq!(s[south].version, 8);

    // An overwritten collection has just the other database's members.
    execute(&source, "update shelf set shop_id = 3 - shop_id").await;
    s.clear();
    s.replicate(copy_of(&source, SOUTH).await?, Replication::Overwrite).await?;
    s.commit().await?;
    assert_eq!(names(&db, "shelf").await, ["a", "b"]);
    assert_fails(s.replicate(shop("new"), Replication::Fail).await, ErrorKind::Misuse, &["Shop"]);
    Ok(())
}

async fn existing_row_is_left_overwritten_or_refused(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    let replica = |version, name| Shop { id: SOUTH, version, ..shop(name) };
    let cases = [
        (Replication::Ignore, replica(5, "ignored"), (0, "south")),
        (Replication::LatestVersion, replica(5, "later"), (5, "later")),
        (Replication::LatestVersion, replica(5, "equal"), (5, "later")),
        (Replication::LatestVersion, replica(4, "earlier"), (5, "later")),
        (Replication::LatestVersion, replica(6, "later"), (6, "later")),
        (Replication::Overwrite, replica(6, "equal"), (6, "equal")),
        (Replication::Overwrite, replica(2, "earlier"), (2, "earlier")),
    ];
    for (mode, value, expected) in cases {
        let mut s = db.session();
        s.replicate(value, mode).await?;
        s.commit().await?;
        let now = copy_of(&db, SOUTH).await?;
        assert_eq!((now.version, now.name.as_str()), expected, "{mode:?}");
    }
    let refused = db.session().replicate(replica(9, "refused"), Replication::Fail).await;
    assert_fails(refused, ErrorKind::AlreadyExists, &["`Shop` 2"]);
    Ok(())
}

async fn replica_keeps_what_was_generated_for_it(scratch: &Scratch) -> Result {
    let db = create::<Receipt>(scratch).await?;
    let mut s = db.session();
    for total in [1000, 2000] {
        let changed = Timestamp::from_second(total).unwrap();
        s.replicate(Receipt { id: 70, total, changed }, Replication::Overwrite).await?;
        s.commit().await?;
        s.clear();
        let receipt = s.get::<Receipt>(70).await?;
        assert_eq!((s[receipt].total, s[receipt].changed), (total, changed));
    }
    Ok(())
}

async fn cascade_stops_at_a_row_that_is_left(scratch: &Scratch) -> Result {
    let (db, _) = shops(scratch).await?;
    for (mode, expected) in [
        (Replication::Ignore, &["a", "b", "c"][..]),
        (Replication::LatestVersion, &["a", "b", "c"]),
        (Replication::Overwrite, &["a", "b", "edited", "new"]),
    ] {
        let mut copy = copy_of(&db, SOUTH).await?;
        let shelves = copy.shelves.values_mut()?;
        shelves[0].name = "edited".into();
        shelves.push(Shelf { id: 9, shop: One::with_id(SOUTH), ..shelf("new") });
        let mut s = db.session();
        s.replicate(copy, mode).await?;
        s.commit().await?;
        assert_eq!(names(&db, "shelf").await, expected, "{mode:?}");
    }
    Ok(())
}
