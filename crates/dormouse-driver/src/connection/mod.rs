//! A leased connection, and the rules of its transactions.

mod savepoint;
mod terms;
mod two_phase;

use std::time::{Duration, Instant};
use std::{fmt, mem};

use dormouse_sql::{Dialect, Statement, Value};

use crate::link::{Link, Reply, Request, Scope};
use crate::meter::Ending;
use crate::pool::{Effect, Lease};
use crate::transaction::Mode;
use crate::{Begin, Cost, Error, ErrorKind, Finish, Isolation, Result, RowSink, Script};
use terms::Terms;

/// A connection, lent by a [`Pool`](crate::Pool). Dropping it rolls back and returns it.
///
/// Outside a transaction each statement commits by itself. Inside one, an operation that fails or
/// whose future is dropped dooms the transaction, on every database: further operations give
/// [`ErrorKind::RolledBack`] until [`rollback`](Self::rollback) or [`commit`](Self::commit) ends
/// it, or [`rollback_to_savepoint`](Self::rollback_to_savepoint) mends it. After a dropped commit
/// they give [`ErrorKind::OutcomeUnknown`] instead.
pub struct Connection {
    lease: Lease,
    dialect: Dialect,
    transaction: Transaction,
    mode: Mode,
    terms: Option<Box<Terms>>,
    /// Whether its transaction has a span.
    is_traced: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Transaction {
    None,
    /// Asked for. Whether its BEGIN has gone out is the driver's business.
    Active,
    Failed,
    /// Failed, in a way that no savepoint can mend.
    Lost,
    /// An operation that commits was dropped before its answer came.
    InDoubt,
}

impl Connection {
    pub(crate) fn new(lease: Lease, dialect: Dialect) -> Self {
        Self {
            lease,
            dialect,
            transaction: Transaction::None,
            mode: Mode::default(),
            terms: None,
            is_traced: false,
        }
    }

    /// The dialect of the database.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Whether `pool` has lent it, for the schema that that is in.
    pub fn is_from(&self, pool: &crate::Pool) -> bool {
        self.lease.is_from(pool)
    }

    /// The level of its statements, unless their transaction names another.
    pub fn usual_isolation(&self) -> Isolation {
        self.lease.options().isolation
    }

    /// Whether a transaction has been asked for, and has not ended.
    pub fn is_in_transaction(&self) -> bool {
        self.transaction != Transaction::None
    }

    /// Makes the statements that follow one transaction, unless they already are.
    ///
    /// BEGIN goes out with the next statement. On SQLite it takes the write lock, and below
    /// repeatable read it waits for the first statement that is not read-only.
    pub fn begin(&mut self) {
        if self.transaction == Transaction::None {
            self.transaction = Transaction::Active;
            self.is_traced = self.lease.meter().begin();
        }
    }

    /// Like [`begin`](Self::begin), for a transaction of another kind. If the name of its branch is
    /// not valid, its first operation gives [`ErrorKind::Configuration`].
    pub fn begin_with(&mut self, Begin { isolation, read_only, branch }: Begin) {
        if self.is_in_transaction() {
            return;
        }
        self.begin();
        let isolation = isolation.filter(|&level| level != self.lease.options().isolation);
        self.mode = Mode { isolation, read_only, savepoints: 0 };
        if branch.is_some() {
            self.terms().branch = branch;
        }
    }

    /// Sends the transaction's BEGIN, unless it has gone out or, on SQLite, waits for a write.
    ///
    /// # Errors
    ///
    /// If there is no transaction or it is doomed, or the database or the connection fails.
    pub async fn start(&mut self) -> Result<()> {
        let mode = self.active_mode()?;
        self.run(Effect::Work, move |link, _| link.start(mode)).await
    }

    /// Takes SQLite's write lock for the rest of the transaction. A server has no such lock.
    ///
    /// # Errors
    ///
    /// As for [`start`](Self::start). On SQLite, [`ErrorKind::LockTimeout`] if the lock is not
    /// granted in time, and [`ErrorKind::ReadOnly`] in a read-only transaction.
    pub async fn lock_database(&mut self) -> Result<()> {
        let mode = self.active_mode()?;
        self.run(Effect::Work, move |link, _| link.lock_database(mode)).await
    }

    /// Sets the time by which every operation but [`rollback`](Self::rollback) must end.
    ///
    /// One that does not is stopped and gives [`ErrorKind::Timeout`], or
    /// [`ErrorKind::OutcomeUnknown`] if it may have committed. Stopping it closes the link to the
    /// database, so the whole transaction is lost, and the next operation opens another.
    pub fn set_deadline(&mut self, deadline: Option<Instant>) {
        self.lease.deadline = deadline;
    }

    /// Has the next operation, which must be in a transaction, give [`ErrorKind::LockTimeout`] once
    /// it has waited so long for a lock. PostgreSQL rounds that up to 1 or more milliseconds, and
    /// MySQL to 1 or more seconds.
    pub fn limit_lock_wait(&mut self, limit: Duration) {
        self.terms().lock_wait = Some(limit);
    }

    /// Has the link closed when this is dropped, and not lent again, so that no setting or lock of
    /// its session outlives it.
    pub fn close_on_drop(&mut self) {
        self.lease.is_reusable = false;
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
        self.query_any(statement, arguments, cost, Box::new(sink)).await?.unbox()
    }

    /// Like [`query`](Self::query), for a sink of any type.
    #[inline]
    pub fn query_any(
        &mut self,
        statement: &Statement,
        arguments: Vec<Value>,
        cost: Cost,
        sink: Box<dyn RowSink>,
    ) -> impl Future<Output = Result<Box<dyn RowSink>>> + use<'_> {
        let request = Request::new(self.lease.meter(), statement, arguments);
        // No timer can stop a read that runs on this thread.
        let cost = if self.lease.deadline.is_some() { Cost::General } else { cost };
        self.run(Effect::Work, move |link, scope| link.query(request, scope, cost, sink))
    }

    /// Runs a statement, and gives the number of rows that it matched, changed or not.
    ///
    /// # Errors
    ///
    /// As for [`query`](Self::query). Outside a transaction, a lost connection gives
    /// [`ErrorKind::OutcomeUnknown`].
    pub async fn execute(&mut self, statement: &Statement, arguments: Vec<Value>) -> Result<u64> {
        let request = Request::new(self.lease.meter(), statement, arguments);
        self.run(self.effect_of_write(), |link, scope| link.execute(request, scope)).await
    }

    /// Runs exactly one statement that has no parameters, such as DDL, and does not cache it.
    ///
    /// # Errors
    ///
    /// As for [`execute`](Self::execute). If there are several statements, none runs.
    pub async fn execute_text(&mut self, sql: &str) -> Result<()> {
        let sql = self.lease.meter().rewritten(&sql.into());
        self.run(self.effect_of_write(), |link, scope| link.execute_text(sql, scope)).await
    }

    /// How many digits of a second, from 0 to 6, the first column of a query keeps. The query is
    /// neither run nor counted.
    ///
    /// # Errors
    ///
    /// As for [`query`](Self::query).
    pub async fn fraction_digits(&mut self, sql: &str) -> Result<u8> {
        let sql = sql.to_owned();
        self.run(Effect::Work, |link, scope| link.fraction_digits(sql, scope)).await
    }

    /// Runs a script in the transaction, which it begins if need be, and gives the generated ids of
    /// its rows in order. A lone row that is to be committed is sent with no BEGIN or COMMIT, if
    /// the transaction is a plain one with no deadline.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NoMatch`] if a row to update or delete is not found, and as for
    /// [`query`](Self::query) and [`commit`](Self::commit). With [`Finish::Commit`], the
    /// transaction is over either way.
    pub async fn write(&mut self, script: Script, finish: Finish) -> Result<Vec<i64>> {
        self.begin();
        // Under a deadline the commit goes apart, so that a late write is known not to commit.
        let at_once = finish == Finish::Commit && self.lease.deadline.is_none();
        let alone =
            at_once && script.is_atomic() && self.is_plain() && !self.lease.in_transaction();
        let (effect, leave) = match (at_once, alone) {
            (true, true) => (Effect::Commit, Finish::Commit),
            (true, false) => (Effect::WorkThenCommit, Finish::Commit),
            (false, _) => (Effect::Work, Finish::Stay),
        };
        let written = self.run(effect, move |link, scope| {
            link.write(script, if alone { Scope::Alone } else { scope }, leave)
        });
        match (written.await, finish) {
            (outcome, Finish::Stay) => outcome,
            (Ok(ids), Finish::Commit) => self.commit().await.map(|()| ids),
            (Err(error), Finish::Commit) => Err(self.fail(error).await),
        }
    }

    /// Commits the transaction. It sends nothing if BEGIN never went out.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::RolledBack`] if the transaction was doomed, [`ErrorKind::OutcomeUnknown`] if
    /// the connection is lost, [`ErrorKind::Timeout`] if the deadline had passed, or the database's
    /// reason to refuse. No transaction is left open.
    pub async fn commit(&mut self) -> Result<()> {
        let outcome = match self.scope() {
            Err(error) => Err(error),
            Ok(_) if self.lease.in_transaction() => {
                self.terms = None;
                self.run(Effect::Commit, |link, _| link.commit()).await
            }
            Ok(Scope::Transaction(_)) => self.lease.check_deadline(),
            Ok(Scope::Alone) => Ok(()),
        };
        if let Err(error) = outcome {
            return Err(self.fail(error).await);
        }
        self.end(Ending::Committed);
        Ok(())
    }

    /// Rolls the transaction back, if there is one.
    ///
    /// # Errors
    ///
    /// If the database fails to answer. The connection is then closed, which rolls back too.
    pub async fn rollback(&mut self) -> Result<()> {
        if matches!(self.transaction, Transaction::Active | Transaction::Failed) {
            self.transaction = Transaction::Lost;
        }
        let outcome = self.lease.reset().await;
        self.end(self.fate());
        outcome
    }

    /// The number of statements since the last call, failed ones too.
    ///
    /// Transaction control, PREPARE and set-up do not count. On SQLite most rows of a batch do.
    pub fn take_statement_count(&mut self) -> u64 {
        self.lease.meter().take()
    }

    /// Runs an operation. Unless it succeeds, an active transaction is left doomed or in doubt.
    async fn run<T: Send + 'static>(
        &mut self,
        effect: Effect,
        operation: impl FnOnce(&mut dyn Link, Scope) -> Reply<'_, T> + Send + 'static,
    ) -> Result<T> {
        let (before, scope) = (self.transaction, self.scope()?);
        // Set beforehand, since a dropped future runs no more code.
        if before == Transaction::Active {
            self.transaction =
                if effect == Effect::Work { Transaction::Failed } else { Transaction::InDoubt };
        }
        let frame = match (&mut self.terms, scope) {
            (None, _) => None,
            (Some(terms), Scope::Transaction(mode)) => {
                terms.take_frame(mode, self.lease.in_transaction())?
            }
            (Some(_), Scope::Alone) => {
                self.terms = None;
                return Err(no_transaction());
            }
        };
        let reply = self.lease.run(effect, move |link| match frame {
            None => operation(link, scope),
            Some(frame) => frame.around(link, operation),
        });
        let value = reply.await?;
        self.transaction = before;
        Ok(value)
    }

    /// Ends the transaction because of `error`, which a failure to roll back must not hide.
    async fn fail(&mut self, error: Error) -> Error {
        if self.is_traced {
            self.lease.meter().fail(&error);
            let is_unknown = error.kind() == ErrorKind::OutcomeUnknown;
            self.end_span(if is_unknown { Ending::Unknown } else { Ending::RolledBack });
        }
        let _ = self.rollback().await;
        error
    }

    /// What becomes of the transaction if it is let go as it is.
    fn fate(&self) -> Ending {
        if self.transaction == Transaction::InDoubt { Ending::Unknown } else { Ending::RolledBack }
    }

    fn end_span(&mut self, ending: Ending) {
        if mem::take(&mut self.is_traced) {
            self.lease.meter().end(ending);
        }
    }

    fn end(&mut self, ending: Ending) {
        self.end_span(ending);
        (self.transaction, self.mode, self.terms) = (Transaction::None, Mode::default(), None);
    }

    fn terms(&mut self) -> &mut Terms {
        self.terms.get_or_insert_default()
    }

    /// Whether the transaction is no different from that of a statement which commits by itself.
    fn is_plain(&self) -> bool {
        self.mode == Mode::default() && self.terms.is_none()
    }

    fn effect_of_write(&self) -> Effect {
        if self.is_in_transaction() { Effect::Work } else { Effect::Commit }
    }

    fn active_mode(&self) -> Result<Mode> {
        match self.scope()? {
            Scope::Transaction(mode) => Ok(mode),
            Scope::Alone => Err(no_transaction()),
        }
    }

    fn scope(&self) -> Result<Scope> {
        match self.transaction {
            Transaction::None => Ok(Scope::Alone),
            Transaction::Active => Ok(Scope::Transaction(self.mode)),
            Transaction::Failed | Transaction::Lost => Err(Error::new(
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

fn no_transaction() -> Error {
    Error::new(ErrorKind::Other, "this can only be done in a transaction")
}

impl Drop for Connection {
    #[inline]
    fn drop(&mut self) {
        if self.is_traced {
            self.lease.meter().end(self.fate());
        }
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection").field("transaction", &self.transaction).finish_non_exhaustive()
    }
}
