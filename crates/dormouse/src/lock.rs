//! What a lock on an entity asks for.

use std::time::Duration;

use dormouse_model::Entity;
use dormouse_query::Locking;
use dormouse_sql::tree::{Contended, RowLock, Strength};

use crate::{Error, Result};

/// How an entity is guarded against other transactions, until this one ends. The weaker modes
/// sort first.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum LockMode {
    /// It is not.
    #[default]
    None,
    /// The commit fails if its version has moved. With no version, this is [`Read`](Self::Read).
    Optimistic,
    /// The next flush checks and raises its version, even if it is unchanged.
    OptimisticIncrement,
    /// Its rows are locked against writers. Other transactions can hold this lock too.
    Read,
    /// Its rows are locked against writers and against all other locks.
    Write,
    /// The same, and its version is raised at once by a flush, unless flushing is manual.
    WriteIncrement,
}

/// A [`LockMode`], and how to take it. Wherever one is wanted, a bare mode will do.
///
/// ```
/// # use std::time::Duration;
/// use dormouse::{Lock, LockMode};
///
/// let lock = Lock::new(LockMode::Write).timeout(Duration::from_secs(2));
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[must_use]
pub struct Lock {
    pub(crate) mode: LockMode,
    pub(crate) wait: Option<Duration>,
    pub(crate) skips: bool,
    pub(crate) extended: bool,
    pub(crate) follow_on: Option<bool>,
}

impl Lock {
    /// A lock that waits for as long as the database does.
    pub fn new(mode: LockMode) -> Self {
        Self { mode, wait: None, skips: false, extended: false, follow_on: None }
    }

    /// Fails at once, with [`LockTimeout`](crate::ErrorKind::LockTimeout), on a locked row.
    pub fn no_wait(self) -> Self {
        self.timeout(Duration::ZERO)
    }

    /// Fails after this wait, which MySQL and MariaDB round up to a second.
    pub fn timeout(self, wait: Duration) -> Self {
        Self { wait: Some(wait), skips: false, ..self }
    }

    /// Leaves locked rows out of the result. SQLite, which locks the whole database, waits.
    pub fn skip_locked(self) -> Self {
        Self { wait: None, skips: true, ..self }
    }

    /// Also locks the rows of the entity's collections of values and tables of links.
    pub fn extended(self) -> Self {
        Self { extended: true, ..self }
    }

    /// Whether a query locks its results by a second statement, which checks their versions. By
    /// default it does so only if its own statement cannot lock.
    pub fn follow_on(self, follow_on: bool) -> Self {
        Self { follow_on: Some(follow_on), ..self }
    }

    /// The lock that stands for this one on `entity`.
    pub(crate) fn on(self, entity: &Entity) -> Result<Self> {
        let has_options = self.wait.is_some() || self.skips || self.extended;
        match self.mode {
            _ if has_options && self.mode < LockMode::Read => Err(Error::misuse(
                "only a `Read` or `Write` lock can have a wait, skip rows or be extended",
            )),
            _ if entity.checked_version().is_some() => Ok(self),
            LockMode::Optimistic => Ok(Self { mode: LockMode::Read, ..self }),
            LockMode::OptimisticIncrement | LockMode::WriteIncrement => {
                Err(Error::misuse(format!("`{}` has no version to raise", entity.name)))
            }
            _ => Ok(self),
        }
    }

    /// What it asks of the statement that reads the rows.
    pub(crate) fn locking(self) -> Locking {
        let contended = match self.wait {
            _ if self.skips => Contended::Skip,
            Some(Duration::ZERO) => Contended::Fail,
            _ => Contended::Wait,
        };
        match self.mode {
            LockMode::None => Locking::None,
            LockMode::Optimistic | LockMode::OptimisticIncrement => Locking::Later,
            LockMode::Read => Locking::Now(RowLock { strength: Strength::Shared, contended }),
            _ => Locking::Now(RowLock { strength: Strength::Exclusive, contended }),
        }
    }
}

impl From<LockMode> for Lock {
    fn from(mode: LockMode) -> Self {
        Self::new(mode)
    }
}
