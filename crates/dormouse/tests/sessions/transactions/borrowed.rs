//! The application's own work on a connection that it borrows from a session.

use std::future::pending;
use std::mem;

use super::*;

on_each_database!(
    work_on_a_borrowed_connection_is_part_of_the_transaction,
    unfinished_work_on_a_borrowed_connection_is_never_committed,
    another_session_joins_by_way_of_a_borrowed_connection,
    borrowed_connection_keeps_the_deadline_and_reports_conflicts,
);

const DOUBLE: &str = "update account set balance = 2 * balance";
const OVERDRAW: &str = "update account set balance = -1";

async fn work_on_a_borrowed_connection_is_part_of_the_transaction(scratch: &Scratch) -> Result {
    let other = bank(scratch).await?;
    let s = &mut connect(builder(scratch).max_connections(1)).await?.session();
    for (commits, after) in [(false, [10, 20]), (true, [22, 40])] {
        let one = s.get::<Account>(1).await?;
        s[one].balance += 1;
        let sent = s.statistics().statements;
        s.borrow_connection(async |connection| {
            connection.begin().await?;
            connection.execute(DOUBLE).await?;
            assert_fails(connection.commit().await, ErrorKind::Misuse, &["borrowed"]);
            assert_fails(connection.rollback().await, ErrorKind::Misuse, &["borrowed"]);
            assert_fails(connection.execute("commit").await, ErrorKind::Misuse, &["borrowed"]);
            Ok(())
        })
        .await?;
        assert_eq!((s.status(), s.statistics().statements - sent), (Status::Active, 2));
        assert_eq!((s[one].balance, balance(s, 1).await?), (11, 22));
        assert_eq!(balances(&other).await, [10, 20]);
        if commits { s.commit().await } else { s.rollback().await }?;
        assert_eq!(balances(&other).await, after);
    }

    // It begins the transaction by itself, and a savepoint mends its failure.
    s.borrow_connection(async |connection| connection.execute(DOUBLE).await).await?;
    let failed =
        s.savepoint(async |s| s.borrow_connection(async |it| it.execute(OVERDRAW).await).await);
    assert_fails(failed.await, ErrorKind::CheckViolation, &[]);
    assert_eq!(balances(&other).await, [22, 40]);
    s.commit().await?;
    assert_eq!(balances(&other).await, [44, 80]);
    Ok(())
}

async fn unfinished_work_on_a_borrowed_connection_is_never_committed(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let s = &mut db.session();
    for ending in ["failed", "statement dropped", "block dropped", "guest left", "swapped"] {
        add(s, 1, 1).await?;
        let (reached, has_reached) = tokio::sync::oneshot::channel();
        let work = s.borrow_connection(async |connection| {
            connection.execute(DOUBLE).await?;
            match ending {
                "failed" => assert!(connection.execute(OVERDRAW).await.is_err()),
                // It fails even if it ends at once.
                "statement dropped" => drop(poll_once(connection.execute(OVERDRAW))),
                "block dropped" => {
                    reached.send(()).unwrap();
                    pending::<()>().await;
                }
                "guest left" => {
                    db.with_connection(connection, async |s| add(s, 2, 1).await).await?
                }
                _ => {
                    let mut taken = mem::replace(connection, db.connection().await?);
                    assert_fails(taken.commit().await, ErrorKind::Misuse, &["borrowed"]);
                }
            }
            Ok(())
        });
        tokio::select! {
            outcome = work => drop(assert_fails(outcome, ErrorKind::RolledBack, &[])),
            Ok(()) = has_reached => {}
        }
        assert_eq!(s.status(), Status::RollbackOnly, "{ending}");
        assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    }
    add(s, 2, 1).await?;
    s.commit().await?;
    assert_eq!(balances(&db).await, [10, 21]);
    Ok(())
}

/// Adds to account 2 as a guest of `host`, with a savepoint that fails.
async fn visit(host: &mut Session, db: &Database, calls: &Calls) -> Result {
    async fn work(s: &mut Session, calls: &Calls) -> Result {
        add(s, 2, 1).await?;
        let failed = s.savepoint(async |s| add(s, 2, -100).await).await;
        assert_fails(failed, ErrorKind::CheckViolation, &[]);
        calls.watch(s, "guest");
        s.commit().await
    }

    host.borrow_connection(async |it| db.with_connection(it, async |s| work(s, calls).await).await)
        .await
}

async fn another_session_joins_by_way_of_a_borrowed_connection(scratch: &Scratch) -> Result {
    let (db, calls) = (bank(scratch).await?, Calls::default());
    let (s, guests) = (&mut db.session(), connect(builder(scratch)).await?);
    let undone = s.savepoint(async |s| {
        visit(s, &guests, &calls).await?;
        add(s, 1, -100).await
    });
    assert_fails(undone.await, ErrorKind::CheckViolation, &[]);
    assert_eq!(calls.take(), ["guest", "guest RolledBack"]);

    s.savepoint(async |s| visit(s, &guests, &calls).await).await?;
    assert_eq!((balance(s, 2).await?, balances(&db).await), (21, vec![10, 20]));
    assert_eq!(calls.take(), ["guest"]);
    s.commit().await?;
    assert_eq!(calls.take(), ["guest Committed"]);
    assert_eq!(balances(&db).await, [10, 21]);
    Ok(())
}

async fn borrowed_connection_keeps_the_deadline_and_reports_conflicts(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    for is_guest in [false, true] {
        let s = &mut db.session();
        let late = async {
            s.begin_with(TransactionOptions::new().timeout(BRIEF)).await?;
            s.borrow_connection(async |connection| {
                db.with_connection(connection, async |s| s.commit().await).await?;
                tokio::time::sleep(BRIEF).await;
                match is_guest {
                    true => db.with_connection(connection, async |s| add(s, 1, 1).await).await,
                    false => connection.execute(DOUBLE).await,
                }
            })
            .await
        };
        assert_fails(late.await, ErrorKind::Timeout, &[]);
    }

    // `try_transaction` learns of a conflict only from its session.
    let runs = AtomicU32::new(0);
    db.try_transaction(async |s| {
        s.try_borrow_connection(async |it| {
            db.with_connection(it, async |s| lose_once(s, &runs).await).await
        })
        .await
    })
    .await?;
    assert_eq!((runs.load(Relaxed), balances(&db).await), (2, vec![11, 20]));
    Ok(())
}

/// Adds to account 1, whose version moves under it in the first of its `runs`.
async fn lose_once(s: &mut Session, runs: &AtomicU32) -> Result {
    s.get::<Account>(1).await?;
    if runs.fetch_add(1, Relaxed) == 0 {
        sql("update account set version = version + 1").execute(s).await?;
    }
    add(s, 1, 1).await?;
    s.commit().await
}
