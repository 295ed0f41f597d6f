//! Queries that lock what they find.

use std::time::{Duration, Instant};

use futures_util::future::{join, try_join_all};

use super::fixtures::*;

on_each_database!(
    a_query_that_cannot_lock_is_followed_by_one_that_does,
    a_query_waits_for_its_locks_for_as_long_as_it_is_told
);

on_each_database!([Postgres, MariaDb, MySql] => workers_that_skip_locked_rows_get_different_ones);

async fn a_query_that_cannot_lock_is_followed_by_one_that_does(scratch: &Scratch) -> Result {
    let (db, log) = ledger(scratch).await?;
    let (mut s, write, rows) = (db.session(), Lock::new(LockMode::Write), has_row_locks(scratch));
    let distinct = || Account::query().distinct();
    let second = if rows { vec![false, true] } else { vec![false] };
    for (query, clauses) in [
        (distinct().lock(write), second.clone()),
        (Account::query().group_by(|a| a).lock(write), second),
        (Account::query().lock(write.follow_on(true)), vec![false, rows]),
        (Account::query().lock(write.follow_on(false)), vec![rows]),
        (Account::query().fetch(|a| a.holder()).lock(write), vec![rows, false]),
    ] {
        log.take();
        let all = query.all(&mut s).await?;
        assert_eq!(lock_clauses(&log), clauses);
        assert_eq!(Vec::from_iter(all.iter().map(|&it| s.lock_mode(it))), [LockMode::Write; 3]);
        assert!(is_refused::<Account>(&db, 3, LockMode::Read).await);
        s.rollback().await?;
    }

    // The second statement finds that a row has changed since the first.
    let mut cursor = Account::query().lock(write.follow_on(true)).stream(&mut s).await?;
    deposit(&db, 2).await;
    assert_fails(cursor.next(&mut s).await, StaleVersion, &["`Account` 2"]);
    s.rollback().await?;
    // With no version to tell by, it reads the row again.
    let customers = Customer::query().lock(write.follow_on(true));
    let mut cursor = customers.stream(&mut s).await?;
    execute(&db, "update customer set credit = 5").await;
    let customer = cursor.next(&mut s).await?.unwrap();
    assert_eq!(s[customer].credit, 5);
    s.rollback().await?;

    let pairs = || Posting::query().select(|p| (p, p.account()));
    let (_, account) = pairs().lock(write).all(&mut s).await?[0];
    assert!(is_refused::<Account>(&db, s[account].id, LockMode::Read).await);
    s.rollback().await?;
    Account::query().select(|a| a.balance()).lock(write).all(&mut s).await?;
    assert!(is_refused::<Account>(&db, 1, LockMode::Read).await);
    s.rollback().await?;
    Account::query().lock(write).detached().all(&mut s).await?;
    assert!(is_refused::<Account>(&db, 1, LockMode::Read).await);

    assert_fails(pairs().lock(write.skip_locked()).all(&mut s).await, Query, &["skip"]);
    assert_fails(pairs().lock(write.follow_on(false)).all(&mut s).await, Query, &["forbidden"]);
    assert_fails(Account::query().lock(write).count(&mut s).await, Query, &["count"]);
    if rows {
        let outcome = distinct().lock(write.follow_on(false)).all(&mut s).await;
        assert_fails(outcome, Query, &["forbidden"]);
    }
    let sum = Account::query().select(|a| a.balance().sum()).lock(write);
    assert_fails(sum.all(&mut s).await, Query, &["no entity"]);
    Ok(())
}

async fn workers_that_skip_locked_rows_get_different_ones(scratch: &Scratch) -> Result {
    let (db, _) = ledger(scratch).await?;
    let (mut workers, skipping) = (Vec::new(), Lock::new(LockMode::Write).skip_locked());
    for expected in [&[1, 2][..], &[3], &[]] {
        let mut s = db.session();
        let next = Account::query().order_by(|a| a.id()).limit(2).lock(skipping);
        let taken = next.all(&mut s).await?;
        assert_eq!(Vec::from_iter(taken.iter().map(|&it| s[it].id)), expected);
        workers.push(s);
    }
    let mut s = db.session();
    assert_eq!(s.find_locked::<Account>(1, skipping).await?, None);
    let account = s.get::<Account>(1).await?;
    assert_eq!(s.find_locked::<Account>(1, skipping).await?, None);
    assert_fails(s.lock(account, skipping).await, LockTimeout, &["`Account` 1", "skipped"]);
    workers[0].commit().await?;
    assert_eq!(s.find_locked::<Account>(1, skipping).await?, Some(account));
    Ok(())
}

async fn a_query_waits_for_its_locks_for_as_long_as_it_is_told(scratch: &Scratch) -> Result {
    let (db, _) = ledger(scratch).await?;
    let (mut holder, write) = (db.session(), Lock::new(LockMode::Write));
    let held = holder.get_locked::<Account>(2, write).await?;
    let wait = Duration::from_millis(50);
    let counts_seconds = matches!(scratch.target(), Target::MariaDb | Target::MySql);
    let least = if counts_seconds { Duration::from_millis(900) } else { wait };
    // Without a limit of its own, it would wait for 5 seconds on SQLite and 50 on MySQL.
    let most = Duration::from_secs(if scratch.target() == Target::Sqlite { 5 } else { 50 });
    let second = || Account::query().filter(|a| a.id().eq(2));
    let attempts = [(false, false), (true, false), (false, true)].map(|(follows, streams)| {
        let (mut s, query) = (db.session(), second().lock(write.follow_on(follows).timeout(wait)));
        async move {
            let start = Instant::now();
            let outcome = match streams {
                true => query.stream(&mut s).await.map(drop),
                false => query.all(&mut s).await.map(drop),
            };
            assert_fails(outcome, LockTimeout, &[]);
            assert!((least..most).contains(&start.elapsed()));
            s.rollback().await
        }
    });
    try_join_all(attempts).await?;

    let (mut s, patient) = (db.session(), write.timeout(Duration::from_secs(200)));
    let release = async {
        tokio::time::sleep(wait).await;
        holder[held].balance = 7;
        holder.commit().await
    };
    let (found, released) = join(second().lock(patient).one(&mut s), release).await;
    assert_eq!(s[released.and(found)?].balance, 7);
    Ok(())
}
