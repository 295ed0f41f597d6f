//! The statements that a [`Channel`] sends, alone or in its transaction.

use std::time::{Duration, Instant};

use dormouse_driver::{self as driver, Connection, Cost, Finish, Isolation, RowSink, Script};
use dormouse_sql::{Statement, Value};

use super::channel::{Channel, Tenure, finish_rollback};
use crate::database::Pools;
use crate::statistics::Opens;
use crate::{Error, Result};

/// What a statement does to the transaction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// It begins none, at any isolation level.
    Alone,
    Read,
    /// It locks, after at most this wait.
    Lock(Option<Duration>),
    Write,
}

/// How to run a query.
#[derive(Clone, Copy)]
pub(crate) struct Call {
    pub(crate) cost: Cost,
    pub(crate) access: Access,
    pub(crate) deadline: Option<Instant>,
}

impl Call {
    pub(crate) const READ: Self =
        Self { cost: Cost::General, access: Access::Read, deadline: None };
}

impl Channel {
    /// The `deadline` of a query that starts now, or else the one that all have.
    #[inline]
    pub(crate) fn limited(&self, deadline: Option<Instant>) -> Option<Instant> {
        deadline.or_else(|| self.query_timeout.and_then(|it| Instant::now().checked_add(it)))
    }

    /// Gives `sink` the rows of `statement`.
    pub(crate) async fn query<S: RowSink>(
        &mut self,
        pool: &Pools,
        statement: &Statement,
        arguments: Vec<Value>,
        call: Call,
        sink: S,
    ) -> Result<S> {
        let sink = self.query_any(pool, statement, arguments, call, Box::new(sink)).await?;
        sink.unbox().map_err(Error::driver)
    }

    /// The same, for a sink of any type.
    pub(crate) async fn query_any(
        &mut self,
        pool: &Pools,
        statement: &Statement,
        arguments: Vec<Value>,
        call: Call,
        sink: Box<dyn RowSink>,
    ) -> Result<Box<dyn RowSink>> {
        self.check()?;
        let deadline = self.limited(call.deadline);
        if self.can_go_alone(pool, call.access) {
            self.lost_race = false;
            let opens = Opens { connection: self.connection.is_none(), transaction: false };
            // A connection that is borrowed for this statement goes back if the future is dropped.
            let mut borrowed = None;
            let connection = match self.connection.as_mut() {
                Some(held) => {
                    finish_rollback(held).await;
                    held
                }
                None => borrowed.insert(match self.try_acquire(pool) {
                    Some(connection) => connection,
                    None => Box::pin(self.acquire(pool, deadline)).await?,
                }),
            };
            if let Some(recorder) = &self.recorder {
                recorder.sending(opens);
            }
            connection.set_deadline(deadline);
            let read = connection.query_any(statement, arguments, call.cost, sink).await;
            let statements = connection.take_statement_count();
            self.count(statements);
            if opens.connection && self.tenure == Tenure::Session {
                self.connection = borrowed;
            }
            return read.map_err(|error| pool.error(error));
        }
        self.note_write(call.access == Access::Write);
        let connection = self.enter(pool, Finish::Stay, deadline).await?;
        let ready = match call.access {
            Access::Lock(wait) => Box::pin(prepare_to_lock(connection, wait)).await,
            _ => Ok(()),
        };
        let read = match ready {
            Ok(()) => connection.query_any(statement, arguments, call.cost, sink).await,
            Err(error) => Err(error),
        };
        self.leave(pool, read)
    }

    pub(crate) async fn execute(
        &mut self,
        pool: &Pools,
        statement: &Statement,
        arguments: Vec<Value>,
        deadline: Option<Instant>,
    ) -> Result<u64> {
        self.note_write(true);
        let deadline = self.limited(deadline);
        let matched =
            self.enter(pool, Finish::Stay, deadline).await?.execute(statement, arguments).await;
        self.leave(pool, matched)
    }

    /// Runs `script`, of whose failure `explain` makes the error.
    pub(crate) async fn write(
        &mut self,
        pool: &Pools,
        script: Script,
        finish: Finish,
        deadline: Option<Instant>,
        explain: impl FnOnce(driver::Error) -> Error,
    ) -> Result<Vec<i64>> {
        if script.batches.is_empty() && (finish == Finish::Stay || !self.begun) {
            return self.check().map(|()| Vec::new());
        }
        self.note_write(true);
        let connection = self.enter(pool, finish, deadline).await?;
        let batches = script.batches.len();
        let written = if batches == 0 {
            connection.commit().await.map(|()| Vec::new())
        } else {
            connection.write(script, finish).await
        };
        if let Some(recorder) = self.recorder.as_ref().filter(|_| batches > 0) {
            recorder.batched(batches);
        }
        self.record(written.map_err(|error| pool.classify(explain(error))))
    }

    /// How many digits of a second the column that `sql` selects keeps.
    pub(crate) async fn fraction_digits(&mut self, pool: &Pools, sql: &str) -> Result<u8> {
        let digits = self.enter(pool, Finish::Stay, None).await?.fraction_digits(sql).await;
        self.leave(pool, digits)
    }

    #[inline]
    fn can_go_alone(&self, pool: &Pools, access: Access) -> bool {
        let sees_commits =
            || matches!(pool.isolation(), Isolation::ReadCommitted | Isolation::ReadUncommitted);
        !self.begun && (access == Access::Alone || (access == Access::Read && sees_commits()))
    }
}

/// A database with one writer has one lock. Elsewhere the statement takes its own, and says so
/// itself if it is not to wait.
async fn prepare_to_lock(
    connection: &mut Connection,
    wait: Option<Duration>,
) -> driver::Result<()> {
    let has_one_lock = connection.dialect().capabilities().single_writer;
    if let Some(wait) = wait.filter(|wait| has_one_lock || !wait.is_zero()) {
        connection.limit_lock_wait(wait);
    }
    if has_one_lock { connection.lock_database().await } else { Ok(()) }
}
