//! The strategies, and how they meet transactions.

use std::time::Duration;

use dormouse::cache::Strategy;
use dormouse::global::Coordinator;
use dormouse::prelude::*;
use dormouse::{Error, Isolation, TransactionOptions};
use futures_util::FutureExt;

use super::{Author, Book, Genre, Notice, Visit, age, age_in, aging, genre, library, stocked};
use crate::support::{Log, Result, Scratch, assert_fails, on_each_database};

on_each_database!(
    nobody_sees_what_is_not_committed,
    read_only_caches_inserts_and_refuses_updates,
    nonstrict_evicts_and_only_loads_fill_it,
    a_commit_publishes_all_of_its_rows_as_the_database_has_them,
    a_lock_that_lapses_installs_nothing,
);
on_each_database!([Postgres, MariaDb, MySql] =>
    a_snapshot_neither_stores_an_old_row_nor_sees_a_new_one,
    overlapping_writers_install_nothing,
    a_commit_in_doubt_leaves_its_entries_locked,
);
on_each_database!([Sqlite] => a_writer_of_many_rows_locks_their_whole_role);
on_each_database!([MariaDb] => a_global_transaction_publishes_once_it_has_committed);

pub(super) async fn nobody_sees_what_is_not_committed(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    let mut s = aging(&db, 1, 31).await?;
    s.clear();
    assert_eq!(age_in(&mut s, 1).await?, (31, 1));
    Author::query().all(&mut s).await?;
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(30, 1), (30, 1)]);
    s.rollback().await?;
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(30, 1), (30, 0)]);

    drop(aging(&db, 1, 32).await?);
    super::redis::released().await;
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(30, 1), (30, 0)]);

    let mut s = aging(&db, 1, 33).await?;
    let undone: Result = s
        .savepoint(async |s| {
            let ann = s.get::<Author>(1).await?;
            s[ann].age = 34;
            s.flush().await?;
            s.get::<Author>(9).await.map(drop)
        })
        .await;
    assert_fails(undone, ErrorKind::NotFound, &[]);
    s.commit().await?;
    assert_eq!(age(&db, 1).await?, (33, 0));

    // A guest's commit is not yet the application's.
    let mut connection = db.connection().await?;
    connection.begin().await?;
    db.with_connection(&mut connection, async |s| {
        let ann = s.get::<Author>(1).await?;
        s[ann].age = 35;
        s.commit().await?;
        Ok::<_, Error>(())
    })
    .await?;
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(33, 1), (33, 1)]);
    connection.commit().await?;
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(35, 1), (35, 0)]);
    Ok(())
}

pub(super) async fn read_only_caches_inserts_and_refuses_updates(scratch: &Scratch) -> Result {
    let log = Log::default();
    let db = stocked(log.attach(library(scratch))).await?;
    let mut s = db.session();
    let drama = s.persist(genre(3, "drama"))?;
    s.flush().await?;
    assert!(!db.cache().contains::<Genre>(3).await?);
    s.commit().await?;
    assert!(db.cache().contains::<Genre>(3).await?);

    log.take();
    s[drama].label = "farce".into();
    assert_fails(s.commit().await, ErrorKind::Misuse, &["Genre", "read-only"]);
    assert!(!log.verbs().iter().any(|verb| verb.eq_ignore_ascii_case("update")));

    let drama = s.get::<Genre>(3).await?;
    s.remove(drama)?;
    s.commit().await?;
    assert!(db.session().find::<Genre>(3).await?.is_none());
    Ok(())
}

pub(super) async fn nonstrict_evicts_and_only_loads_fill_it(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    let body = async || -> Result<(String, u64)> {
        let mut s = db.session();
        let notice = s.get::<Notice>("a".to_owned()).await?;
        Ok((s[notice].body.clone(), s.statistics().statements))
    };
    let mut s = db.session();
    let notice = s.get::<Notice>("a".to_owned()).await?;
    s[notice].body = "new".into();
    s.flush().await?;
    s.clear();
    s.get::<Notice>("a".to_owned()).await?;
    assert_eq!([body().await?, body().await?], [("old".into(), 1), ("old".into(), 0)]);
    s.commit().await?;
    assert_eq!([body().await?, body().await?], [("new".into(), 1), ("new".into(), 0)]);
    Ok(())
}

pub(super) async fn a_commit_publishes_all_of_its_rows_as_the_database_has_them(
    scratch: &Scratch,
) -> Result {
    let db = stocked(library(scratch)).await?;
    let both = async || -> Result<(String, u64)> {
        let mut s = db.session();
        let (first, second) = (s.get::<Book>(1).await?, s.get::<Book>(2).await?);
        Ok((format!("{}{}", s[first].title, s[second].title), s.statistics().statements))
    };
    let mut s = db.session();
    for book in Book::query().all(&mut s).await? {
        s[book].title.push('2');
    }
    s.flush().await?;
    assert_eq!(both().await?, ("AB".into(), 2));
    s.commit().await?;
    assert_eq!(both().await?, ("A2B2".into(), 0));

    // An insert has its generated id, and leaves the other entries alone.
    let new = s.persist(Book { id: 0, title: "C".into(), author: One::with_id(2) })?;
    s.commit().await?;
    assert!(db.cache().contains::<Book>(s[new].id).await?);
    assert_eq!(both().await?, ("A2B2".into(), 0));
    Ok(())
}

pub(super) async fn a_lock_that_lapses_installs_nothing(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch).cache_lock_timeout(Duration::from_nanos(1))).await?;
    let mut s = aging(&db, 1, 31).await?;
    age(&db, 1).await?;
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(30, 1), (30, 0)]);
    s.clear();
    assert_eq!(age_in(&mut s, 1).await?, (31, 1));
    assert_eq!(age(&db, 1).await?, (30, 0));
    s.commit().await?;
    assert_eq!(age(&db, 1).await?, (31, 1));
    Ok(())
}

pub(super) async fn a_snapshot_neither_stores_an_old_row_nor_sees_a_new_one(
    scratch: &Scratch,
) -> Result {
    let db = stocked(library(scratch)).await?;
    let mut old = db.session();
    old.begin_with(TransactionOptions::new().isolation(Isolation::RepeatableRead)).await?;
    age_in(&mut old, 2).await?;
    aging(&db, 1, 31).await?.commit().await?;
    assert_eq!(age_in(&mut old, 1).await?, (30, 1));
    assert_eq!(age(&db, 1).await?, (31, 0));

    db.cache().evict::<Author>(1).await?;
    old.clear();
    assert_eq!([age_in(&mut old, 1).await?, age_in(&mut old, 2).await?], [(30, 1), (40, 0)]);
    assert_eq!(age(&db, 1).await?, (31, 1));

    let mut s = db.session();
    let bob = s.get::<Author>(2).await?;
    s.remove(bob)?;
    s.commit().await?;
    old.clear();
    assert_eq!(age_in(&mut old, 2).await?, (40, 1));
    assert!(db.session().find::<Author>(2).await?.is_none());
    old.rollback().await
}

pub(super) async fn a_writer_of_many_rows_locks_their_whole_role(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch).cache_role("Visit", Strategy::ReadWrite, None)).await?;
    let mut s = db.session();
    s.get::<Visit>(1).await?;
    // The count is of the whole transaction's rows.
    for (ids, is_spared) in [(2..200, true), (200..300, false)] {
        for id in ids {
            s.persist(Visit { id })?;
        }
        s.flush().await?;
        assert_eq!(db.cache().contains::<Visit>(1).await?, is_spared);
    }
    s.commit().await?;
    assert_eq!(db.cache().size("Visit").await?, 298);

    for visit in Visit::query().all(&mut s).await? {
        s.remove(visit)?;
    }
    s.commit().await?;
    assert_eq!(db.cache().size("Visit").await?, 0);
    Ok(())
}

pub(super) async fn overlapping_writers_install_nothing(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    let (mut first, mut second) = (db.session(), db.session());
    let (one, two) = (first.get::<Book>(1).await?, second.get::<Book>(1).await?);
    first[one].title = "first".into();
    second[two].title = "second".into();
    first.flush().await?;
    // The second takes its lock in the cache, and then waits for the row.
    let (waited, committed) = futures_util::future::join(second.flush(), first.commit()).await;
    waited.and(committed)?;
    assert!(!db.cache().contains::<Book>(1).await?);
    second.commit().await?;
    assert!(!db.cache().contains::<Book>(1).await?);
    Ok(())
}

async fn a_commit_in_doubt_leaves_its_entries_locked(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    let mut s = aging(&db, 1, 31).await?;
    // With nothing to install, the first thing that it waits for is the commit itself.
    s.set_cache_mode(dormouse::cache::Mode::Get);
    if s.commit().now_or_never().is_none() {
        drop(s);
        assert_eq!([age(&db, 1).await?.1, age(&db, 1).await?.1], [1, 1]);
    }
    assert!(!db.cache().contains::<Author>(1).await?);
    Ok(())
}

async fn a_global_transaction_publishes_once_it_has_committed(scratch: &Scratch) -> Result {
    let db = stocked(library(scratch)).await?;
    let coordinator = Coordinator::connect("cached", scratch.url()).await?;
    let (mut global, mut first, mut second) = (coordinator.begin(), db.session(), db.session());
    for (s, id) in [(&mut first, 1), (&mut second, 2)] {
        global.join(s)?;
        let author = s.get::<Author>(id).await?;
        s[author].age += 1;
        s.flush().await?;
    }
    assert_eq!([age(&db, 1).await?, age(&db, 2).await?], [(30, 1), (40, 1)]);
    global.commit(&mut [&mut first, &mut second]).await?;
    assert_eq!([age(&db, 1).await?, age(&db, 2).await?], [(31, 0), (41, 0)]);
    Ok(())
}
