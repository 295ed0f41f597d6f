//! No stale read, with concurrent writers, readers, rollbacks and cancellations.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::SeqCst};
use std::task::Poll;
use std::time::Duration;

use dormouse::cache::{Mode, Strategy};
use dormouse::prelude::*;
use fastrand::Rng;

use super::{Author, library, stocked};
use crate::support::{Result, Scratch, on_each_database};

on_each_database!(no_read_after_a_commit_is_older_and_none_is_uncommitted);

const WRITES: usize = 40;

/// The highest age of each author that a commit has returned with. Only an even one is committed.
#[derive(Default)]
struct Floors {
    ages: [AtomicI32; 2],
    is_over: AtomicBool,
}

async fn no_read_after_a_commit_is_older_and_none_is_uncommitted(scratch: &Scratch) -> Result {
    stocked(library(scratch)).await?;
    for (seed, strategy) in [(0, Strategy::ReadWrite), (100, Strategy::Transactional)] {
        let builder = library(scratch).cache_strategy(strategy).query_cache(true);
        let db = builder.cache_lock_timeout(Duration::from_millis(30)).connect().await?;
        let floors = Arc::new(Floors::default());
        let start = |n: u64| (db.clone(), Arc::clone(&floors), Rng::with_seed(seed + n));
        let writers = [1, 2].map(|n| tokio::spawn(write(start(n))));
        let readers = [3, 4, 5].map(|n| tokio::spawn(read(start(n))));
        for writer in writers {
            writer.await.unwrap()?;
        }
        floors.is_over.store(true, SeqCst);
        for reader in readers {
            reader.await.unwrap()?;
        }
        let regions = db.cache().regions();
        assert!(regions.iter().any(|region| region.name == "Author" && region.hits > 0));
        assert!(floors.ages.iter().all(|floor| floor.load(SeqCst) > 0));
    }
    Ok(())
}

async fn write((db, floors, mut random): (Database, Arc<Floors>, Rng)) -> Result {
    for _ in 0..WRITES {
        let (at, way, mut waits) = (random.usize(..2), random.u8(..5), random.u8(..40));
        let mut work = pin!(raise(&db, at as i64 + 1, way));
        // Some are dropped at one of their waits.
        let outcome = poll_fn(|context| match work.as_mut().poll(context) {
            Poll::Pending if waits == 0 => Poll::Ready(Ok(None)),
            poll => {
                waits = waits.saturating_sub(1);
                poll
            }
        });
        match outcome.await {
            Ok(age) => _ = floors.ages[at].fetch_max(age.unwrap_or(0), SeqCst),
            Err(error) => assert!(error.is_retryable(), "{error}"),
        }
    }
    Ok(())
}

/// Takes an author through an odd age, and gives the even one after it if that is committed.
async fn raise(db: &Database, id: i64, way: u8) -> Result<Option<i32>> {
    let mut s = db.session();
    let author = s.get::<Author>(id).await?;
    s[author].age += 1;
    s.flush().await?;
    s.clear();
    let author = s.get::<Author>(id).await?;
    let age = s[author].age + 1;
    match way {
        0 => return s.rollback().await.map(|()| None),
        1 => {
            let change = hql("update Author set age = :age where id = :id");
            change.bind("age", age).bind("id", id).execute(&mut s).await?;
        }
        _ => s[author].age = age,
    }
    s.commit().await.map(|()| Some(age))
}

async fn read((db, floors, mut random): (Database, Arc<Floors>, Rng)) -> Result {
    while !floors.is_over.load(SeqCst) {
        let at = random.usize(..2);
        let (floor, id, mut s) = (floors.ages[at].load(SeqCst), at as i64 + 1, db.session());
        let query = Author::query().filter(|a| a.id().eq(id));
        let author = match random.u8(..6) {
            0 => query.cached().one(&mut s).await?,
            1 => query.cache_mode(Mode::Put).one(&mut s).await?,
            2 => s.find_by_natural_id::<Author>(["ann", "bob"][at].to_owned()).await?.unwrap(),
            _ => s.get::<Author>(id).await?,
        };
        let age = s[author].age;
        assert!(age >= floor, "{age} was read after {floor} had been committed");
        assert_eq!(age % 2, 0, "an age was read that was never committed");
        tokio::task::yield_now().await;
    }
    Ok(())
}
