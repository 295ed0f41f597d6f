//! Commit, rollback, cancellation and reruns.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::task::Poll;

use futures_util::future::try_join_all;
use tokio::sync::Barrier;

use super::fixtures::*;

on_each_database!(
    flushed_work_is_unseen_until_the_commit,
    rolled_back_entity_can_be_read_but_not_edited_or_linked,
    failed_flush_writes_nothing_and_dooms_the_transaction,
    sessions_take_turns_on_one_connection,
    cancelled_work_is_committed_whole_or_not_at_all,
    cancelled_load_leaves_the_link_loadable,
    rivals_are_rerun_until_each_has_counted,
    reruns_end_at_the_limit,
    error_or_panic_in_a_block_rolls_back_with_no_rerun,
);
// SQLite has one writer at a time, so it cannot deadlock.
on_each_database!([Postgres, MariaDb, MySql] => deadlock_is_rerun);

// The other tests run in `tokio::spawn`, which proves that each future they await is `Send`.
const _: () = {
    const fn shareable<T: Send + Sync>() {}
    shareable::<(Session, Database, Ref<Item>, Item, dormouse::Error)>();
};

async fn flushed_work_is_unseen_until_the_commit(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].bids.clear();
    s.flush().await?;
    assert_eq!(stored_bids(&db).await, BIDS);
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, BIDS[2..]);
    s[lamp].bids.push(bid(40));
    s.commit().await?;
    assert_eq!(stored_bids(&db).await, [(30, VASE), (40, LAMP)]);
    Ok(())
}

async fn rolled_back_entity_can_be_read_but_not_edited_or_linked(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].price = 1;
    s.flush().await?;
    s[lamp].bids.clear();
    s.rollback().await?;
    assert_eq!((s[lamp].price, s.contains(lamp)), (1, false));
    s.commit().await?;

    s[lamp].price = 2;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Item` 1", "rollback"]);
    s.persist(Bid { item: lamp.into(), ..bid(40) })?;
    assert_fails(s.commit().await, ErrorKind::Misuse, &["`Bid.item`", "rollback"]);
    assert_fails(s.remove(lamp), ErrorKind::Misuse, &["rollback"]);
    let lamp = s.get::<Item>(LAMP).await?;
    assert_eq!((s[lamp].price, amounts(&mut s, lamp).await?), (0, vec![10, 20]));
    Ok(())
}

async fn failed_flush_writes_nothing_and_dooms_the_transaction(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    s.persist(user("cy"))?;
    s.flush().await?;
    let di = s.persist(user("di"))?;
    s.persist(Bid { item: One::with_id(99), ..bid(40) })?;
    assert_fails(s.flush().await, ErrorKind::ForeignKeyViolation, &["Bid"]);
    assert_eq!(s[di].id, 0);
    assert_fails(s.get::<Item>(LAMP).await, ErrorKind::RolledBack, &[]);
    assert_fails(s.persist(user("ed")), ErrorKind::RolledBack, &[]);
    s.clear();
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    assert_eq!(User::query().count(&mut s).await?, 2);
    Ok(())
}

async fn sessions_take_turns_on_one_connection(scratch: &Scratch) -> Result {
    auction(scratch).await?;
    let db = builder(scratch).max_connections(1).entity::<Item>().connect().await?;
    let (mut reader, mut dropped) = (db.session(), db.session());
    let lamp = reader.get::<Item>(LAMP).await?;
    dropped.persist(user("cy"))?;
    dropped.flush().await?;
    dropped.persist(user("di"))?;
    drop(dropped);
    reader[lamp].bids.push(bid(40));
    reader.commit().await?;
    assert_eq!(numbers(&db, "select count(*) from users").await, [2]);
    assert_eq!(stored_bids(&db).await.len(), 4);
    Ok(())
}

async fn cancelled_work_is_committed_whole_or_not_at_all(scratch: &Scratch) -> Result {
    auction(scratch).await?;
    // With one connection, each read waits for the clean-up of what was cancelled before it.
    let db = builder(scratch).max_connections(1).entity::<Item>().connect().await?;
    for commits in [false, true] {
        for waits in 0.. {
            let before = stored_bids(&db).await;
            let mut s = db.session();
            let vase = s.get::<Item>(VASE).await?;
            s[vase].price += 1;
            let amount = 100 + s[vase].price;
            s[vase].bids = [bid(amount)].into();
            let work = async { if commits { s.commit().await } else { s.flush().await } };
            let finished = cancel_after(waits, work).await.transpose()?.is_some();
            let outcome = s.commit().await.map_err(|error| error.kind());

            let after = stored_bids(&db).await;
            let written = after == [BIDS[0], BIDS[1], (amount, VASE)];
            let price = numbers(&db, "select price from item where id = 2").await[0];
            assert!(written || after == before, "{after:?}");
            assert_eq!(written, price + 100 == amount);
            match outcome {
                Ok(()) => assert!(written),
                Err(ErrorKind::OutcomeUnknown) => assert!(commits),
                Err(kind) => assert_eq!((kind, written), (ErrorKind::RolledBack, false)),
            }
            if finished {
                break;
            }
        }
    }
    Ok(())
}

async fn cancelled_load_leaves_the_link_loadable(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let mut s = db.session();
    let lamp = s.get::<Item>(LAMP).await?;
    s[lamp].bids.push(bid(40));
    cancel_after(0, lamp.bids(&mut s)).await;
    assert_eq!(amounts(&mut s, lamp).await?, [10, 20, 40]);
    s.commit().await
}

async fn rivals_are_rerun_until_each_has_counted(scratch: &Scratch) -> Result {
    const RIVALS: usize = 4;
    let (db, _) = auction(scratch).await?;
    let (all_have_read, runs) = (Barrier::new(RIVALS), AtomicU32::new(0));
    let rival = || {
        db.transaction(async |s| {
            let lamp = s.get::<Item>(LAMP).await?;
            if runs.fetch_add(1, Relaxed) < RIVALS as u32 {
                all_have_read.wait().await;
            }
            s[lamp].price += 1;
            s[lamp].bids.push(bid(40));
            Ok(())
        })
    };
    try_join_all((0..RIVALS).map(|_| rival())).await?;
    assert!(runs.into_inner() as usize >= 2 * RIVALS - 1);
    assert_eq!(numbers(&db, "select price from item where id = 1").await, [RIVALS as i64]);
    assert_eq!(stored_bids(&db).await.len(), BIDS.len() + RIVALS);
    Ok(())
}

async fn deadlock_is_rerun(scratch: &Scratch) -> Result {
    let (db, _) = auction(scratch).await?;
    let (each_holds_one, runs) = (Barrier::new(2), AtomicU32::new(0));
    let raise = |first: i64, second: i64| {
        let (each_holds_one, runs) = (&each_holds_one, &runs);
        db.try_transaction(async move |s| {
            let (first, second) = (s.get::<Item>(first).await?, s.get::<Item>(second).await?);
            s[first].price += 1;
            s.flush().await?;
            if runs.fetch_add(1, Relaxed) < 2 {
                each_holds_one.wait().await;
            }
            s[second].price += 1;
            s.flush().await
        })
    };
    try_join_all([raise(LAMP, VASE), raise(VASE, LAMP)]).await?;
    assert_eq!(numbers(&db, "select price from item").await, [2, 2]);
    Ok(())
}

async fn reruns_end_at_the_limit(scratch: &Scratch) -> Result {
    auction(scratch).await?;
    let db = builder(scratch).retries(2).entity::<Item>().connect().await?;
    let runs = AtomicU32::new(0);
    let always_loses = db.transaction(async |s| {
        runs.fetch_add(1, Relaxed);
        let lamp = s.get::<Item>(LAMP).await?;
        s[lamp].price = 1;
        execute(&db, "update item set version = version + 1").await;
        Ok(())
    });
    assert_fails(always_loses.await, ErrorKind::StaleVersion, &["`Item` 1"]);
    assert_eq!(runs.into_inner(), 3);
    Ok(())
}

async fn error_or_panic_in_a_block_rolls_back_with_no_rerun(scratch: &Scratch) -> Result {
    #[derive(Debug, PartialEq)]
    enum Refusal {
        TooLow,
        Database(ErrorKind),
    }

    impl From<dormouse::Error> for Refusal {
        fn from(error: dormouse::Error) -> Self {
            Self::Database(error.kind())
        }
    }

    let (db, _) = auction(scratch).await?;
    let runs = Arc::new(AtomicU32::new(0));
    let attempt = |name: &'static str, end: fn() -> Refusal| {
        let (db, runs) = (db.clone(), Arc::clone(&runs));
        tokio::spawn(async move {
            db.try_transaction(async |s| {
                runs.fetch_add(1, Relaxed);
                s.persist(user(name))?;
                s.flush().await?;
                Err::<(), _>(end())
            })
            .await
        })
    };
    assert_eq!(attempt("cy", || Refusal::TooLow).await.unwrap(), Err(Refusal::TooLow));
    assert!(attempt("cy", || panic!("the block gives up")).await.unwrap_err().is_panic());
    let taken = Refusal::Database(ErrorKind::UniqueViolation);
    assert_eq!(attempt("ann", || Refusal::TooLow).await.unwrap(), Err(taken));
    assert_eq!(runs.load(Relaxed), 3);
    assert_eq!(numbers(&db, "select count(*) from users").await, [2]);
    Ok(())
}

/// Runs `future` until it has waited `waits` times, and drops it when it would wait again.
async fn cancel_after<T>(mut waits: u32, future: impl Future<Output = T>) -> Option<T> {
    let mut future = pin!(future);
    poll_fn(|context| match future.as_mut().poll(context) {
        Poll::Ready(value) => Poll::Ready(Some(value)),
        Poll::Pending if waits == 0 => Poll::Ready(None),
        Poll::Pending => {
            waits -= 1;
            Poll::Pending
        }
    })
    .await
}
