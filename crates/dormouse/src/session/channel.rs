//! A session's use of connections: one for each statement, until a write begins its transaction.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use dormouse_driver::{self as driver, Begin, Connection, Finish};

use super::Host;
use crate::ambience::Ambience;
use crate::cache::Keeping;
use crate::database::Pools;
use crate::hooks::Attached;
use crate::mapping::Zone;
use crate::query::spool::{Lease, Spool};
use crate::statistics::{Opens, Recorder};
use crate::{Error, ErrorKind, Result};

#[derive(Default)]
pub(crate) struct Channel {
    pub(super) connection: Option<Connection>,
    pub(super) tenure: Tenure,
    /// The terms of the transaction that it is a guest in, if that is another session's.
    pub(super) host: Option<Box<Host>>,
    /// Which replica it tries first, if it only reads.
    pub(crate) replica: Option<usize>,
    /// Whether its transaction has begun.
    pub(super) begun: bool,
    /// What that transaction is asked to be.
    pub(super) terms: Begin,
    pub(crate) deadline: Option<Instant>,
    /// How long a statement that has no deadline of its own may take, unless it is a flush's.
    pub(super) query_timeout: Option<Duration>,
    pub(super) failure: Option<Failure>,
    /// Whether the last thing that it tried ended in a conflict. Undoing that does not clear this.
    pub(super) lost_race: bool,
    /// Whether the application's transaction has writes of this session that it has not committed.
    pub(super) owes: bool,
    pub(crate) statements: u64,
    /// What counts all else that its session does, if that is asked for.
    pub(crate) recorder: Option<Arc<Recorder>>,
    /// How many times it may have written.
    pub(crate) writes: u64,
    pub(crate) zone: Zone,
    /// Which rows its statements see.
    pub(crate) ambience: Ambience,
    pub(crate) keeping: Keeping,
    /// What hooks remember of its transaction.
    pub(crate) attached: Attached,
    /// Names the current unit of work, once something has asked.
    pub(super) transaction: Option<u64>,
    /// The rows of that work's cursors.
    pub(super) spools: Vec<Lease>,
}

/// For how long a session has its connection.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Tenure {
    #[default]
    Transaction,
    Session,
    /// It is the application's.
    Borrowed,
    /// So is its transaction.
    Guest,
}

/// Why the transaction can only be rolled back.
#[derive(Clone, Copy)]
pub(super) enum Failure {
    Error(ErrorKind),
    /// Set before each await that changes the transaction, and cleared after it.
    Cancelled(Finish),
}

impl Failure {
    /// Whether the work may have been committed all the same.
    pub(super) fn is_in_doubt(self) -> bool {
        matches!(self, Self::Cancelled(Finish::Commit) | Self::Error(ErrorKind::OutcomeUnknown))
    }

    /// What further work fails with.
    #[cold]
    fn error(self) -> Error {
        let kind =
            if self.is_in_doubt() { ErrorKind::OutcomeUnknown } else { ErrorKind::RolledBack };
        let why = match self {
            Self::Error(kind) => &format!("failed earlier, with `{kind:?}`"),
            Self::Cancelled(Finish::Stay) => "was cancelled part-way",
            Self::Cancelled(Finish::Commit) => {
                "was cancelled while it committed, and may have done so"
            }
        };
        Error::new(kind, format!("the session's transaction {why}; it can only be rolled back"))
    }
}

impl Channel {
    #[inline]
    pub(super) fn new(
        zone: Zone,
        tenure: Tenure,
        query_timeout: Option<Duration>,
        ambience: Ambience,
        recorder: Option<Arc<Recorder>>,
    ) -> Self {
        Self { zone, tenure, query_timeout, ambience, recorder, ..Self::default() }
    }

    pub(crate) fn is_in_transaction(&self) -> bool {
        self.begun
    }

    /// A number that is unique to the work from the last commit or rollback to the next.
    pub(crate) fn transaction(&mut self) -> u64 {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        *self.transaction.get_or_insert_with(|| NEXT.fetch_add(1, Ordering::Relaxed))
    }

    /// Has `spool` freed when the [`transaction`](Self::transaction) that this gives ends.
    pub(crate) fn keep(&mut self, spool: &Spool) -> u64 {
        self.spools.retain(Lease::is_held);
        self.spools.push(spool.lease());
        self.transaction()
    }

    /// Fails if the transaction can only be rolled back, or the session lacks its tenant.
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        self.ambience.check()?;
        self.failure.map_or(Ok(()), |failure| Err(failure.error()))
    }

    /// Dooms the transaction, unless something has already.
    pub(crate) fn fail(&mut self, kind: ErrorKind) {
        if self.failure.is_none() {
            self.doom(kind);
            self.count_failure(kind);
        }
    }

    /// Dooms the transaction for a failure that is not to be counted here.
    pub(super) fn doom(&mut self, kind: ErrorKind) {
        (self.failure, self.lost_race) = (Some(Failure::Error(kind)), kind.is_conflict());
    }

    /// Dooms the transaction for work that was dropped between two statements.
    pub(super) fn cancel(&mut self) {
        self.failure.get_or_insert(Failure::Cancelled(Finish::Stay));
    }

    /// The transaction's connection, for one operation that [`leave`](Self::leave) must follow.
    pub(super) async fn enter(
        &mut self,
        pool: &Pools,
        finish: Finish,
        deadline: Option<Instant>,
    ) -> Result<&mut Connection> {
        self.check()?;
        // A guest's transaction is there already, and it takes part from its first write.
        if !self.begun || (self.owes && self.tenure == Tenure::Guest) {
            self.attached.begin().inspect_err(|error| self.fail(error.kind()))?;
        }
        let deadline = deadline.into_iter().chain(self.deadline).min();
        let opens = Opens { connection: self.connection.is_none(), transaction: !self.begun };
        let connection = match self.connection.take().or_else(|| self.try_acquire(pool)) {
            Some(connection) => connection,
            None => {
                // The rest of the work must not be committed without this.
                self.cancel();
                let acquired = Box::pin(self.acquire(pool, deadline)).await;
                self.failure = acquired.as_ref().err().map(|error| Failure::Error(error.kind()));
                acquired?
            }
        };
        let connection = self.connection.insert(connection);
        if !self.begun {
            finish_rollback(connection).await;
            let is_foreign = pool.has_provider() || self.tenure == Tenure::Borrowed;
            let isolation = self.terms.isolation.or(is_foreign.then(|| pool.isolation()));
            let read_only = self.terms.read_only || self.replica.is_some();
            connection.begin_with(Begin {
                isolation,
                read_only,
                branch: self.terms.branch.clone(),
            });
        }
        if let Some(recorder) = &self.recorder {
            recorder.sending(opens);
        }
        connection.set_deadline(deadline);
        (self.begun, self.failure) = (true, Some(Failure::Cancelled(finish)));
        self.lost_race = false;
        Ok(connection)
    }

    pub(super) fn leave<T>(&mut self, pool: &Pools, outcome: driver::Result<T>) -> Result<T> {
        self.record(outcome.map_err(|error| pool.error(error)))
    }

    /// Like [`leave`](Self::leave), with an error that has been worded already.
    pub(super) fn record<T>(&mut self, outcome: Result<T>) -> Result<T> {
        self.resume(outcome.as_ref().err().map(Error::kind));
        outcome
    }

    /// Ends the operation that was entered, whose `failure` dooms the transaction.
    pub(super) fn resume(&mut self, failure: Option<ErrorKind>) {
        let statements = self.connection.as_mut().map_or(0, Connection::take_statement_count);
        self.count(statements);
        self.failure = None;
        if let Some(kind) = failure {
            self.fail(kind);
        }
    }

    /// A connection, if one is to be had with no wait.
    #[inline]
    pub(super) fn try_acquire(&self, pool: &Pools) -> Option<Connection> {
        let is_own = matches!(self.tenure, Tenure::Transaction | Tenure::Session);
        is_own.then(|| pool.try_acquire(&self.ambience, self.replica))?
    }

    pub(super) async fn acquire(
        &self,
        pool: &Pools,
        deadline: Option<Instant>,
    ) -> Result<Connection> {
        if matches!(self.tenure, Tenure::Borrowed | Tenure::Guest) {
            return Err(Error::new(
                ErrorKind::Connection,
                "the session has lost the connection that it was given",
            ));
        }
        let stopwatch = self.stopwatch();
        let acquired = pool.acquire(&self.ambience, self.replica, deadline).await;
        self.time(stopwatch, Recorder::waited);
        acquired
    }

    pub(super) fn note_write(&mut self, writes: bool) {
        self.writes += u64::from(writes);
        self.owes |= writes;
    }
}

/// Finishes a rollback that was cancelled, on a connection that should have no transaction.
pub(super) async fn finish_rollback(connection: &mut Connection) {
    if connection.is_in_transaction() {
        // A connection that cannot roll back is closed, which does.
        let _ = Box::pin(connection.rollback()).await;
    }
}
