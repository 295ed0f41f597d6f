//! Connections that a proxy cuts or stalls.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use dormouse::TransactionStatus;
use dormouse::prelude::*;
use dormouse_testkit::{Direction, Fault, Proxy};
use futures_util::future::try_join_all;
use tokio::time::{sleep, timeout};

use super::ledger::*;
use crate::support::{Result, Scratch, assert_fails, on_each_database};

on_each_database!([Postgres, MariaDb, MySql] =>
    fault_at_any_message_of_a_commit_is_reported_truly,
    unknown_outcome_is_said_and_never_retried,
    pool_regains_every_place_from_a_silent_server,
);

async fn fault_at_any_message_of_a_commit_is_reported_truly(scratch: &Scratch) -> Result {
    let direct = create(scratch.target(), scratch.url()).await?;
    let faults = Fault::ALL.into_iter().flat_map(|fault| Direction::ALL.map(|way| (fault, way)));
    let sweeps = faults.zip(1..).map(|(fault, id)| sweep(scratch, &direct, fault, id));
    try_join_all(sweeps).await.map(drop)
}

/// Has a fault strike each message of a commit in turn, on an account and a pool of its own.
async fn sweep(
    scratch: &Scratch,
    direct: &Database,
    (fault, direction): (Fault, Direction),
    id: i64,
) -> Result {
    let proxy = Proxy::start(scratch.url());
    let db = ledger(scratch.target(), proxy.url()).max_connections(1).connect().await?;
    for nth in 1.. {
        // This also prepares the statements, so that each attempt has the same messages.
        depositing(&db, id).await?.commit().await?;
        let (before, mut s) = (balance(direct, id).await, depositing(&db, id).await?);
        let target = proxy.messages(direction) + nth;
        proxy.inject(fault, direction, nth);
        let outcome = tokio::select! {
            outcome = s.commit() => outcome,
            () = struck(&proxy, direction, target) => s.commit().await,
        };
        drop(s);
        let was_spared = proxy.disarm();
        await_recovery(&db).await;
        let added = deposits(direct, id).await? - before;
        assert_truthful(&outcome, added, &format!("{fault:?} {direction:?} {nth}"));
        if was_spared {
            assert!(nth > 4, "the commit has more messages than {nth}");
            return outcome;
        }
    }
    Ok(())
}

/// Ends a while after the proxy has seen a message, as the patience of a caller would.
async fn struck(proxy: &Proxy, direction: Direction, message: usize) {
    while proxy.messages(direction) < message {
        moment().await;
    }
    sleep(Duration::from_millis(20)).await;
}

/// A fault after a commit's last answer shows only when the connection is next used.
async fn await_recovery(db: &Database) {
    for attempt in 1.. {
        let mut s = db.session();
        match timeout(Duration::from_millis(300 * attempt), s.get::<Account>(1)).await {
            Ok(Ok(_)) => return,
            Ok(Err(error)) => assert_eq!(error.kind(), ErrorKind::Connection, "{error}"),
            Err(_) => {}
        }
    }
}

async fn unknown_outcome_is_said_and_never_retried(scratch: &Scratch) -> Result {
    let (direct, proxy) =
        (create(scratch.target(), scratch.url()).await?, Proxy::start(scratch.url()));
    // Not even a classifier can make it look worth a retry.
    let db = ledger(scratch.target(), proxy.url())
        .classify_errors(|_| Some(ErrorKind::Deadlock))
        .connect()
        .await?;
    let (runs, (tell, told)) = (AtomicU32::new(0), mpsc::channel());
    let outcome = db.transaction(async |s| {
        runs.fetch_add(1, Ordering::Relaxed);
        let tell = tell.clone();
        s.after_completion(move |status| tell.send(status).unwrap());
        deposit(s, 1).await?;
        s.flush().await?;
        proxy.inject_at_text(Fault::CutBefore, "COMMIT");
        Ok(())
    });
    let error = assert_fails(outcome.await, ErrorKind::OutcomeUnknown, &["may or may not"]);
    assert!(!error.is_retryable());
    assert_eq!(runs.into_inner(), 1);
    assert_eq!(told.try_recv(), Ok(TransactionStatus::OutcomeUnknown));
    assert_eq!(deposits(&direct, 1).await?, 0);

    // A lone row goes with no COMMIT, so its own statement is the one whose answer matters.
    let mut s = db.session();
    s.persist(Account { id: 11, ..Account::default() })?;
    proxy.inject_at_text(Fault::CutBefore, "INSERT");
    assert_fails(s.commit().await, ErrorKind::OutcomeUnknown, &[]);
    assert_eq!(s.status(), TransactionStatus::OutcomeUnknown);
    deposit(&mut s, 1).await?;
    s.commit().await?;
    assert_eq!(deposits(&direct, 1).await?, 1);
    Ok(())
}

async fn pool_regains_every_place_from_a_silent_server(scratch: &Scratch) -> Result {
    let (direct, proxy) =
        (create(scratch.target(), scratch.url()).await?, Proxy::start(scratch.url()));
    let db = ledger(scratch.target(), proxy.url()).max_connections(3).connect().await?;
    let flushed = |id| {
        let db = &db;
        async move {
            let mut s = depositing(db, id).await?;
            s.flush().await.map(|()| s)
        }
    };
    let mut sessions = try_join_all([1, 2, 3].map(flushed)).await?;
    proxy.stall_all();
    let patience = Duration::from_millis(50);
    assert!(timeout(patience, sessions[0].commit()).await.is_err());
    assert!(timeout(patience, sessions[1].get::<Account>(4)).await.is_err());
    drop(sessions);

    for mut s in try_join_all([1, 2, 3].map(flushed)).await? {
        s.commit().await?;
    }
    for id in 1..=3 {
        assert_eq!(deposits(&direct, id).await?, 1);
    }
    Ok(())
}
