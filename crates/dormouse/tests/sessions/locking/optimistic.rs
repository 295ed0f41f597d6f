//! Locks that check or raise a version.

use dormouse::{Isolation, TransactionOptions};

use super::fixtures::*;

on_each_database!(
    the_commit_checks_the_version_of_what_was_only_read,
    a_forced_increment_makes_edits_to_different_children_conflict,
);

on_each_database!([Postgres, MariaDb, MySql] => the_check_sees_past_a_snapshot);

async fn the_commit_checks_the_version_of_what_was_only_read(scratch: &Scratch) -> Result {
    let (db, log) = ledger(scratch).await?;
    let mut s = db.session();
    let all = Account::query().order_by(|a| a.id()).lock(LockMode::Optimistic).all(&mut s).await?;
    assert_eq!(s.lock_mode(all[0]), LockMode::Optimistic);
    s.commit().await?;
    assert_eq!(lock_clauses(&log), [false, has_row_locks(scratch)]);
    // Its own write is no conflict, and neither is what it has read again.
    s.lock(all[0], LockMode::Optimistic).await?;
    s.lock(all[1], LockMode::Optimistic).await?;
    deposit(&db, 2).await;
    s.refresh(all[1]).await?;
    s[all[0]].balance = 5;
    s.commit().await?;
    deposit(&db, 1).await;
    s.commit().await?;

    for afterwards in ["nothing", "clear", "edit", "remove", "lock"] {
        let mut s = db.session();
        s.get_locked::<Account>(3, LockMode::Optimistic).await?;
        deposit(&db, 3).await;
        if afterwards != "nothing" {
            s.clear();
        }
        let (account, ann) = (s.get::<Account>(3).await?, s.get::<Customer>(1).await?);
        s[ann].credit = 50;
        let mut outcome = Ok(());
        match afterwards {
            "edit" => s[account].balance = 0,
            "remove" => s.remove(account)?,
            "lock" => outcome = s.lock(account, LockMode::Write).await,
            _ => {}
        }
        assert_fails(outcome.and(s.commit().await), StaleVersion, &["`Account` 3"]);
    }
    assert_eq!(stored::<i64>(&db, "select distinct credit from customer").await, [0]);

    let ann = s.get_locked::<Customer>(1, LockMode::Optimistic).await?;
    assert_eq!(s.lock_mode(ann), LockMode::Read);
    assert!(is_refused::<Customer>(&db, 1, LockMode::Write).await);
    Ok(())
}

async fn the_check_sees_past_a_snapshot(scratch: &Scratch) -> Result {
    let (db, _) = ledger(scratch).await?;
    let mut s = db.session();
    s.begin_with(TransactionOptions::new().isolation(Isolation::RepeatableRead)).await?;
    s.get_locked::<Account>(1, LockMode::Optimistic).await?;
    deposit(&db, 1).await;
    let kind =
        if scratch.target() == Target::Postgres { SerializationFailure } else { StaleVersion };
    assert_fails(s.commit().await, kind, &[]);
    Ok(())
}

async fn a_forced_increment_makes_edits_to_different_children_conflict(
    scratch: &Scratch,
) -> Result {
    let (db, _) = ledger(scratch).await?;
    let (mut s, mut rival) = (db.session(), db.session());
    let account = s.get_locked::<Account>(1, LockMode::OptimisticIncrement).await?;
    let same = rival.get_locked::<Account>(1, LockMode::OptimisticIncrement).await?;
    let first = account.postings(&mut s).await?[0];
    s[first].amount = 1;
    rival[same].postings.push(posting(2));
    s.flush().await?;
    s.lock(account, LockMode::OptimisticIncrement).await?;
    s.commit().await?;
    assert_eq!((s[account].version, account_row(&db, 1).await), (1, (100, 1)));
    assert_fails(rival.commit().await, StaleVersion, &["`Account` 1"]);
    assert_eq!(stored::<i64>(&db, "select amount from posting where account_id = 1").await, [1]);

    s.lock(account, LockMode::OptimisticIncrement).await?;
    s[account].balance = 5;
    s.commit().await?;
    assert_eq!(account_row(&db, 1).await, (5, 2));

    s.lock(account, LockMode::WriteIncrement).await?;
    assert_eq!((s[account].version, s.lock_mode(account)), (3, LockMode::WriteIncrement));
    assert!(is_refused::<Account>(&db, 1, LockMode::Read).await);
    let all = Account::query().order_by(|a| a.id()).lock(LockMode::WriteIncrement);
    let versions: Vec<_> = all.all(&mut s).await?.into_iter().map(|it| s[it].version).collect();
    assert_eq!(versions, [3, 1, 1]);
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select version from account order by id").await, versions);

    for mode in [LockMode::OptimisticIncrement, LockMode::WriteIncrement] {
        assert_fails(s.get_locked::<Customer>(1, mode).await, Misuse, &["`Customer`", "version"]);
    }
    let waiting = Lock::new(LockMode::Optimistic).no_wait();
    assert_fails(s.lock(account, waiting).await, Misuse, &["`Write`"]);
    Ok(())
}
