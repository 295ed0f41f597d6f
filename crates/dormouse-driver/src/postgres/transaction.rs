//! Begins and ends transactions, in one phase or two.

use std::borrow::Cow;
use std::mem;
use std::time::Duration;

use tokio_postgres::SimpleQueryMessage;

use super::Postgres;
use super::error::translate;
use crate::link::{Finished, Scope};
use crate::transaction::{Branch, Mode};
use crate::{ErrorKind, Isolation, Result};

const UNDEFINED_OBJECT: &str = "42704";
/// Prepared transactions are off, or another connection is at work on this one.
const WRONG_STATE: &str = "55000";

impl Postgres {
    /// Gives the session its level, and gives back the one that it had.
    pub(super) async fn set_isolation(&mut self, level: Isolation) -> Result<Isolation> {
        let Some(level) = level.sql() else { return Ok(Isolation::ServerDefault) };
        let setting = "default_transaction_isolation";
        let before = self.texts(&format!("SHOW {setting}; SET {setting} = '{level}'")).await?;
        Ok(before.first().and_then(|name| Isolation::named(name)).unwrap_or_default())
    }

    /// The BEGIN that the caller has to send, if one is due.
    pub(super) fn claim_begin(&mut self, scope: Scope) -> Option<Cow<'static, str>> {
        let Scope::Transaction(mode) = scope else { return None };
        if mem::replace(&mut self.in_transaction, true) {
            return None;
        }
        let is_plain = mode == Mode::default() && self.pooler.is_none();
        Some(if is_plain { "BEGIN".into() } else { self.begin_sql(mode).into() })
    }

    fn begin_sql(&self, mode: Mode) -> String {
        let (level, set_up) = match (&self.pooler, mode.isolation) {
            (Some(pooler), level) => (level.or(Some(pooler.isolation)), pooler.set_up_sql()),
            (None, Some(Isolation::ServerDefault)) => (Some(self.server_isolation), String::new()),
            (None, level) => (level, String::new()),
        };
        let level = level.and_then(Isolation::sql).map(|level| format!(" ISOLATION LEVEL {level}"));
        let access = if mode.read_only { " READ ONLY" } else { "" };
        format!("BEGIN{}{access}{set_up}{}", level.unwrap_or_default(), mode.savepoints_sql())
    }

    pub(super) async fn begin(&mut self, mode: Mode) -> Result<()> {
        let Some(sql) = self.claim_begin(Scope::Transaction(mode)) else { return Ok(()) };
        self.send(&sql).await
    }

    /// Sends COMMIT or PREPARE TRANSACTION, either of which ends the transaction even if it fails.
    pub(super) async fn end(&mut self, sql: &str) -> Result<()> {
        if self.has_kept_statements() {
            self.send("DEALLOCATE ALL").await?;
        }
        let outcome = self.send(sql).await;
        self.in_transaction = false;
        outcome
    }

    pub(super) async fn undo(&mut self) -> Result<()> {
        let sql = if self.has_kept_statements() { "ROLLBACK; DEALLOCATE ALL" } else { "ROLLBACK" };
        let outcome = self.send(sql).await;
        self.in_transaction = false;
        outcome
    }

    /// Gives the statement that puts the usual limit back.
    pub(super) async fn set_lock_timeout(&mut self, limit: Duration, mode: Mode) -> Result<String> {
        // To the server, 0 is no limit.
        let milliseconds = limit.as_nanos().div_ceil(1_000_000).clamp(1, i32::MAX as u128);
        self.begin(mode).await?;
        let sql = format!("SHOW lock_timeout; SET LOCAL lock_timeout = {milliseconds}");
        Ok(format!("SET LOCAL lock_timeout = '{}'", self.texts(&sql).await?.concat()))
    }

    pub(super) async fn prepare_branch(&mut self, branch: Branch) -> Result<()> {
        let Err(error) = self.end(&format!("PREPARE TRANSACTION '{}'", branch.name())).await else {
            return Ok(());
        };
        let setting = "SHOW max_prepared_transactions";
        if error.has_code(WRONG_STATE) && self.texts(setting).await? == ["0"] {
            let message = "PostgreSQL has prepared transactions off, so it cannot take part in a \
                           two-phase commit: set `max_prepared_transactions` above 0";
            return Err(error.reworded(ErrorKind::Configuration, message));
        }
        Err(error)
    }

    pub(super) async fn finish_branch(&mut self, branch: Branch, commit: bool) -> Result<Finished> {
        let verb = if commit { "COMMIT" } else { "ROLLBACK" };
        match self.send(&format!("{verb} PREPARED '{}'", branch.name())).await {
            Ok(()) => Ok(Finished::Yes),
            Err(error) if error.has_code(UNDEFINED_OBJECT) => Ok(Finished::NoSuchBranch),
            Err(error) if error.has_code(WRONG_STATE) => Ok(Finished::Held),
            Err(error) => Err(error),
        }
    }

    /// Runs text that is neither prepared nor counted.
    pub(super) async fn send(&mut self, sql: &str) -> Result<()> {
        self.wire.drive(self.client.batch_execute(sql)).await.map_err(translate)
    }

    /// Like `send`, and gives the first column of each row.
    pub(super) async fn texts(&mut self, sql: &str) -> Result<Vec<String>> {
        let messages = self.wire.drive(self.client.simple_query(sql)).await.map_err(translate)?;
        let text = |message: &SimpleQueryMessage| match message {
            SimpleQueryMessage::Row(row) => row.try_get(0).ok()?.map(str::to_owned),
            _ => None,
        };
        Ok(messages.iter().filter_map(text).collect())
    }
}
