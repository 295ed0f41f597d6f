//! Ways in which a part of the work might be committed without the rest.

use dormouse::FlushMode;

use super::*;

on_each_database!(
    write_that_gets_no_connection_dooms_the_rest,
    callback_cannot_leave_a_blocks_changes_unflushed,
    failed_block_gives_its_locks_back,
    forced_increment_is_checked_after_a_clear,
);

async fn write_that_gets_no_connection_dooms_the_rest(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let narrow = connect(builder(scratch).max_connections(1).acquire_timeout(BRIEF * 5)).await?;
    let debit = || sql("update account set balance = 0 where id = 1").flush_mode(FlushMode::Commit);
    for waits in [true, false] {
        let (mut holder, mut s) = (narrow.session(), narrow.session());
        holder.hold_connection().await?;
        s.persist(account(3, 10))?;
        match waits {
            true => drop(assert_fails(debit().execute(&mut s).await, ErrorKind::PoolTimeout, &[])),
            false => assert!(debit().execute(&mut s).now_or_never().is_none()),
        }
        drop(holder);
        assert_fails(s.commit().await, ErrorKind::RolledBack, &[]);
    }
    assert_eq!(balances(&db).await, [10, 20]);
    Ok(())
}

async fn callback_cannot_leave_a_blocks_changes_unflushed(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let outcome = db.transaction(async |s| {
        s.set_flush_mode(FlushMode::Manual);
        s.before_commit(|s| s.persist(account(3, 30)).map(drop));
        add(s, 1, 1).await
    });
    assert_fails(outcome.await, ErrorKind::Misuse, &["manual"]);
    assert_eq!(balances(&db).await, [10, 20]);
    Ok(())
}

async fn failed_block_gives_its_locks_back(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let s = &mut db.session();
    let one = s.get::<Account>(1).await?;
    let block = s.try_savepoint(async |s| {
        s.lock(one, LockMode::OptimisticIncrement).await?;
        Err::<(), Box<dyn std::error::Error + Send + Sync>>("no".into())
    });
    assert_eq!(block.await.unwrap_err().to_string(), "no");
    assert_eq!(s.lock_mode(one), LockMode::None);
    s.commit().await?;
    assert_eq!(stored::<i32>(&db, "select version from account").await, [0, 0]);
    Ok(())
}

async fn forced_increment_is_checked_after_a_clear(scratch: &Scratch) -> Result {
    let db = bank(scratch).await?;
    let s = &mut db.session();
    s.get_locked::<Account>(1, LockMode::OptimisticIncrement).await?;
    s.clear();
    execute(&db, "update account set version = 1 where id = 1").await;
    s.persist(account(3, 30))?;
    assert_fails(s.commit().await, ErrorKind::StaleVersion, &["Account"]);
    Ok(())
}
