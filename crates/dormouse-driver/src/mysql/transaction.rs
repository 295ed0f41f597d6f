//! Begins and ends transactions. One that may be prepared is an XA transaction from its start.

use std::time::Duration;

use dormouse_sql::Product;
use mysql_async::prelude::{FromRow, Queryable};
use mysql_async::{FromRowError, Row};

use super::MySql;
use super::error::translate;
use crate::link::{Finished, Scope};
use crate::transaction::{Branch, Mode};
use crate::{Error, ErrorKind, Isolation, Result};

/// There is no such branch, or it is another connection's.
const UNKNOWN_BRANCH: &str = "1397";
/// The branch has been rolled back. MariaDB does that to a prepared one that wrote nothing.
const BRANCH_ROLLED_BACK: &str = "1402";
/// The format that a branch has unless it names another.
const DEFAULT_FORMAT: i64 = 1;
/// The most seconds that both of the server's settings take.
const LONGEST_LOCK_WAIT: u128 = 365 * 24 * 60 * 60;

impl MySql {
    pub(super) async fn begin(&mut self, scope: Scope) -> Result<()> {
        match scope {
            Scope::Transaction(mode) if !self.in_transaction => match mode == Mode::default() {
                true => self.send_text("START TRANSACTION").await,
                false => Box::pin(self.begin_by("START TRANSACTION", mode)).await,
            },
            _ => Ok(()),
        }
    }

    pub(super) async fn start_branch(&mut self, branch: Branch, mode: Mode) -> Result<()> {
        let start = format!("XA START '{}'", branch.name());
        self.begin_by(&start, Mode { savepoints: 0, ..mode }).await?;
        self.branch = Some(branch);
        match mode.savepoints_sql().strip_prefix(';') {
            Some(savepoints) => self.send_text(savepoints).await,
            None => Ok(()),
        }
    }

    async fn begin_by(&mut self, start: &str, mode: Mode) -> Result<()> {
        let level = match mode.isolation {
            Some(Isolation::ServerDefault) => self.server_isolation().await?,
            level => level,
        };
        let mut sql = String::new();
        if mode.read_only {
            // For the session, since DDL ends the transaction before it asks whether it may write.
            self.is_read_only = true;
            sql.push_str("SET SESSION TRANSACTION READ ONLY; ");
        }
        if let Some(level) = level.and_then(Isolation::sql) {
            sql.extend(["SET TRANSACTION ISOLATION LEVEL ", level, "; "]);
        }
        sql.extend([start, &mode.savepoints_sql()]);
        // If the start fails, it takes a ROLLBACK to keep the level from the next transaction.
        self.in_transaction = true;
        self.send_text(&sql).await
    }

    async fn server_isolation(&mut self) -> Result<Option<Isolation>> {
        let sql = "SHOW GLOBAL VARIABLES \
                   WHERE Variable_name IN ('transaction_isolation', 'tx_isolation')";
        let settings: Vec<(String, String)> = self.rows(sql).await?;
        Ok(settings.first().and_then(|(_, level)| Isolation::named(level)))
    }

    /// Whether a bare COMMIT or ROLLBACK leaves the session as it was.
    pub(super) fn is_plain(&self) -> bool {
        self.branch.is_none() && !self.is_read_only
    }

    pub(super) async fn commit_fully(&mut self) -> Result<()> {
        let sql = match self.branch.as_ref().map(Branch::name) {
            Some(name) => format!("XA END '{name}'; XA COMMIT '{name}' ONE PHASE"),
            None => "COMMIT".to_owned(),
        };
        self.send_text(&sql).await?;
        self.branch = None;
        self.end_read_only().await
    }

    pub(super) async fn roll_back_fully(&mut self) -> Result<()> {
        match self.branch.take() {
            Some(branch) => self.roll_back_branch(branch).await?,
            None => self.send_text("ROLLBACK").await?,
        }
        self.end_read_only().await
    }

    async fn end_read_only(&mut self) -> Result<()> {
        if self.is_read_only {
            let is_mariadb = self.server.product == Product::MariaDb;
            let setting = if is_mariadb { "tx_read_only" } else { "transaction_read_only" };
            self.send_text(&format!("SET SESSION {setting} = DEFAULT")).await?;
            self.is_read_only = false;
        }
        Ok(())
    }

    async fn roll_back_branch(&mut self, branch: Branch) -> Result<()> {
        // This is refused if the branch has ended already, as by a deadlock.
        let ended = self.send_text(&format!("XA END '{}'", branch.name())).await;
        ended.or_else(|error| if error.is_loss() { Err(error) } else { Ok(()) })?;
        match self.send_text(&format!("XA ROLLBACK '{}'", branch.name())).await {
            // The server has done it by itself. If it has not, it refuses a plain ROLLBACK.
            Err(error) if !error.is_loss() => self.send_text("ROLLBACK").await,
            outcome => outcome,
        }
    }

    /// A prepared branch may stay attached to its connection, which is then of no further use.
    pub(super) async fn prepare_branch(&mut self, branch: Branch) -> Result<()> {
        let name = branch.name();
        self.is_spent = true;
        self.send_text(&format!("XA END '{name}'")).await?;
        if self.server.product == Product::MariaDb {
            // This detaches the branch as it is prepared. When a closing connection does that, the
            // server offers the branch before InnoDB has let go, and a prompt commit can be lost.
            self.send_text("SET pseudo_slave_mode = 1").await?;
        }
        self.send_text(&format!("XA PREPARE '{name}'")).await
    }

    pub(super) async fn finish_branch(&mut self, branch: Branch, commit: bool) -> Result<Finished> {
        let verb = if commit { "COMMIT" } else { "ROLLBACK" };
        match self.send_text(&format!("XA {verb} '{}'", branch.name())).await {
            Err(error) if error.has_code(UNKNOWN_BRANCH) => {
                let is_listed = self.branches().await?.iter().any(|name| name == branch.name());
                Ok(if is_listed { Finished::Held } else { Finished::NoSuchBranch })
            }
            Err(error) if !error.has_code(BRANCH_ROLLED_BACK) => Err(error),
            _ => Ok(Finished::Yes),
        }
    }

    /// The prepared branches that a name alone stands for.
    pub(super) async fn branches(&mut self) -> Result<Vec<String>> {
        let rows: Vec<(i64, i64, i64, Vec<u8>)> = self.rows("XA RECOVER").await?;
        let named = rows.into_iter().filter_map(|(format, _, qualifier_length, name)| {
            String::from_utf8(name)
                .ok()
                .filter(|_| format == DEFAULT_FORMAT && qualifier_length == 0)
        });
        Ok(named.collect())
    }

    /// Gives the statement that puts the usual limits back.
    pub(super) async fn set_lock_timeouts(&mut self, limit: Duration) -> Result<String> {
        let set = |row, table| {
            format!("SET innodb_lock_wait_timeout = {row}, lock_wait_timeout = {table}")
        };
        let usual = self.rows("SELECT @@innodb_lock_wait_timeout, @@lock_wait_timeout").await?;
        let &(row, table): &(u64, u64) = usual.first().ok_or_else(unexpected_answer)?;
        let seconds = limit.as_nanos().div_ceil(1_000_000_000).clamp(1, LONGEST_LOCK_WAIT) as u64;
        self.connection.query_drop(set(seconds, seconds)).await.map_err(translate)?;
        Ok(set(row, table))
    }

    /// A failure is reported as a loss, so that nobody else gets the connection as it is.
    pub(super) async fn restore_lock_timeouts(&mut self, usual: String) -> Result<()> {
        let message = "the connection's limit on lock waits could not be restored";
        let outcome = self.connection.query_drop(usual).await;
        outcome.map_err(|error| translate(error).reworded(ErrorKind::Connection, message))
    }

    async fn rows<T: FromRow>(&mut self, sql: &str) -> Result<Vec<T>> {
        let rows: Vec<Row> = self.connection.query(sql).await.map_err(translate)?;
        let rows: Result<_, FromRowError> = rows.into_iter().map(T::from_row_opt).collect();
        rows.map_err(|_| unexpected_answer())
    }
}

fn unexpected_answer() -> Error {
    Error::new(ErrorKind::Other, "the server's answer about its own state is not as expected")
}
