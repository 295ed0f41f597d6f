//! The query of revisions, and the lookups of one.

use std::time::{Duration, SystemTime};

use dormouse::Value;
use dormouse::audit::ChangeKind::{Delete, Insert, Update};
use dormouse::history::{changed, revision, revision_kind, revision_time};

use super::*;

on_each_database!(
    snapshots_come_in_order_with_their_deletions,
    conditions_reach_revisions_kinds_flags_and_links,
    revisions_are_found_by_number_time_and_entity,
    a_revision_tells_what_it_changed,
);

async fn snapshots_come_in_order_with_their_deletions(scratch: &Scratch) -> Result {
    let db = market(scratch, |it| it).await?;
    let mut s = db.session();
    let all = Ware::query().revisions().snapshots(&mut s).await?;
    let all = all
        .iter()
        .map(|it| (it.revision.number, it.id, it.kind, it.value.as_ref().map(|ware| ware.price)));
    let expected = [
        (1, 1, Insert, Some(10)),
        (1, 2, Insert, Some(20)),
        (2, 1, Update, Some(15)),
        (3, 2, Update, Some(20)),
        (4, 1, Delete, None),
    ];
    assert_eq!(Vec::from_iter(all), expected);
    assert_eq!(s.statistics().statements, 1);

    // Each has the collections and the fetched links of its own revision.
    let newest = Stall::query().revisions().order_by(|it| revision(it).desc());
    let mut states = Vec::new();
    for snapshot in newest.fetch(|it| it.wares()).snapshots(&mut s).await? {
        let stall = snapshot.value.unwrap();
        let prices = Vec::from_iter(stall.wares.values()?.iter().map(|it| it.price));
        states.push((stall.days.len(), prices));
    }
    assert_eq!(states, [(2, vec![20]), (2, vec![15, 20]), (1, vec![10])]);
    assert!(s.find::<Ware>(1).await?.is_none(), "the session is still in the present");
    db.schema().drop().await?;

    let db = market(scratch, |it| it.data_at_delete(true)).await?;
    let deleted = Ware::query().revisions().filter(|w| revision_kind(w).eq(Delete));
    let deleted = deleted.snapshots(&mut db.session()).await?;
    assert_eq!(deleted[0].value.as_ref().map(|it| it.price), Some(15));
    Ok(())
}

async fn conditions_reach_revisions_kinds_flags_and_links(scratch: &Scratch) -> Result {
    for auditing in STRATEGIES {
        let db = market(scratch, auditing).await?;
        let (mut s, all) = (db.session(), || Ware::query().revisions());
        let ordered = || all().order_by(|w| (revision(w), w.id()));
        assert_eq!(all().filter(|w| revision_kind(w).ne(Delete)).count(&mut s).await?, 4);

        let moved = ordered().filter(|w| changed(w.maker()) & !changed(w.price()));
        assert_eq!(moved.select(|w| (w.id(), revision(w))).all(&mut s).await?, [(2, 3)]);
        let opened = Stall::query().revisions().filter(|it| changed(it.days()));
        assert_eq!(opened.count(&mut s).await?, 2);
        let unflagged = all().filter(|w| changed(w.note())).count(&mut s).await;
        assert_fails(unflagged, ErrorKind::Query, &["Ware.note", "no change flag"]);
        let audited = Maker::query().revisions().filter(|m| !changed(m.name())).count(&mut s).await;
        assert_fails(audited, ErrorKind::Query, &["Maker.name", "no change flag"]);

        let makers = ordered().select(|w| w.maker().name()).all(&mut s).await?;
        assert_eq!(makers, ["Ann", "Ann", "Anne", "Bo"]);

        let stalls = Stall::query().revisions().order_by(revision);
        let dear = stalls.left_join(|it| it.wares()).on(|(_, w)| w.price().gt(15));
        assert_eq!(dear.select(|(_, w)| w.price()).all(&mut s).await?, [None, Some(20), Some(20)]);

        let latest = ordered()
            .filter(|w| revision(w).ge_all(all().filter(|it| it.id().eq(w.id())).select(revision)));
        let latest = latest.select(|w| (w.id(), revision_kind(w))).all(&mut s).await?;
        assert_eq!(latest, [(2, Update), (1, Delete)]);
        let over_ten = all().filter(|it| it.price().gt(10)).select(|it| it.price());
        let least = all().filter(|w| w.price().gt(10) & w.price().le_all(over_ten));
        assert_eq!(least.select(revision).all(&mut s).await?, [2]);
        let counts = all().group_by(|w| w.id()).order_by(|w| w.id());
        assert_eq!(counts.select(|w| revision(w).count()).all(&mut s).await?, [3, 2]);
        db.schema().drop().await?;
    }
    Ok(())
}

async fn revisions_are_found_by_number_time_and_entity(scratch: &Scratch) -> Result {
    let db = market(scratch, |it| it).await?;
    let table = if scratch.target() == Target::Postgres { "revinfo" } else { "REVINFO" };
    execute(&db, &format!("update {table} set REVTSTMP = 1700000000001 + REV * 1000")).await;
    let time =
        |millis: u64| SystemTime::UNIX_EPOCH + Duration::from_millis(1_700_000_000_000 + millis);

    let mut s = db.session();
    let own = s.revisions_of::<Ware>(1).await?;
    let own = Vec::from_iter(own.iter().map(|it| (it.number, it.time)));
    assert_eq!(own, [(1, time(1001)), (2, time(2001)), (4, time(4001))]);
    assert!(s.revisions_of::<Ware>(9).await?.is_empty());

    assert_eq!(s.revision(3).await?.time, time(3001));
    assert_fails(s.revision(5).await, ErrorKind::NotFound, &["no revision"]);
    for (millis, number) in [(1000, None), (2000, Some(1)), (2001, Some(2)), (9000, Some(4))] {
        assert_eq!(s.revision_at(time(millis)).await?.map(|it| it.number), number);
    }
    let late = Ware::query().revisions().filter(|w| revision_time(w).gt(time(2001)));
    assert_eq!(late.count(&mut s).await?, 2);
    assert_fails(s.changes(1).await, ErrorKind::Misuse, &["not tracked"]);
    Ok(())
}

async fn a_revision_tells_what_it_changed(scratch: &Scratch) -> Result {
    let db = market(scratch, |it| it.type_tracking(true)).await?;
    let mut s = db.session();
    assert_eq!(s.changed_types(2).await?, ["Maker", "Ware"]);
    s.commit().await?;
    let table = if scratch.target() == Target::Postgres { "revchanges" } else { "REVCHANGES" };
    let rename = format!("update {table} set ENTITYNAME = 'Article' where ENTITYNAME = 'Ware'");
    assert_eq!(sql(rename).execute(&mut s).await?, 4);
    s.commit().await?;
    assert_eq!(s.changed_types(2).await?, ["Maker", "Ware"], "under a former name");
    let changes = s.changes(4).await?;
    let changes =
        Vec::from_iter(changes.iter().map(|it| (it.entity(), it.id().clone(), it.kind())));
    let one = || Value::from(1_i64);
    assert_eq!(
        changes,
        [("Maker", one(), Update), ("Stall", one(), Update), ("Ware", one(), Delete)]
    );
    assert_fails(s.changed_types(9).await, ErrorKind::NotFound, &["no revision"]);
    Ok(())
}
