//! A session's use of connections: one for each statement, until a write begins its transaction.

use std::sync::atomic::{AtomicU64, Ordering};

use dormouse_driver::{self as driver, Connection, Cost, Finish, Pool, RowSink, Script};
use dormouse_sql::{Statement, Value};

use crate::mapping::Zone;
use crate::{Error, ErrorKind, Result};

#[derive(Default)]
pub(crate) struct Channel {
    /// The connection of the open transaction.
    connection: Option<Connection>,
    failure: Option<Failure>,
    pub(crate) statements: u64,
    /// How many times it may have written.
    pub(crate) writes: u64,
    pub(crate) zone: Zone,
    /// Names the current unit of work, once something has asked.
    transaction: Option<u64>,
}

/// Whether a statement begins the transaction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    Read,
    Write,
}

/// Why the transaction can only be rolled back.
#[derive(Clone, Copy)]
enum Failure {
    Error(ErrorKind),
    /// Set before each await that changes the transaction, and cleared after it.
    Cancelled(Finish),
}

impl Channel {
    pub(crate) fn new(zone: Zone) -> Self {
        Self { zone, ..Self::default() }
    }

    pub(crate) async fn query<S: RowSink>(
        &mut self,
        pool: &Pool,
        statement: &Statement,
        arguments: Vec<Value>,
        cost: Cost,
        access: Access,
        sink: S,
    ) -> Result<S> {
        self.check()?;
        if access == Access::Read && self.connection.is_none() {
            let mut connection = pool.acquire().await.map_err(Error::driver)?;
            let read = connection.query(statement, arguments, cost, sink).await;
            self.statements += connection.take_statement_count();
            return read.map_err(Error::driver);
        }
        self.writes += u64::from(access == Access::Write);
        let connection = self.enter(pool, Finish::Stay).await.map_err(Error::driver)?;
        connection.begin();
        let read = connection.query(statement, arguments, cost, sink).await;
        self.leave(read).map_err(Error::driver)
    }

    pub(crate) async fn execute(
        &mut self,
        pool: &Pool,
        statement: &Statement,
        arguments: Vec<Value>,
    ) -> Result<u64> {
        self.check()?;
        self.writes += 1;
        let connection = self.enter(pool, Finish::Stay).await.map_err(Error::driver)?;
        connection.begin();
        let matched = connection.execute(statement, arguments).await;
        self.leave(matched).map_err(Error::driver)
    }

    pub(crate) async fn write(
        &mut self,
        pool: &Pool,
        script: Script,
        finish: Finish,
    ) -> driver::Result<Vec<i64>> {
        if script.batches.is_empty() && (finish == Finish::Stay || self.connection.is_none()) {
            return Ok(Vec::new());
        }
        self.writes += 1;
        let connection = self.enter(pool, finish).await?;
        let written = if script.batches.is_empty() {
            connection.commit().await.map(|()| Vec::new())
        } else {
            connection.write(script, finish).await
        };
        let written = self.leave(written);
        if finish == Finish::Commit && written.is_ok() {
            self.connection = None;
        }
        written
    }

    pub(crate) fn is_in_transaction(&self) -> bool {
        self.connection.is_some()
    }

    /// Commits the open transaction, if there is one.
    pub(crate) async fn commit(&mut self, pool: &Pool) -> Result<()> {
        let nothing = Script { batches: Vec::new() };
        self.write(pool, nothing, Finish::Commit).await.map(drop).map_err(Error::driver)
    }

    /// Ends the transaction at once. The returned future waits for the database to agree.
    pub(super) fn roll_back(&mut self) -> impl Future<Output = Result<()>> + use<> {
        // A connection that was interrupted cleans itself up when it is dropped.
        let interrupted = matches!(self.failure.take(), Some(Failure::Cancelled(_)));
        let connection = self.connection.take().filter(|_| !interrupted);
        self.end();
        async move {
            match connection {
                Some(mut connection) => connection.rollback().await.map_err(Error::driver),
                None => Ok(()),
            }
        }
    }

    /// A number that is unique to the work from the last commit or rollback to the next.
    pub(crate) fn transaction(&mut self) -> u64 {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        *self.transaction.get_or_insert_with(|| NEXT.fetch_add(1, Ordering::Relaxed))
    }

    pub(super) fn end(&mut self) {
        self.transaction = None;
    }

    /// Fails if the transaction can only be rolled back.
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        let (kind, why) = match self.failure {
            None => return Ok(()),
            Some(Failure::Error(_)) => (ErrorKind::RolledBack, "failed earlier"),
            Some(Failure::Cancelled(Finish::Stay)) => {
                (ErrorKind::RolledBack, "was cancelled part-way")
            }
            Some(Failure::Cancelled(Finish::Commit)) => (
                ErrorKind::OutcomeUnknown,
                "was cancelled while it committed, and may have done so",
            ),
        };
        Err(Error::new(
            kind,
            format!("the session's transaction {why}; it can only be rolled back"),
        ))
    }

    /// Dooms the transaction, unless something has already.
    pub(super) fn fail(&mut self, kind: ErrorKind) {
        self.failure.get_or_insert(Failure::Error(kind));
    }

    /// Dooms the transaction for work that was dropped between two statements.
    pub(super) fn cancel(&mut self) {
        self.failure.get_or_insert(Failure::Cancelled(Finish::Stay));
    }

    pub(super) fn failure(&self) -> Option<ErrorKind> {
        match self.failure? {
            Failure::Error(kind) => Some(kind),
            Failure::Cancelled(_) => None,
        }
    }

    /// The transaction's connection, for one operation that [`leave`](Self::leave) must follow.
    async fn enter(&mut self, pool: &Pool, finish: Finish) -> driver::Result<&mut Connection> {
        let connection = match self.connection.take() {
            Some(connection) => connection,
            None => pool.acquire().await?,
        };
        self.failure = Some(Failure::Cancelled(finish));
        Ok(self.connection.insert(connection))
    }

    fn leave<T>(&mut self, outcome: driver::Result<T>) -> driver::Result<T> {
        self.statements += self.connection.as_mut().map_or(0, Connection::take_statement_count);
        self.failure =
            outcome.as_ref().err().map(|error| Failure::Error(ErrorKind::of(error.kind())));
        outcome
    }
}
