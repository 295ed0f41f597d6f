//! Commits whose coordinator lives through whatever befalls them.

use std::pin::pin;
use std::time::Duration;

use dormouse::TransactionStatus;
use dormouse_testkit::{Fault, Proxy, Setup};
use futures_util::future::try_join;

use super::*;
use crate::support::{assert_fails, execute, stored};

pub async fn all_commit_and_the_decision_is_forgotten(bank: &Bank<'_>, log: &Scratch) -> Result {
    let (global, mut sessions) = bank.depositing().await?;
    global.commit(&mut sessions.each_mut()).await?;
    assert_eq!(bank.deposits().await?, 1);
    assert_eq!(bank.prepared().await?, []);
    let log = Database::builder(log.url()).connect().await?;
    assert_eq!(stored::<i64>(&log, "select count(*) from dormouse_decisions").await, [0]);

    for s in &mut sessions {
        assert_eq!(s.status(), TransactionStatus::Committed);
        deposit(s, 1).await?;
        s.commit().await?;
    }
    assert_eq!(bank.deposits().await?, 2);
    Ok(())
}

pub async fn failure_before_the_decision_rolls_all_back(
    bank: &Bank<'_>,
    scratch: &Scratch,
) -> Result {
    let (before, [postgres, mariadb]) = (bank.deposits().await?, &bank.databases);
    let (global, mut sessions) = bank.depositing().await?;
    execute(mariadb, "update account set version = version + 1").await;
    assert_fails(global.commit(&mut sessions.each_mut()).await, ErrorKind::StaleVersion, &[]);
    assert_eq!(sessions.map(|s| s.status()), [TransactionStatus::RolledBack; 2]);

    // A deferred constraint fails the last prepare.
    execute(postgres, "create table late (n int unique deferrable initially deferred)").await;
    let (global, [mut first, mut last]) = joined(&bank.coordinator, [mariadb, postgres]).await?;
    sql("insert into late values (1), (1)").execute(&mut last).await?;
    let outcome = global.commit(&mut [&mut first, &mut last]).await;
    assert_fails(outcome, ErrorKind::UniqueViolation, &[]);

    let setup = Setup { prepared_transactions: false, ..Setup::default() };
    let server = OwnServer::start_with(Target::Postgres, setup);
    for (target, url) in [(scratch.target(), scratch.url()), (Target::Postgres, server.url())] {
        let unable = create(target, url).await?;
        let (global, mut sessions) = joined(&bank.coordinator, [mariadb, &unable]).await?;
        let outcome = global.commit(&mut sessions.each_mut()).await;
        assert_fails(outcome, ErrorKind::Configuration, &["two-phase commit"]);
        assert_eq!(deposits(&unable, 1).await?, 0);
    }
    assert_eq!(bank.prepared().await?, []);
    assert_eq!(bank.deposits().await?, before);
    Ok(())
}

pub async fn waiters_that_fill_the_pool_do_not_block_the_second_phase(bank: &Bank<'_>) -> Result {
    let small =
        |it: dormouse::Builder| it.max_connections(1).acquire_timeout(Duration::from_secs(20));
    let [first, second] = bank.ledgers(bank.urls).map(small);
    let (first, second) = try_join(first.connect(), second.connect()).await?;
    let before = bank.deposits().await?;
    let (global, mut sessions) = joined(&bank.coordinator, [&first, &second]).await?;
    for s in &mut sessions {
        s.flush().await?;
    }
    let waiters = try_join(deposits(&first, 1), deposits(&second, 1));
    let (seen, ()) = try_join(waiters, global.commit(&mut sessions.each_mut())).await?;
    assert_eq!(seen, (before + 1, before + 1));
    Ok(())
}

pub async fn dropped_commit_is_finished_in_the_background(bank: &Bank<'_>) -> Result {
    let mut before = bank.deposits().await?;
    for awaits in 1.. {
        let (global, mut sessions) = bank.depositing().await?;
        let outcome = up_to_await(awaits, global.commit(&mut sessions.each_mut())).await;
        let statuses = sessions.map(|s| s.status());
        let after = bank.deposits().await?;
        if let Some(outcome) = outcome {
            assert_eq!(after, before + 1);
            return outcome;
        }
        let is_in_doubt = statuses == [TransactionStatus::OutcomeUnknown; 2];
        assert!(after == before || is_in_doubt, "{statuses:?} at await {awaits}");
        before = after;
    }
    Ok(())
}

pub async fn recovery_beside_a_live_commit_keeps_it_whole(bank: &Bank<'_>) -> Result {
    let mut overruled = 0;
    for awaits in 1.. {
        let before = bank.deposits().await?;
        let (global, mut sessions) = bank.depositing().await?;
        for s in &mut sessions {
            s.flush().await?;
        }
        let mut sessions = sessions.each_mut();
        let mut commit = pin!(global.commit(&mut sessions));
        if let Some(outcome) = up_to_await(awaits, commit.as_mut()).await {
            outcome?;
            break;
        }
        bank.recover().await?;
        let outcome = commit.await;
        assert_eq!(bank.deposits().await? - before, i64::from(outcome.is_ok()), "{outcome:?}");
        if outcome.is_err() {
            assert_fails(outcome, ErrorKind::RolledBack, &["recovery"]);
            overruled += 1;
        }
    }
    assert!(overruled > 0);
    Ok(())
}

/// It needs no recovery: the count of deposits waits for the locks of any branch that is left.
pub async fn lost_connection_is_reported_truly(bank: &Bank<'_>) -> Result {
    let [postgres, mariadb, log] = [bank.urls[0], bank.urls[1], bank.urls[1]].map(Proxy::start);
    let coordinator = Coordinator::connect("cut", log.url()).await?;
    let [first, second] = bank.ledgers([postgres.url(), mariadb.url()]);
    let (first, second) = try_join(first.connect(), second.connect()).await?;
    for (proxy, text, commits) in [
        (&postgres, "PREPARE TRANSACTION", Some(false)),
        (&mariadb, "XA PREPARE", Some(false)),
        (&log, "dm.cut.", None),
        (&postgres, "COMMIT PREPARED", Some(true)),
        (&mariadb, "XA COMMIT", Some(true)),
    ] {
        for fault in [Fault::CutBefore, Fault::CutAfter] {
            let before = bank.deposits().await?;
            let (global, mut sessions) = joined(&coordinator, [&first, &second]).await?;
            proxy.inject_at_text(fault, text);
            let outcome = global.commit(&mut sessions.each_mut()).await;
            let case = format!("{fault:?} at {text}: {outcome:?}");
            assert!(!proxy.disarm(), "{case}");
            assert!(commits.is_none_or(|commits| commits == outcome.is_ok()), "{case}");
            assert_truthful(&outcome, bank.deposits().await? - before, &case);
        }
    }
    Ok(())
}
