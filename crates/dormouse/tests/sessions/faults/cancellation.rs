//! Futures that are dropped at each of their await points in turn.

use std::time::Duration;

use dormouse::prelude::*;
use dormouse::{Lock, TransactionOptions, TransactionStatus};
use tokio::task::yield_now;

use super::ledger::*;
use crate::support::{Result, Scratch, Target, execute, on_each_database, stored};

on_each_database!(
    cancelled_work_commits_whole_or_not_at_all,
    cancelled_read_leaves_the_session_and_the_pool_usable,
    commit_that_is_dropped_as_it_fails_is_never_acknowledged,
    cancelled_session_on_a_supplied_connection_commits_whole_or_not_at_all,
);

on_each_database!([Postgres, MariaDb, MySql] => dropped_refresh_dooms_its_session);

/// A limit that no test reaches.
const AMPLE: Duration = Duration::from_secs(200);

/// What is cancelled, in a session that has a deposit pending.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Step {
    Begin,
    Query,
    Lock,
    LockedQuery,
    Refresh,
    BorrowedConnection,
    Flush,
    Savepoint,
    Commit,
    CommitWithDeadline,
}

impl Step {
    const ALL: [Self; 10] = [
        Self::Begin,
        Self::Query,
        Self::Lock,
        Self::LockedQuery,
        Self::Refresh,
        Self::BorrowedConnection,
        Self::Flush,
        Self::Savepoint,
        Self::Commit,
        Self::CommitWithDeadline,
    ];

    async fn run(self, s: &mut Session) -> Result {
        match self {
            Self::Begin => s.begin().await,
            Self::Query => Account::query().fetch(|a| a.postings()).all(s).await.map(drop),
            Self::Lock => {
                let lock = Lock::new(LockMode::WriteIncrement).timeout(AMPLE);
                s.get_locked::<Account>(1, lock).await.map(drop)
            }
            Self::LockedQuery => {
                let lock = Lock::new(LockMode::Write).follow_on(true);
                Account::query().lock(lock).all(s).await.map(drop)
            }
            Self::Refresh => {
                let other = s.get::<Account>(2).await?;
                s.refresh(other).await?;
                s.refresh_locked(other, LockMode::Write).await
            }
            Self::BorrowedConnection => {
                let there_and_back = s.borrow_connection(async |connection| {
                    connection.execute("update account set balance = balance + 5").await?;
                    yield_now().await;
                    connection.execute("update account set balance = balance - 5").await
                });
                there_and_back.await
            }
            Self::Flush => s.flush().await,
            Self::Savepoint => s.savepoint(async |_| Ok(())).await,
            Self::Commit => s.commit().await,
            Self::CommitWithDeadline => {
                s.begin_with(TransactionOptions::new().timeout(AMPLE)).await?;
                s.commit().await
            }
        }
    }

    fn commits(self) -> bool {
        matches!(self, Self::Commit | Self::CommitWithDeadline)
    }
}

/// A write outside a transaction commits by itself, so it shows whether one was left open.
async fn assert_lends_a_clean_connection(db: &Database, other: &Database) -> Result {
    let (mut connection, before) = (db.connection().await?, balance(other, 10).await);
    connection.execute("update account set balance = balance + 1 where id = 10").await?;
    assert_eq!(balance(other, 10).await, before + 1);
    Ok(())
}

async fn cancelled_work_commits_whole_or_not_at_all(scratch: &Scratch) -> Result {
    let other = create(scratch.target(), scratch.url()).await?;
    let db = ledger(scratch.target(), scratch.url()).max_connections(1).connect().await?;
    let mut cancelled = 0;
    for step in Step::ALL {
        let before = cancelled;
        // How often a future waits varies, so one run to the end may have skipped a point.
        let (mut awaits, mut completed) = (0, 0);
        while completed < 3 {
            awaits += 1;
            for goes_on in [true, false] {
                match cancel(&db, &other, step, awaits, goes_on).await? {
                    true => cancelled += 1,
                    false => completed += 1,
                }
            }
        }
        // SQLite often answers with no wait.
        let waits = step != Step::Begin && scratch.target() != Target::Sqlite;
        assert!(cancelled > before || !waits, "{step:?} was never cancelled");
    }
    assert!(cancelled > 0);
    Ok(())
}

async fn dropped_refresh_dooms_its_session(scratch: &Scratch) -> Result {
    let db = create(scratch.target(), scratch.url()).await?;
    for _ in 0..100 {
        let mut s = db.session();
        let account = s.get::<Account>(2).await?;
        if up_to_await(1, s.refresh(account)).await.is_none() {
            assert_eq!(s.status(), TransactionStatus::RollbackOnly);
            return Ok(());
        }
    }
    panic!("no refresh waited for the server");
}

/// Drops `step` at an await, and then commits the session if it `goes_on`, or else drops that too.
/// It says whether the step got that far.
async fn cancel(
    db: &Database,
    other: &Database,
    step: Step,
    awaits: usize,
    goes_on: bool,
) -> Result<bool> {
    let (before, mut s) = (balance(other, 1).await, depositing(db, 1).await?);
    let is_cancelled = up_to_await(awaits, step.run(&mut s)).await.transpose()?.is_none();
    let status = s.status();
    let outcome = if goes_on { Some(s.commit().await) } else { None };
    drop(s);
    assert_lends_a_clean_connection(db, other).await?;

    let added = deposits(other, 1).await? - before;
    let case = format!("{step:?} at await {awaits}, which left {status:?}");
    assert!(step.commits() || status != TransactionStatus::OutcomeUnknown, "{case}");
    match (outcome, status) {
        (Some(outcome), _) => {
            assert!(is_cancelled || outcome.is_ok(), "{case}: {outcome:?}");
            assert_truthful(&outcome, added, &case);
        }
        (None, TransactionStatus::OutcomeUnknown) => assert!(added <= 1, "{case}"),
        (None, _) => assert_eq!(added == 1, status == TransactionStatus::Committed, "{case}"),
    }
    Ok(is_cancelled)
}

async fn cancelled_read_leaves_the_session_and_the_pool_usable(scratch: &Scratch) -> Result {
    const LARGE: &str = "select a.id, b.id from posting a, posting b";
    let other = create(scratch.target(), scratch.url()).await?;
    let fill = "insert into posting (amount, account_id) select 0, a.id from account a, account b";
    execute(&other, fill).await;
    let db = ledger(scratch.target(), scratch.url()).max_connections(1).connect().await?;
    let query = || Account::query().fetch(|a| a.postings());
    for awaits in 1..=8 {
        let mut s = db.session();
        up_to_await(awaits, sql(LARGE).writes_nothing().all::<(i64, i64)>(&mut s))
            .await
            .transpose()?;
        assert_eq!(stored::<i64>(&db, "select count(*) from account").await, [10]);

        up_to_await(awaits, query().all(&mut s)).await.transpose()?;
        let accounts = query().all(&mut s).await?;
        assert_eq!(accounts.len(), 10);
        for account in accounts {
            assert_eq!(account.postings(&mut s).await?.len(), 10);
        }
        s.commit().await?;
    }
    assert_lends_a_clean_connection(&db, &other).await
}

/// The caller never sees the error, so a second commit is all that can tell of the loss.
async fn commit_that_is_dropped_as_it_fails_is_never_acknowledged(scratch: &Scratch) -> Result {
    let db = create(scratch.target(), scratch.url()).await?;
    for awaits in 1..=3 {
        let mut s = depositing(&db, 1).await?;
        s.flush().await?;
        s.set_rollback_only();
        let outcome = match up_to_await(awaits, s.commit()).await {
            Some(outcome) => outcome,
            None => s.commit().await,
        };
        assert_eq!(outcome.map_err(|error| error.kind()), Err(ErrorKind::RolledBack));
        assert_eq!(deposits(&db, 1).await?, 0);
    }
    Ok(())
}

async fn cancelled_session_on_a_supplied_connection_commits_whole_or_not_at_all(
    scratch: &Scratch,
) -> Result {
    let other = create(scratch.target(), scratch.url()).await?;
    let db = ledger(scratch.target(), scratch.url()).max_connections(1).connect().await?;
    for is_guest in [false, true] {
        let (mut awaits, mut completed) = (0, 0);
        while completed < 3 {
            awaits += 1;
            let (before, mut own) = (balance(&other, 1).await, db.connection().await?);
            if is_guest {
                own.begin().await?;
            }
            let work = db.with_connection(&mut own, async |s| {
                deposit(s, 1).await?;
                s.flush().await?;
                // SQLite may answer so soon that nothing else here waits.
                yield_now().await;
                s.commit().await
            });
            let is_cancelled = up_to_await(awaits, work).await.transpose()?.is_none();
            let outcome = own.commit().await;
            drop(own);
            assert_lends_a_clean_connection(&db, &other).await?;

            let added = deposits(&other, 1).await? - before;
            let case = format!("at await {awaits}, as a guest: {is_guest}");
            match (is_cancelled, &outcome) {
                // It was only reading, in no transaction.
                (true, Ok(())) => assert!(!is_guest && added == 0, "{case}"),
                (false, Err(error)) => panic!("{case}: {error}"),
                _ => assert_truthful(&outcome, added, &case),
            }
            completed += u32::from(!is_cancelled);
        }
        assert!(awaits > completed as usize, "nothing was cancelled");
    }
    Ok(())
}
