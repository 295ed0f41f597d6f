//! A provider of the application's own, which is outside the process and may fail.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use dormouse::Connection;
use dormouse::cache::provider::{
    Entry, Found, Guard, Holder, Key, Provider, Region, Reply, Ticket, failure,
};
use dormouse::cache::{InProcess, Mode};
use dormouse::prelude::*;

use super::{Author, Notice, age, aging, library, outside, stocked};
use crate::support::{Result, Scratch, assert_fails, builder, on_each_database, stored};

on_each_database!(a_damaged_entry_is_a_miss, a_provider_that_fails_gives_no_old_row);
on_each_database!([Sqlite, Postgres] => a_guests_work_is_locked_again_and_released_by_the_real_commit);
on_each_database!([Sqlite] => puts_are_minimal_by_default_only_outside_the_process);

/// Stands for a store outside the process, which can go wrong in one way at a time.
#[derive(Clone, Default)]
struct Faulty(InProcess, Arc<Mutex<&'static str>>);

impl Faulty {
    fn set(&self, fault: &'static str) {
        *self.1.lock().unwrap() = fault;
    }

    fn has(&self, fault: &str) -> bool {
        *self.1.lock().unwrap() == fault
    }

    fn unless<'a, T>(&self, fault: &str, reply: impl FnOnce() -> Reply<'a, T>) -> Reply<'a, T> {
        if self.has(fault) {
            Box::pin(async { Err(failure("it is out of order")) })
        } else {
            reply()
        }
    }
}

impl Provider for Faulty {
    fn get<'a>(&'a self, keys: &'a [Key]) -> Reply<'a, Found> {
        Box::pin(async move {
            let mut found = self.unless("get", || self.0.get(keys)).await?;
            for hit in found.hits.iter_mut().flatten() {
                let flip = u8::from(self.has("damage"));
                let is_age = |byte: u8| u8::from(byte == 30);
                hit.value = hit.value.iter().map(|&byte| byte ^ (flip & is_age(byte))).collect();
            }
            Ok(found)
        })
    }

    fn put<'a>(&'a self, since: Ticket, new: &'a [Entry], overwrite: bool) -> Reply<'a, Vec<bool>> {
        self.unless("put", || self.0.put(since, new, overwrite))
    }

    fn lock<'a>(
        &'a self,
        holder: Holder,
        guards: &'a [Guard],
        time: Duration,
    ) -> Reply<'a, Ticket> {
        self.unless("lock", || self.0.lock(holder, guards, time))
    }

    fn release<'a>(
        &'a self,
        holder: Holder,
        guards: &'a [Guard],
        since: Ticket,
        entries: &'a [Entry],
    ) -> Reply<'a, Vec<bool>> {
        Box::pin(async move {
            if self.has("slow") {
                tokio::time::sleep(Duration::from_millis(50)).await;
            }
            self.unless("release", || self.0.release(holder, guards, since, entries)).await
        })
    }

    fn names<'a>(&'a self, region: &'a Region) -> Reply<'a, Vec<Vec<u8>>> {
        self.0.names(region)
    }
}

async fn a_damaged_entry_is_a_miss(scratch: &Scratch) -> Result {
    let provider = Faulty::default();
    let db = stocked(library(scratch).cache_provider(provider.clone())).await?;
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(30, 1), (30, 0)]);
    provider.set("damage");
    assert_eq!(age(&db, 1).await?, (30, 1));
    Ok(())
}

async fn a_provider_that_fails_gives_no_old_row(scratch: &Scratch) -> Result {
    let provider = Faulty::default();
    let db = stocked(library(scratch).cache_provider(provider.clone())).await?;
    for fault in ["get", "put"] {
        provider.set(fault);
        assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(30, 1), (30, 1)]);
    }
    provider.set("lock");
    assert_fails(aging(&db, 1, 31).await, ErrorKind::Connection, &["cache", "out of order"]);
    assert_eq!(stored::<i32>(&db, "select min(age) from author").await, [30]);

    // What has no lock does not commit either, if it cannot be evicted just before.
    let mut s = db.session();
    let nonstrict = s.get::<Notice>("a".to_owned()).await?;
    s[nonstrict].body = "new".into();
    s.flush().await?;
    provider.set("release");
    assert_fails(s.commit().await, ErrorKind::Connection, &["cache", "out of order"]);
    assert_eq!(stored::<String>(&db, "select body from notice").await, ["old"]);

    // The commit stands, and so does its lock.
    aging(&db, 1, 31).await?.commit().await?;
    assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(31, 1), (31, 1)]);
    Ok(())
}

async fn a_guests_work_is_locked_again_and_released_by_the_real_commit(
    scratch: &Scratch,
) -> Result {
    let provider = Faulty::default();
    let db = stocked(library(scratch).cache_provider(provider.clone())).await?;
    let (mut connection, mut host) =
        (db.connection().await?, builder(scratch).connect().await?.session());
    for (is_lent, age_then) in [(false, 31), (true, 32)] {
        for (fault, commits) in [("lock", false), ("slow", true)] {
            provider.set("");
            if is_lent {
                host.borrow_connection(async |lent| visit(&db, lent).await).await?;
            } else {
                connection.begin().await?;
                visit(&db, &mut connection).await?;
            }
            provider.set(fault);
            let outcome = if is_lent { host.commit().await } else { connection.commit().await };
            if commits {
                outcome?;
            } else {
                assert_fails(outcome, ErrorKind::Connection, &["cache", "out of order"]);
            }
            // The second is a hit only if the lock has been released.
            let expected = age_then - i32::from(!commits);
            assert_eq!([age(&db, 1).await?, age(&db, 1).await?], [(expected, 1), (expected, 0)]);
        }
    }
    Ok(())
}

/// Makes Ann a year older, as a guest in the transaction of `connection`.
async fn visit(db: &Database, connection: &mut Connection) -> Result {
    db.with_connection(connection, async |s| {
        let ann = s.get::<Author>(1).await?;
        s[ann].age += 1;
        s.commit().await
    })
    .await
}

async fn puts_are_minimal_by_default_only_outside_the_process(scratch: &Scratch) -> Result {
    let near = stocked(library(scratch)).await?;
    let far = library(scratch).cache_provider(Faulty::default()).connect().await?;
    assert_eq!([age(&near, 1).await?, age(&far, 1).await?], [(30, 1), (30, 1)]);
    outside(scratch, "update author set age = 31").await?;
    for (db, expected) in [(&near, 31), (&far, 30)] {
        Author::query().cache_mode(Mode::Put).all(&mut db.session()).await?;
        assert_eq!(age(db, 1).await?, (expected, 0));
    }
    Ok(())
}
