//! Locks that the database holds.

use std::time::{Duration, Instant};

use super::fixtures::*;

on_each_database!(
    a_write_lock_keeps_out_lockers_and_writers_until_the_end,
    locking_what_is_loaded_checks_it_and_reads_nothing_in,
    the_mode_is_the_strongest_of_this_transaction,
    a_lock_waits_for_as_long_as_it_is_told,
);

on_each_database!([Postgres, MariaDb, MySql] => a_read_lock_is_shared);

/// Checks that a write to account 1 waits for the commit of `holder`.
async fn holds_up_a_writer(holder: &mut Session) -> Result {
    let db = holder.database().clone();
    let writer = tokio::spawn(async move { deposit(&db, 1).await });
    tokio::time::sleep(Duration::from_millis(60)).await;
    assert!(!writer.is_finished());
    holder.commit().await?;
    writer.await.unwrap();
    Ok(())
}

async fn a_write_lock_keeps_out_lockers_and_writers_until_the_end(scratch: &Scratch) -> Result {
    let (db, log) = ledger(scratch).await?;
    for (way, balance) in ["find", "query", "lock", "refresh"].into_iter().zip(100..) {
        let mut s = db.session();
        let loaded = match way {
            "lock" | "refresh" => Some(s.get::<Account>(1).await?),
            _ => None,
        };
        let query = Account::query().filter(|a| a.id().eq(1)).lock(LockMode::Write);
        log.take();
        let account = match (way, loaded) {
            ("lock", Some(it)) => s.lock(it, LockMode::Write).await.map(|()| it)?,
            (_, Some(it)) => s.refresh_locked(it, LockMode::Write).await.map(|()| it)?,
            ("find", None) => s.get_locked(1, LockMode::Write).await?,
            (_, None) => query.one(&mut s).await?,
        };
        assert_eq!(lock_clauses(&log), [has_row_locks(scratch)], "{way}");
        assert_eq!((s[account].balance, s.lock_mode(account)), (balance, LockMode::Write));
        db.session().get::<Account>(1).await?;
        assert_eq!(lock_clauses(&log), [false]);
        assert!(is_refused::<Account>(&db, 1, LockMode::Read).await, "{way}");
        // SQLite has one lock for the whole database.
        assert_eq!(is_refused::<Account>(&db, 2, LockMode::Write).await, !has_row_locks(scratch));
        holds_up_a_writer(&mut s).await?;
    }

    let mut s = db.session();
    assert_eq!(s.find_locked::<Account>(9, LockMode::Write).await?, None);
    let bob = s.find_by_natural_id_locked::<Customer>("bob", LockMode::Write).await?.unwrap();
    assert!(is_refused::<Customer>(&db, 2, LockMode::Read).await);
    s[bob].name = "rob".into();
    assert_eq!(s.find_by_natural_id_locked::<Customer>("bob", LockMode::Write).await?, None);
    s.rollback().await?;
    assert!(!is_refused::<Customer>(&db, 2, LockMode::Write).await);
    Ok(())
}

async fn a_read_lock_is_shared(scratch: &Scratch) -> Result {
    let (db, log) = ledger(scratch).await?;
    let (mut s, mut other) = (db.session(), db.session());
    s.get_locked::<Account>(1, LockMode::Read).await?;
    other.get_locked::<Account>(1, Lock::new(LockMode::Read).no_wait()).await?;
    assert!(log.take().iter().all(|text| text.contains(" SHARE")));
    other.commit().await?;
    assert!(is_refused::<Account>(&db, 1, LockMode::Write).await);
    holds_up_a_writer(&mut s).await
}

async fn locking_what_is_loaded_checks_it_and_reads_nothing_in(scratch: &Scratch) -> Result {
    let (db, _) = ledger(scratch).await?;
    for way in ["lock", "find", "query"] {
        for change in ["update posting set version = version + 1", "delete from posting"] {
            let mut s = db.session();
            let new = s.persist(Posting { account: One::with_id(1), ..posting(1) })?;
            s.commit().await?;
            execute(&db, change).await;
            let (id, query) = (s[new].id, Posting::query().lock(LockMode::Read));
            let outcome = match way {
                "lock" => s.lock(new, LockMode::Read).await,
                "find" => s.find_locked::<Posting>(id, LockMode::Write).await.map(drop),
                _ if change.starts_with("delete") => continue,
                _ => query.all(&mut s).await.map(drop),
            };
            assert_fails(outcome, StaleVersion, &[&format!("`Posting` {id}")]);
            assert_fails(s.commit().await, RolledBack, &[]);
        }
    }

    let mut s = db.session();
    let (account, ann) = (s.get::<Account>(1).await?, s.get::<Customer>(1).await?);
    execute(&db, "update account set visits = 5").await;
    execute(&db, "update customer set rating = 5").await;
    s[account].balance = 7;
    s.lock(account, LockMode::Write).await?;
    s.lock(ann, LockMode::Write).await?;
    assert_eq!((s[account].balance, s[account].visits, s[ann].rating), (7, 0, 0));
    s.commit().await?;
    deposit(&db, 1).await;
    s.refresh_locked(account, LockMode::Write).await?;
    assert_eq!((s[account].balance, s[account].visits, s[account].version), (8, 5, 2));
    Ok(())
}

async fn the_mode_is_the_strongest_of_this_transaction(scratch: &Scratch) -> Result {
    let (db, log) = ledger(scratch).await?;
    let mut s = db.session();
    let (first, second) = (s.get::<Account>(1).await?, s.get::<Account>(2).await?);
    let new = s.persist(Account { id: 4, ..Default::default() })?;
    s[second].balance = 1;
    let modes = |s: &Session| [first, second, new].map(|it| s.lock_mode(it));
    assert_eq!(modes(&s), [LockMode::None; 3]);
    s.flush().await?;
    assert_eq!(modes(&s), [LockMode::None, LockMode::Write, LockMode::Write]);

    log.take();
    for (asked, held, statements) in [
        (LockMode::Read, LockMode::Read, 1),
        (LockMode::Read, LockMode::Read, 0),
        (LockMode::Write, LockMode::Write, 1),
        (LockMode::Read, LockMode::Write, 0),
        (LockMode::Optimistic, LockMode::Write, 0),
        (LockMode::None, LockMode::Write, 0),
    ] {
        s.lock(first, asked).await?;
        for id in [1, 2, 4] {
            s.get_locked::<Account>(id, asked).await?;
        }
        assert_eq!((s.lock_mode(first), log.take().len()), (held, statements), "{asked:?}");
    }
    s.commit().await?;
    assert_eq!((modes(&s), log.take().len()), ([LockMode::None; 3], 0));

    s.lock(first, LockMode::Write).await?;
    let value = s.evict(first)?;
    let first = s.update(value).await?;
    assert_eq!(s.lock_mode(first), LockMode::None);
    s.lock(second, LockMode::Write).await?;
    s.rollback().await?;
    assert_eq!(s.lock_mode(second), LockMode::None);
    Ok(())
}

async fn a_lock_waits_for_as_long_as_it_is_told(scratch: &Scratch) -> Result {
    let (db, _) = ledger(scratch).await?;
    let (mut holder, mut s) = (db.session(), db.session());
    holder.get_locked::<Account>(1, LockMode::Write).await?;
    let (wait, start) = (Duration::from_millis(50), Instant::now());
    let outcome = s.get_locked::<Account>(1, Lock::new(LockMode::Write).timeout(wait)).await;
    assert_fails(outcome, LockTimeout, &[]);
    let counts_seconds = matches!(scratch.target(), Target::MariaDb | Target::MySql);
    let least = if counts_seconds { Duration::from_millis(900) } else { wait };
    // Without a limit of its own, it would wait for 5 seconds on SQLite and 50 on MySQL.
    let most = Duration::from_secs(if scratch.target() == Target::Sqlite { 5 } else { 50 });
    assert!((least..most).contains(&start.elapsed()));
    assert_fails(s.commit().await, RolledBack, &[]);

    let no_wait = Lock::new(LockMode::Write).no_wait();
    assert_fails(Account::query().lock(no_wait).all(&mut s).await, LockTimeout, &[]);
    s.rollback().await?;
    let account = s.get::<Account>(1).await?;
    assert_fails(s.lock(account, no_wait).await, LockTimeout, &[]);
    s.rollback().await?;

    // One that waits gets the row as its holder leaves it.
    let waiter = tokio::spawn(async move {
        let account = s.get_locked::<Account>(1, LockMode::Write).await?;
        Result::Ok(s[account].balance)
    });
    tokio::time::sleep(wait * 2).await;
    let account = holder.get::<Account>(1).await?;
    holder[account].balance = 7;
    holder.commit().await?;
    assert_eq!(waiter.await.unwrap()?, 7);
    Ok(())
}
