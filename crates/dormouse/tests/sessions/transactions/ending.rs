//! How a transaction ends, and who is told.

use dormouse::FlushMode;
use dormouse_testkit::Fault;

use super::*;

on_each_database!(
    status_follows_the_transaction,
    callbacks_run_once_in_order,
    manual_block_has_its_versions_checked_once_and_loses_no_change,
    cancelled_rollback_is_finished_on_a_kept_connection,
);
on_each_database!([Sqlite, Postgres] => refused_commit_gives_its_cause);
on_each_database!([Postgres, MariaDb, MySql] =>
    failed_rollback_does_not_hide_the_first_error,
    rollback_does_not_settle_an_unknown_outcome,
);

async fn status_follows_the_transaction(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let s = &mut db.session();
    add(s, 1, 1).await?;
    s.commit().await?;
    assert_eq!(s.status(), Status::Committed);

    s.set_rollback_only();
    add(s, 1, 1).await?;
    let one = s.get::<Account>(1).await?;
    let copy = s.detach(one, |a| a.postings()).await?;
    let sent = s.statistics().statements;
    assert_eq!((s.status(), s.statistics().statements), (Status::RollbackOnly, sent));
    assert_fails(s.commit().await, ErrorKind::RolledBack, &["rollback-only"]);
    assert_eq!((s.status(), s.contains(one)), (Status::RolledBack, false));
    assert_eq!((copy.balance, copy.version), (12, 2));

    // The mark does not outlast its transaction, and a manual session commits what it has flushed.
    s.set_flush_mode(FlushMode::Manual);
    add(s, 2, 1).await?;
    s.persist(account(3, 30))?;
    s.commit().await?;
    assert_eq!(balances(&db).await, [11, 21]);

    // A block's session has no later flush to keep its changes for.
    let unflushed = db.transaction(async |s| {
        s.set_flush_mode(FlushMode::Manual);
        s.persist(account(4, 40)).map(drop)
    });
    assert_fails(unflushed.await, ErrorKind::Misuse, &["manual"]);
    Ok(())
}

async fn callbacks_run_once_in_order(scratch: &Scratch) -> Result {
    let (db, calls) = (bank(scratch).await?, Calls::default());
    let mut s = db.session();
    calls.watch(&mut s, "a");
    let later = calls.clone();
    s.before_commit(move |s| {
        later.watch(s, "c");
        s.persist(account(3, 30)).map(drop)
    });
    calls.watch(&mut s, "b");
    s.commit().await?;
    s.commit().await?;
    assert_eq!(calls.take(), ["a", "b", "c", "a Committed", "b Committed", "c Committed"]);

    add(&mut s, 1, 1).await?;
    s.before_commit(|s| s.persist(account(3, 0)).map(drop));
    calls.watch(&mut s, "vetoed");
    assert_fails(s.commit().await, ErrorKind::AlreadyExists, &[]);
    s.before_commit(|_| Err(dormouse::Error::other("the books are closed")));
    assert_fails(s.commit().await, ErrorKind::Other, &["the books are closed"]);
    calls.watch(&mut s, "undone");
    s.rollback().await?;
    calls.watch(&mut s, "marked");
    s.set_rollback_only();
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    assert_eq!(calls.take(), ["vetoed RolledBack", "undone RolledBack", "marked RolledBack"]);

    calls.watch(&mut s, "failed");
    s.persist(account(4, -1))?;
    assert_fails(s.commit().await, ErrorKind::CheckViolation, &[]);
    calls.watch(&mut s, "dropped");
    drop(s);
    assert_eq!(calls.take(), ["failed", "failed RolledBack", "dropped RolledBack"]);
    assert_eq!(balances(&db).await, [10, 20, 30]);
    Ok(())
}

async fn cancelled_rollback_is_finished_on_a_kept_connection(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let s = &mut db.session();
    s.hold_connection().await?;
    add(s, 1, 1).await?;
    poll_once(s.rollback());
    assert_eq!(balance(s, 1).await?, 10);
    add(s, 1, 1).await?;
    poll_once(s.rollback());
    s.persist(account(3, 30))?;
    s.commit().await?;
    assert_eq!(balances(&db).await, [10, 20, 30]);
    Ok(())
}

async fn refused_commit_gives_its_cause(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let key = "references account (id) deferrable initially deferred";
    execute(&db, &format!("create table card (account_id bigint {key})")).await;
    let s = &mut db.session();
    add(s, 1, 1).await?;
    sql("insert into card values (9)").execute(s).await?;
    assert_fails(s.commit().await, ErrorKind::ForeignKeyViolation, &[]);
    assert_eq!(s.status(), Status::RolledBack);
    add(s, 2, 1).await?;
    s.commit().await?;
    assert_eq!(balances(&db).await, [10, 21]);
    Ok(())
}

async fn failed_rollback_does_not_hide_the_first_error(scratch: &Scratch) -> Result {
    let other = bank(scratch).await?;
    let (builder, proxy) = proxied(scratch);
    let s = &mut connect(builder).await?.session();
    add(s, 1, 1).await?;
    s.persist(account(3, -1))?;
    proxy.inject_at_text(Fault::CutBefore, "ROLLBACK");
    assert_fails(s.commit().await, ErrorKind::CheckViolation, &["in_credit"]);
    assert_eq!((proxy.disarm(), s.status()), (false, Status::RolledBack));
    assert_eq!(balances(&other).await, [10, 20]);
    Ok(())
}

async fn rollback_does_not_settle_an_unknown_outcome(scratch: &Scratch) -> Result {
    bank(scratch).await?;
    let (builder, proxy) = proxied(scratch);
    let (s, calls) = (&mut connect(builder).await?.session(), Calls::default());
    add(s, 1, 1).await?;
    calls.watch(s, "a");
    proxy.inject_at_text(Fault::CutBefore, "COMMIT");
    assert_fails(s.commit().await, ErrorKind::OutcomeUnknown, &[]);
    s.rollback().await?;
    assert_eq!(s.status(), Status::OutcomeUnknown);
    assert_eq!(calls.take(), ["a", "a OutcomeUnknown"]);
    Ok(())
}

async fn manual_block_has_its_versions_checked_once_and_loses_no_change(
    scratch: &Scratch,
) -> Result {
    bank(scratch).await?;
    let log = Log::default();
    let db = connect(log.attach(builder(scratch))).await?;
    db.transaction(async |s| {
        s.set_flush_mode(FlushMode::Manual);
        s.get_locked::<Account>(1, LockMode::Optimistic).await?;
        log.take();
        Ok(())
    })
    .await?;
    assert_eq!(log.verbs(), ["SELECT"]);

    let unflushed = db.transaction(async |s| {
        s.before_commit(|s| {
            s.set_flush_mode(FlushMode::Manual);
            s.persist(account(3, 30)).map(drop)
        });
        Ok(())
    });
    assert_fails(unflushed.await, ErrorKind::Misuse, &["manual"]);
    Ok(())
}
