//! Blocks whose failure undoes only their own work.

use std::future::pending;

use tokio::sync::{Barrier, Notify};

use super::*;

on_each_database!(
    failed_block_undoes_only_its_own_work,
    block_cannot_commit_and_fails_if_it_rolls_back,
    cancelled_block_is_undone_with_the_one_around_it,
    clearing_in_a_failed_block_loses_no_check,
);
on_each_database!([Postgres, MariaDb, MySql] => deadlock_in_a_block_is_reported_as_one);

async fn failed_block_undoes_only_its_own_work(scratch: &Scratch) -> Result {
    let (db, calls) = (bank(scratch).await?, Calls::default());
    let s = &mut db.session();
    let (one, two) = (s.get::<Account>(1).await?, s.get::<Account>(2).await?);
    s[one].balance = 11;
    let failed = s.savepoint(async |s| {
        calls.watch(s, "undone");
        s.savepoint(async |s| add(s, 1, 100).await).await?;
        s.remove(two)?;
        s.persist(account(3, 30))?;
        s.flush().await?;
        // This fails only in the flush that ends the block.
        s[one].balance = -1;
        Ok(())
    });
    assert_fails(failed.await, ErrorKind::CheckViolation, &["in_credit"]);
    assert_eq!((s[one].balance, s[one].version, s.contains(two)), (11, 1, true));
    assert_eq!((s.find::<Account>(3).await?, s.status()), (None, Status::Active));

    s.savepoint(async |s| {
        calls.watch(s, "kept");
        add(s, 2, 1).await?;
        let failed = s.savepoint(async |s| sql("delete from nothing").execute(s).await).await;
        assert_fails(failed, ErrorKind::Sql, &[]);
        add(s, 1, 1).await
    })
    .await?;
    assert_eq!(balances(&db).await, [10, 20]);
    s.commit().await?;
    assert_eq!(calls.take(), ["undone RolledBack", "kept", "kept Committed"]);
    assert_eq!(balances(&db).await, [12, 21]);
    Ok(())
}

async fn block_cannot_commit_and_fails_if_it_rolls_back(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let s = &mut db.session();
    add(s, 1, 1).await?;
    assert_fails(s.savepoint(async |s| s.commit().await).await, ErrorKind::Misuse, &["savepoint"]);
    assert_eq!(balance(s, 1).await?, 11);
    assert_fails(s.savepoint(async |s| s.rollback().await).await, ErrorKind::RolledBack, &[]);
    assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    assert_eq!(balances(&db).await, [10, 20]);
    Ok(())
}

/// Adds to account 2 in a savepoint, which is cancelled after that.
async fn cancel_a_block(s: &mut Session) {
    let has_written = Notify::new();
    let block = s.savepoint(async |s| {
        add(s, 2, 1).await?;
        has_written.notify_one();
        pending::<Result>().await
    });
    tokio::select! {
        outcome = block => panic!("the block ended with {outcome:?}"),
        () = has_written.notified() => {}
    }
}

async fn cancelled_block_is_undone_with_the_one_around_it(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let s = &mut db.session();
    cancel_a_block(s).await;
    assert_fails(s.commit().await, ErrorKind::RolledBack, &["cancelled"]);

    let (one, two) = (s.get::<Account>(1).await?, s.get::<Account>(2).await?);
    let outer = s.savepoint(async |s| {
        add(s, 1, 1).await?;
        cancel_a_block(s).await;
        Ok(())
    });
    assert_fails(outer.await, ErrorKind::RolledBack, &["cancelled"]);
    assert_eq!((s[one].balance, s[two].balance), (10, 20));
    add(s, 1, 5).await?;
    s.commit().await?;
    assert_eq!(balances(&db).await, [15, 20]);
    Ok(())
}

async fn clearing_in_a_failed_block_loses_no_check(scratch: &Scratch) -> Result {
    async fn clear_and_fail(s: &mut Session) {
        let failed = s.savepoint(async |s| {
            s.clear();
            add(s, 2, -100).await
        });
        assert_fails(failed.await, ErrorKind::CheckViolation, &[]);
    }

    let db = bank(scratch).await?;
    let s = &mut db.session();
    add(s, 2, 1).await?;
    clear_and_fail(s).await;
    add(s, 2, 1).await?;
    s.commit().await?;

    s.get_locked::<Account>(1, LockMode::Optimistic).await?;
    execute(&db, "update account set version = version + 1 where id = 1").await;
    add(s, 2, 1).await?;
    clear_and_fail(s).await;
    assert!(s.commit().await.is_err());
    assert_eq!(balances(&db).await, [10, 22]);
    Ok(())
}

async fn deadlock_in_a_block_is_reported_as_one(scratch: &Scratch) -> Result {
    /// Gives the outcomes of the block, of a later write, and of the commit.
    async fn rival(db: &Database, first: i64, each_holds_one: &Barrier) -> Result<[Result; 3]> {
        let s = &mut db.session();
        s.persist(account(10 + first, 1))?;
        let block = s.savepoint(async |s| {
            sql("update account set balance = 0 where id = ?").bind(1, first).execute(s).await?;
            each_holds_one.wait().await;
            let second = sql("update account set balance = 0 where id = ?").bind(1, 3 - first);
            second.execute(s).await.map(drop)
        });
        let block = block.await;
        let later = sql("insert into account (id, version, balance) values (?, 0, 2)");
        let later = later.bind(1, 20 + first).execute(s).await.map(drop);
        Ok([block, later, s.commit().await])
    }

    let (db, barrier) = (bank(scratch).await?, Barrier::new(2));
    let (one, two) = join(rival(&db, 1, &barrier), rival(&db, 2, &barrier)).await;
    let (one, two) = (one?, two?);
    let ([block, later, commit], winner) = if one[0].is_err() { (one, two) } else { (two, one) };
    winner.into_iter().collect::<Result>()?;
    assert!(assert_fails(block, ErrorKind::Deadlock, &[]).is_retryable());
    if scratch.target() == Target::Postgres {
        later.and(commit)?;
        assert_eq!(balances(&db).await, [0, 0, 1, 1, 2, 2]);
    } else {
        assert_fails(later, ErrorKind::RolledBack, &["Deadlock"]);
        assert_fails(commit, ErrorKind::RolledBack, &[]);
        assert_eq!(balances(&db).await, [0, 0, 1, 2]);
    }
    Ok(())
}
