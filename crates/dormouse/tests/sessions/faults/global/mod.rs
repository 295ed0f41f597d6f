//! Two-phase commit. Branches are prepared only on a test's own servers, since one that a failed
//! test left behind would hold its locks for good.

mod commits;
mod crashes;
mod members;
mod terms;

use std::env;

use dormouse::global::{Coordinator, GlobalTransaction};
use dormouse::prelude::*;
use dormouse_testkit::OwnServer;

use super::ledger::*;
use crate::support::{Result, Scratch, Target, on_each_database};

// The scratch database holds the decisions.
on_each_database!([Sqlite] => postgres_and_mariadb_end_alike);

const NAME: &str = "bank";
const TARGETS: [Target; 2] = [Target::Postgres, Target::MariaDb];

/// Servers are slow to start, so one pair serves for all of these.
async fn postgres_and_mariadb_end_alike(scratch: &Scratch) -> Result {
    if let Ok(urls) = env::var(crashes::DOOMED) {
        return crashes::commit_until_killed(&urls).await;
    }
    let servers = TARGETS.map(OwnServer::start);
    let mut bank = Bank {
        coordinator: Coordinator::connect(NAME, scratch.url()).await?,
        databases: [
            create(Target::Postgres, servers[0].url()).await?,
            create(Target::MariaDb, servers[1].url()).await?,
        ],
        targets: TARGETS,
        urls: servers.each_ref().map(OwnServer::url),
    };
    commits::all_commit_and_the_decision_is_forgotten(&bank, scratch).await?;
    commits::failure_before_the_decision_rolls_all_back(&bank, scratch).await?;
    commits::waiters_that_fill_the_pool_do_not_block_the_second_phase(&bank).await?;
    crashes::recovery_finishes_for_a_killed_coordinator(&bank, scratch.url()).await?;
    crashes::recovery_blocks_the_cache_while_it_commits(&bank, scratch.url()).await?;
    for target in [Target::MariaDb, Target::MySql] {
        bank.databases[1] = ledger(target, bank.urls[1]).connect().await?;
        bank.targets[1] = target;
        commits::dropped_commit_is_finished_in_the_background(&bank).await?;
        commits::recovery_beside_a_live_commit_keeps_it_whole(&bank).await?;
        commits::lost_connection_is_reported_truly(&bank).await?;
        terms::callbacks_can_veto_and_are_told_how_the_whole_ends(&bank).await?;
        terms::one_sessions_deadline_holds_for_the_whole(&bank).await?;
        terms::version_that_was_only_read_is_checked(&bank).await?;
    }
    Ok(())
}

/// A PostgreSQL and a MariaDB database, in whose first account each deposit is made alike.
struct Bank<'a> {
    coordinator: Coordinator,
    databases: [Database; 2],
    targets: [Target; 2],
    urls: [&'a str; 2],
}

impl Bank<'_> {
    /// Other pools for the two databases, by way of `urls`.
    fn ledgers(&self, urls: [&str; 2]) -> [dormouse::Builder; 2] {
        [0, 1].map(|nth| ledger(self.targets[nth], urls[nth]))
    }

    async fn depositing(&self) -> Result<(GlobalTransaction, [Session; 2])> {
        joined(&self.coordinator, self.databases.each_ref()).await
    }

    /// How many deposits both have, once any that is under way has ended.
    async fn deposits(&self) -> Result<i64> {
        let count = deposits(&self.databases[0], 1).await?;
        assert_eq!(deposits(&self.databases[1], 1).await?, count, "the databases differ");
        Ok(count)
    }

    async fn prepared(&self) -> Result<Vec<dormouse::global::PreparedBranch>> {
        let [first, second] = &self.databases;
        let coordinator = &self.coordinator;
        Ok([coordinator.prepared(first).await?, coordinator.prepared(second).await?].concat())
    }

    async fn recover(&self) -> Result<Vec<dormouse::global::PreparedBranch>> {
        let [first, second] = &self.databases;
        let coordinator = &self.coordinator;
        Ok([coordinator.recover(first).await?, coordinator.recover(second).await?].concat())
    }
}

/// A global transaction, joined by sessions that had a deposit pending before it began.
async fn joined(
    coordinator: &Coordinator,
    [first, second]: [&Database; 2],
) -> Result<(GlobalTransaction, [Session; 2])> {
    let mut sessions = [depositing(first, 1).await?, depositing(second, 1).await?];
    let mut global = coordinator.begin();
    sessions.iter_mut().try_for_each(|s| global.join(s))?;
    Ok((global, sessions))
}
