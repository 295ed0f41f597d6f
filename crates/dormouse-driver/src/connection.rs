//! A leased connection, and the rules of its transactions.

use std::any::Any;
use std::fmt;

use dormouse_sql::{Statement, Value};

use crate::link::{Link, Reply, Request, Scope};
use crate::pool::Lease;
use crate::{Cost, Error, ErrorKind, Finish, Result, RowSink, Script};

/// A connection, lent by a [`Pool`](crate::Pool). Dropping it rolls back and returns it.
///
/// Outside a transaction each statement commits by itself. Inside one, an operation that fails or
/// whose future is dropped dooms the transaction, on every database: further operations give
/// [`ErrorKind::RolledBack`] until [`rollback`](Self::rollback) or [`commit`](Self::commit) ends
/// it. After a dropped commit they give [`ErrorKind::OutcomeUnknown`] instead.
pub struct Connection {
    lease: Lease,
    transaction: Transaction,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Transaction {
    None,
    /// Asked for. Whether its BEGIN has gone out is the driver's business.
    Active,
    Failed,
    /// An operation that commits was dropped before its answer came.
    InDoubt,
}

impl Connection {
    pub(crate) fn new(lease: Lease) -> Self {
        Self { lease, transaction: Transaction::None }
    }

    /// Makes the statements that follow one transaction, unless they already are.
    ///
    /// BEGIN goes out with the next statement. On SQLite it takes the write lock, and waits for the
    /// first statement that is not read-only.
    pub fn begin(&mut self) {
        if self.transaction == Transaction::None {
            self.transaction = Transaction::Active;
        }
    }

    /// Runs a query, streams its rows into `sink`, and gives the sink back.
    ///
    /// # Errors
    ///
    /// If an argument does not fit its parameter, or the database or the connection fails.
    pub async fn query<S: RowSink>(
        &mut self,
        statement: &Statement,
        arguments: Vec<Value>,
        cost: Cost,
        sink: S,
    ) -> Result<S> {
        let request = Request::new(statement, arguments);
        let sink: Box<dyn Any> = self.query_erased(request, cost, Box::new(sink)).await?;
        let swapped = |_| Error::new(ErrorKind::Other, "the driver gave back another query's sink");
        sink.downcast().map(|sink| *sink).map_err(swapped)
    }

    async fn query_erased(
        &mut self,
        request: Request,
        cost: Cost,
        sink: Box<dyn RowSink>,
    ) -> Result<Box<dyn RowSink>> {
        self.run(Transaction::Failed, |link, scope| link.query(request, scope, cost, sink)).await
    }

    /// Runs a statement, and gives the number of rows that it matched, changed or not.
    ///
    /// # Errors
    ///
    /// As for [`query`](Self::query). Outside a transaction, a lost connection gives
    /// [`ErrorKind::OutcomeUnknown`].
    pub async fn execute(&mut self, statement: &Statement, arguments: Vec<Value>) -> Result<u64> {
        let request = Request::new(statement, arguments);
        self.change(|link, scope| link.execute(request, scope)).await
    }

    /// Runs exactly one statement that has no parameters, such as DDL, and does not cache it.
    ///
    /// # Errors
    ///
    /// As for [`execute`](Self::execute). If there are several statements, none runs.
    pub async fn execute_text(&mut self, sql: &str) -> Result<()> {
        self.change(|link, scope| link.execute_text(sql.into(), scope)).await
    }

    /// Runs a script in the transaction, which it begins if need be, and gives the generated ids of
    /// its rows in order. A lone row that is to be committed is sent with no BEGIN or COMMIT.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NoMatch`] if a row to update or delete is not found, and as for
    /// [`query`](Self::query) and [`commit`](Self::commit). With [`Finish::Commit`], the
    /// transaction is over either way.
    pub async fn write(&mut self, script: Script, finish: Finish) -> Result<Vec<i64>> {
        self.begin();
        if finish == Finish::Stay {
            return self.run(Transaction::Failed, |link, s| link.write(script, s, finish)).await;
        }
        let alone = script.is_atomic() && !self.lease.in_transaction();
        let scope = if alone { Scope::Alone } else { Scope::Transaction };
        match self.run(Transaction::InDoubt, |link, _| link.write(script, scope, finish)).await {
            Ok(ids) => self.commit().await.map(|()| ids),
            Err(error) => {
                Err(self.fail(if alone { error.while_committing() } else { error }).await)
            }
        }
    }

    /// Commits the transaction. It sends nothing if BEGIN never went out.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::RolledBack`] if the transaction was doomed, [`ErrorKind::OutcomeUnknown`] if
    /// the connection is lost, or the database's reason to refuse. No transaction is left open.
    pub async fn commit(&mut self) -> Result<()> {
        if (self.scope().is_err() || self.lease.in_transaction())
            && let Err(error) = self.run(Transaction::InDoubt, |link, _| link.commit()).await
        {
            return Err(self.fail(error.while_committing()).await);
        }
        self.transaction = Transaction::None;
        Ok(())
    }

    /// Rolls the transaction back, if there is one.
    ///
    /// # Errors
    ///
    /// If the database fails to answer. The connection is then closed, which rolls back too.
    pub async fn rollback(&mut self) -> Result<()> {
        if self.transaction == Transaction::Active {
            self.transaction = Transaction::Failed;
        }
        let outcome = self.lease.reset().await;
        self.transaction = Transaction::None;
        outcome
    }

    /// The number of statements since the last call, failed ones too.
    ///
    /// Transaction control, PREPARE and set-up do not count. On SQLite most rows of a batch do.
    pub fn take_statement_count(&mut self) -> u64 {
        self.lease.meter().take()
    }

    /// Runs an operation that writes, and so commits if it is outside a transaction.
    async fn change<T>(
        &mut self,
        operation: impl FnOnce(&mut dyn Link, Scope) -> Reply<'_, T>,
    ) -> Result<T> {
        let alone = self.transaction == Transaction::None;
        let outcome = self.run(Transaction::Failed, operation).await;
        outcome.map_err(|error| if alone { error.while_committing() } else { error })
    }

    /// Runs an operation. Unless it succeeds, an active transaction is left as `otherwise`.
    async fn run<T>(
        &mut self,
        otherwise: Transaction,
        operation: impl FnOnce(&mut dyn Link, Scope) -> Reply<'_, T>,
    ) -> Result<T> {
        let (before, scope) = (self.transaction, self.scope()?);
        // Set beforehand, since a dropped future runs no more code.
        if scope == Scope::Transaction {
            self.transaction = otherwise;
        }
        let value = self.lease.run(|link| operation(link, scope)).await?;
        self.transaction = before;
        Ok(value)
    }

    /// Ends the transaction because of `error`, which a failure to roll back must not hide.
    async fn fail(&mut self, error: Error) -> Error {
        let _ = self.rollback().await;
        error
    }

    fn scope(&self) -> Result<Scope> {
        match self.transaction {
            Transaction::None => Ok(Scope::Alone),
            Transaction::Active => Ok(Scope::Transaction),
            Transaction::Failed => Err(Error::new(
                ErrorKind::RolledBack,
                "an earlier statement failed or was cancelled, so the transaction can only roll \
                 back",
            )),
            Transaction::InDoubt => Err(Error::new(
                ErrorKind::OutcomeUnknown,
                "a commit was cancelled, so its work may or may not have been committed",
            )),
        }
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection").field("transaction", &self.transaction).finish_non_exhaustive()
    }
}
