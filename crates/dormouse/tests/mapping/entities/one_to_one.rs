//! One-to-ones by a foreign key, and to-one links in a table of their own.

use dormouse::prelude::*;

use super::{NOTHING, commit};
use crate::support::*;

#[derive(Debug, Default, Entity)]
struct Worker {
    #[orm(id)]
    id: i64,
    #[orm(unique)]
    locker: Maybe<Locker>,
    #[orm(unique, join_table(name = "seating", key = "sitter"), column = "seat")]
    desk: Maybe<Desk>,
}

#[derive(Debug, Default, Entity)]
struct Locker {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = locker)]
    worker: Maybe<Worker>,
}

#[derive(Debug, Default, Entity)]
struct Desk {
    #[orm(id)]
    id: i64,
    #[orm(mapped_by = desk)]
    worker: Maybe<Worker>,
}

on_each_database!(
    mirror_is_lazy_and_loads_for_its_siblings,
    target_cannot_have_two_owners,
    target_is_freed_before_it_is_handed_over,
    setting_the_mirror_moves_the_link,
    clearing_an_unloaded_mirror_clears_the_link,
    mirror_is_detached_and_merged,
    removed_owner_leaves_its_mirror_empty,
    two_rows_that_claim_a_mirror_are_an_error,
    link_in_a_join_table_is_a_row_of_that_table,
    link_in_a_join_table_is_queried_and_mirrored,
);

/// There are two of each. Worker 2 has locker 1 and desk 1.
async fn office(scratch: &Scratch) -> Result<(Session, Log)> {
    let (db, log) = create_logged::<Worker>(scratch).await?;
    execute(&db, "insert into locker (id) values (1), (2)").await;
    execute(&db, "insert into desk (id) values (1), (2)").await;
    execute(&db, "insert into worker (id, locker_id) values (1, null), (2, 1)").await;
    execute(&db, "insert into seating (sitter, seat) values (2, 1)").await;
    log.take();
    Ok((db.session(), log))
}

async fn lockers(s: &Session) -> Vec<Option<i64>> {
    stored(s.database(), "select locker_id from worker order by id").await
}

async fn mirror_is_lazy_and_loads_for_its_siblings(scratch: &Scratch) -> Result {
    let (mut s, log) = office(scratch).await?;
    let all = Locker::query().order_by(|l| l.id()).all(&mut s).await?;
    assert_fails(s[all[1]].worker.get(&s), ErrorKind::NotLoaded, &["Locker.worker"]);
    assert_eq!(all[0].worker(&mut s).await?, Some(s.get::<Worker>(2).await?));
    assert!(s[all[1]].worker.get(&s)?.is_none());
    assert_eq!(log.verbs(), ["SELECT", "SELECT"]);
    assert_eq!(Locker::query().filter(|l| l.worker().is_null()).all(&mut s).await?, [all[1]]);
    Ok(())
}

async fn target_cannot_have_two_owners(scratch: &Scratch) -> Result {
    let s = &mut office(scratch).await?.0;
    s.persist(Worker { id: 3, locker: Maybe::with_id(1), ..Default::default() })?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    s.persist(Worker { id: 3, desk: Maybe::with_id(1), ..Default::default() })?;
    assert_fails(s.commit().await, ErrorKind::UniqueViolation, &[]);
    Ok(())
}

async fn target_is_freed_before_it_is_handed_over(scratch: &Scratch) -> Result {
    let s = &mut office(scratch).await?.0;
    let (first, second) = (s.get::<Worker>(1).await?, s.get::<Worker>(2).await?);
    let locker = s.get::<Locker>(1).await?;
    assert_eq!(locker.worker(s).await?, Some(second));
    s[first].locker = locker.into();
    s[first].desk = Maybe::with_id(1);
    s[second].locker.clear();
    s[second].desk.clear();
    s.commit().await?;
    assert_eq!(lockers(s).await, [Some(1), None]);
    assert_eq!(stored::<i64>(s.database(), "select sitter from seating").await, [1]);
    assert_eq!(s[locker].worker.get(s)?.map(|worker| worker.id), Some(1));
    Ok(())
}

async fn setting_the_mirror_moves_the_link(scratch: &Scratch) -> Result {
    let (mut s, log) = office(scratch).await?;
    let (locker, first) = (s.get::<Locker>(1).await?, s.get::<Worker>(1).await?);
    s[locker].worker = first.into();
    assert_eq!(first.locker(&mut s).await?, Some(locker));
    commit(&mut s, &log).await?;
    assert_eq!(commit(&mut s, &log).await?, NOTHING);
    assert_eq!(lockers(&s).await, [Some(1), None]);
    Ok(())
}

async fn clearing_an_unloaded_mirror_clears_the_link(scratch: &Scratch) -> Result {
    let s = &mut office(scratch).await?.0;
    let locker = s.get::<Locker>(1).await?;
    s[locker].worker.clear();
    s.commit().await?;
    assert_eq!(lockers(s).await, [None, None]);
    Ok(())
}

async fn mirror_is_detached_and_merged(scratch: &Scratch) -> Result {
    let s = &mut office(scratch).await?.0;
    s.merge(Locker { id: 1, ..Default::default() }).await?;
    s.commit().await?;
    assert_eq!(lockers(s).await, [None, Some(1)]);

    let query = Locker::query().order_by(|l| l.id()).fetch(|l| l.worker());
    let mut copies = query.detached().all(s).await?;
    assert_eq!(copies[0].worker.value()?.map(|worker| worker.id), Some(2));
    assert!(copies[1].worker.value()?.is_none());
    copies[0].worker = Maybe::with_id(1);
    s.clear();
    s.merge(copies.remove(0)).await?;
    s.commit().await?;
    assert_eq!(lockers(s).await, [Some(1), None]);
    Ok(())
}

async fn removed_owner_leaves_its_mirror_empty(scratch: &Scratch) -> Result {
    let s = &mut office(scratch).await?.0;
    let locker = s.get::<Locker>(1).await?;
    let worker = locker.worker(s).await?.unwrap();
    s.remove(worker)?;
    s.commit().await?;
    assert!(s[locker].worker.get(s)?.is_none());
    Ok(())
}

async fn two_rows_that_claim_a_mirror_are_an_error(scratch: &Scratch) -> Result {
    let db = builder(scratch).entity::<Worker>().connect().await?;
    execute(&db, "create table locker as select 7 as id").await;
    execute(&db, "create table worker as select 1 as id, 7 as locker_id union select 2, 7").await;
    execute(&db, "create table seating (sitter bigint, seat bigint)").await;
    let s = &mut db.session();
    let locker = s.get::<Locker>(7).await?;
    assert_fails(
        locker.worker(s).await,
        ErrorKind::TooManyRows,
        &["more than one row", "`Locker` 7"],
    );
    Ok(())
}

async fn link_in_a_join_table_is_a_row_of_that_table(scratch: &Scratch) -> Result {
    let (mut s, log) = office(scratch).await?;
    let worker = s.get::<Worker>(2).await?;
    s[worker].desk = Maybe::with_id(2);
    assert_eq!(commit(&mut s, &log).await?, ["UPDATE seating"]);
    s[worker].desk.clear();
    assert_eq!(commit(&mut s, &log).await?, ["DELETE seating"]);
    s[worker].desk = Maybe::with_id(1);
    assert_eq!(commit(&mut s, &log).await?, ["INSERT seating"]);
    let unseated = sql("insert into seating (sitter) values (1)").execute(&mut s).await;
    assert_fails(unseated, ErrorKind::NotNullViolation, &[]);
    Ok(())
}

async fn link_in_a_join_table_is_queried_and_mirrored(scratch: &Scratch) -> Result {
    let s = &mut office(scratch).await?.0;
    let standing = Worker::query().filter(|w| w.desk().is_null()).one(s).await?;
    let desk = Desk::query().filter(|d| d.worker().id().eq(2)).one(s).await?;
    assert_eq!(desk.worker(s).await?, Some(s.get::<Worker>(2).await?));
    let free = s.get::<Desk>(2).await?;
    s[free].worker = standing.into();
    s.commit().await?;
    assert_eq!(
        stored::<i64>(s.database(), "select seat from seating order by sitter").await,
        [2, 1]
    );
    Ok(())
}
