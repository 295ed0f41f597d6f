//! Begins and ends the transaction of a [`Channel`], and its savepoints.

use std::time::Instant;

use dormouse_driver::{Begin, Connection, Finish, Isolation, Script};

use super::channel::{Channel, Failure, Tenure};
use super::{Host, TransactionOptions, TransactionStatus};
use crate::database::Pools;
use crate::{Error, ErrorKind, Result};

/// Which writes of others the next read of a [`Channel`] sees.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Outlook {
    /// All that are committed.
    Latest,
    /// Those that were committed when its transaction first read.
    Snapshot,
    /// Perhaps some that are not committed, or else the database must know of each read.
    Other,
}

impl Channel {
    pub(crate) fn outlook(&self, pool: &Pools) -> Outlook {
        // With one writer, a transaction that takes no lock reads from a snapshot.
        let is_frozen = self.begun
            && (self.terms.read_only || self.replica.is_some())
            && pool.dialect().capabilities().single_writer;
        match self.terms.isolation.unwrap_or_else(|| pool.isolation()) {
            _ if self.tenure == Tenure::Guest => Outlook::Other,
            Isolation::ReadCommitted if !is_frozen => Outlook::Latest,
            Isolation::ReadCommitted | Isolation::RepeatableRead => Outlook::Snapshot,
            _ => Outlook::Other,
        }
    }

    /// Runs from now on the application's `connection`, which a `host` may have lent to it.
    pub(crate) fn adopt(
        &mut self,
        connection: Option<Connection>,
        tenure: Tenure,
        host: Option<Host>,
    ) {
        (self.connection, self.tenure, self.begun) = (connection, tenure, tenure == Tenure::Guest);
        self.host = host.map(Box::new);
        self.deadline = self.host().deadline;
    }

    /// Gives that connection back, and says whether its transaction must be rolled back.
    pub(super) fn surrender(&mut self) -> (Option<Connection>, bool) {
        let mut connection = self.connection.take();
        connection.iter_mut().for_each(|connection| connection.set_deadline(None));
        let is_doomed = match self.tenure {
            Tenure::Guest => self.owes || self.failure.is_some(),
            _ => connection.as_ref().is_some_and(Connection::is_in_transaction),
        };
        (connection, is_doomed)
    }

    /// Takes a connection now, and keeps it.
    pub(super) async fn hold(&mut self, pool: &Pools) -> Result<()> {
        if self.connection.is_none() {
            self.connection = Some(self.acquire(pool, None).await?);
            self.recorder.iter().for_each(|recorder| recorder.connected());
        }
        if self.tenure == Tenure::Transaction {
            self.tenure = Tenure::Session;
        }
        Ok(())
    }

    pub(super) async fn begin(&mut self, pool: &Pools, options: TransactionOptions) -> Result<()> {
        (self.terms.isolation, self.terms.read_only) = (options.isolation, options.read_only);
        self.deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        let started = self.enter(pool, Finish::Stay, None).await?.start().await;
        self.leave(pool, started)
    }

    /// Commits the open transaction, if there is one.
    pub(crate) async fn commit(&mut self, pool: &Pools) -> Result<()> {
        self.write(pool, Script::default(), Finish::Commit, None, Error::driver).await.map(drop)
    }

    /// Fails if the time that the transaction was given has run out.
    pub(crate) fn check_deadline(&self) -> Result<()> {
        match self.deadline {
            Some(deadline) if deadline <= Instant::now() => {
                Err(Error::new(ErrorKind::Timeout, "the transaction's time has run out"))
            }
            _ => Ok(()),
        }
    }

    /// Starts a new unit of work, once the last has been committed or let go.
    pub(super) fn end(&mut self) {
        (self.transaction, self.failure, self.owes) = (None, None, false);
        self.spools.clear();
        (self.terms, self.deadline) = (Begin::default(), self.host().deadline);
        self.begun = self.tenure == Tenure::Guest;
        if self.tenure == Tenure::Transaction {
            self.connection = None;
        }
    }

    /// Ends the transaction at once, and then waits for the database to agree.
    ///
    /// If this is dropped, the transaction stays failed with `unreported`, which nobody has seen.
    pub(super) async fn roll_back(
        &mut self,
        pool: &Pools,
        unreported: Option<Failure>,
    ) -> Result<()> {
        if self.tenure == Tenure::Guest {
            self.fail(ErrorKind::RolledBack);
            return Ok(());
        }
        // A connection that was interrupted cleans itself up when it is dropped.
        let is_interrupted = matches!(self.failure, Some(Failure::Cancelled(_)));
        let is_due_back = self.tenure == Tenure::Transaction;
        let mut returning = self.connection.take_if(|_| is_due_back).filter(|_| !is_interrupted);
        self.end();
        let Some(connection) = returning.as_mut().or(self.connection.as_mut()) else {
            return Ok(());
        };
        self.failure = unreported;
        let outcome = connection.rollback().await;
        self.failure = None;
        outcome.map_err(|error| pool.error(error))
    }

    /// Why the transaction is being given up.
    pub(super) fn cause(&self) -> Failure {
        self.failure.unwrap_or(Failure::Error(ErrorKind::RolledBack))
    }

    /// What has become of the work, if the transaction is let go as it is now.
    pub(super) fn fate(&self) -> TransactionStatus {
        match self.failure.is_some_and(Failure::is_in_doubt) {
            true => TransactionStatus::OutcomeUnknown,
            false => TransactionStatus::RolledBack,
        }
    }

    #[inline]
    fn host(&self) -> Host {
        self.host.as_deref().copied().unwrap_or_default()
    }

    /// How deep in the whole transaction a savepoint is that is `own` deep in the session.
    pub(super) fn depth(&self, own: u32) -> u32 {
        self.host().savepoints + own
    }

    pub(super) async fn savepoint(&mut self, pool: &Pools, depth: u32) -> Result<()> {
        let depth = self.depth(depth);
        let set = self.enter(pool, Finish::Stay, None).await?.savepoint(depth).await;
        self.leave(pool, set)
    }

    pub(super) async fn release(&mut self, pool: &Pools, depth: u32) -> Result<()> {
        let depth = self.depth(depth);
        let released = self.enter(pool, Finish::Stay, None).await?.release_savepoint(depth).await;
        self.leave(pool, released)
    }

    /// Undoes the writes since a savepoint, and any failure since. If the whole transaction is
    /// gone, it keeps the failure that it had.
    pub(super) async fn rewind(&mut self, pool: &Pools, depth: u32) -> Result<()> {
        let (failure, lost_race) = (self.failure.take(), self.lost_race);
        let depth = self.depth(depth);
        self.writes += 1;
        let undone = match self.enter(pool, Finish::Stay, None).await {
            Ok(connection) => {
                connection.rollback_to_savepoint(depth).await.map_err(|error| pool.error(error))
            }
            Err(error) => Err(error),
        };
        let undone = self.record(undone).inspect_err(|_| self.failure = failure.or(self.failure));
        self.lost_race = lost_race;
        undone
    }

    /// The branch of a global transaction that it is, if it has joined one.
    pub(crate) fn branch(&self) -> Option<&str> {
        self.terms.branch.as_deref()
    }

    pub(crate) fn join(&mut self, pool: &Pools, branch: String) -> Result<()> {
        self.check()?;
        let why = if self.branch().is_some() {
            "it has joined one already"
        } else if self.begun {
            "its own transaction has begun; join before the first flush or lock"
        } else if self.tenure == Tenure::Borrowed || self.replica.is_some() || pool.has_provider() {
            "its connection is not from the primary's pool"
        } else {
            self.terms.branch = Some(branch);
            return Ok(());
        };
        Err(Error::misuse(format!("the session cannot join a global transaction, as {why}")))
    }

    /// Records how its global transaction has failed, whatever its own part came to.
    pub(crate) fn overrule(&mut self, kind: ErrorKind) {
        self.failure = Some(Failure::Error(kind));
    }

    /// Prepares its branch, whose fate is then the coordinator's to tell.
    pub(crate) async fn prepare(&mut self, pool: &Pools) -> Result<()> {
        let prepared = self.enter(pool, Finish::Stay, None).await?.prepare().await;
        self.leave(pool, prepared)?;
        (self.connection, self.failure) = (None, Some(Failure::Cancelled(Finish::Commit)));
        Ok(())
    }
}
