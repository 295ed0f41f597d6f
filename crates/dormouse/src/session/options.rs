//! What can be asked and told of a session's transaction.

use std::time::Duration;

use dormouse_driver::Isolation;

/// When a session flushes without being asked to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FlushMode {
    /// At the commit, and before a query whose result the changes could affect.
    #[default]
    Auto,
    /// At the commit, and not before a query, which may so see old values.
    Commit,
    /// At the commit, and before every query.
    Always,
    /// Never. Changes stay pending through a commit, and what would need a flush is an error.
    Manual,
}

/// Where a session's transaction stands.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TransactionStatus {
    /// It has had none yet.
    #[default]
    None,
    /// One has begun.
    Active,
    /// It has failed or has been marked, and cannot commit.
    RollbackOnly,
    /// The last one was committed.
    Committed,
    /// The last one was rolled back.
    RolledBack,
    /// Contact was lost while the last one committed, or the commit was cancelled.
    OutcomeUnknown,
}

/// The terms of one transaction, for [`Session::begin_with`](crate::Session::begin_with).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[must_use]
pub struct TransactionOptions {
    pub(super) isolation: Option<Isolation>,
    pub(super) read_only: bool,
    pub(super) timeout: Option<Duration>,
}

impl TransactionOptions {
    /// The usual terms: the database's level, with writes allowed and no time limit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Its isolation level.
    pub fn isolation(self, level: Isolation) -> Self {
        Self { isolation: Some(level), ..self }
    }

    /// Has the database refuse its writes.
    pub fn read_only(self) -> Self {
        Self { read_only: true, ..self }
    }

    /// How long it may take in all. A statement that is running then is stopped, and the commit is
    /// refused, with [`Timeout`](crate::ErrorKind::Timeout).
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout: Some(timeout), ..self }
    }
}
