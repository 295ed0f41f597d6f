//! How a transaction is asked for, and the SQL for it that all databases share.

use crate::{Error, Result};

/// How much a transaction sees of others that run at the same time.
///
/// A level may be stricter than its name: PostgreSQL and SQLite never show uncommitted writes, and
/// SQLite's repeatable read is serializable.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Isolation {
    /// A statement may see writes that are not committed, and perhaps never will be.
    ReadUncommitted,
    /// Each statement sees what had been committed when it started. This is the default on every
    /// database, MySQL too.
    #[default]
    ReadCommitted,
    /// Every read sees the database as the transaction's first read did. On SQLite a transaction
    /// that is not read-only holds the write lock from its first statement.
    RepeatableRead,
    /// Transactions act as if they ran one after another. One that cannot may fail with a
    /// serialization failure or a deadlock, and should then be run again.
    Serializable,
    /// The level that the server is configured with. On SQLite it is read committed.
    ServerDefault,
}

impl Isolation {
    /// Reads a level as SQL, a server or JDBC spells it.
    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase().replace(['_', '-'], " ");
        Some(match name.strip_prefix("transaction ").unwrap_or(&name) {
            "read uncommitted" | "1" => Self::ReadUncommitted,
            "read committed" | "2" => Self::ReadCommitted,
            "repeatable read" | "4" => Self::RepeatableRead,
            "serializable" | "8" => Self::Serializable,
            "default" | "server default" => Self::ServerDefault,
            _ => return None,
        })
    }

    /// The words that follow `ISOLATION LEVEL`.
    pub(crate) fn sql(self) -> Option<&'static str> {
        match self {
            Self::ReadUncommitted => Some("READ UNCOMMITTED"),
            Self::ReadCommitted => Some("READ COMMITTED"),
            Self::RepeatableRead => Some("REPEATABLE READ"),
            Self::Serializable => Some("SERIALIZABLE"),
            Self::ServerDefault => None,
        }
    }
}

/// The kind of transaction to begin.
#[derive(Debug, Clone, Default)]
pub struct Begin {
    /// Its level, in place of the pool's.
    pub isolation: Option<Isolation>,
    /// Whether writes in it fail.
    pub read_only: bool,
    /// Its name as a branch of a two-phase commit: 1 to 64 ASCII letters, digits, `-`, `_` or `.`.
    pub branch: Option<String>,
}

/// What a driver needs to send a transaction's BEGIN.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Mode {
    /// Its level, unless that is the pool's.
    pub(crate) isolation: Option<Isolation>,
    pub(crate) read_only: bool,
    /// How many savepoints it has. Those that were set before BEGIN went out go out with it.
    pub(crate) savepoints: u32,
}

impl Mode {
    /// The statements that follow BEGIN, each after a semicolon.
    pub(crate) fn savepoints_sql(self) -> String {
        (0..self.savepoints).map(|position| format!("; {}", Savepoint(position).set())).collect()
    }
}

/// A savepoint, by its position among those of its transaction.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Savepoint(pub(crate) u32);

impl Savepoint {
    pub(crate) fn set(self) -> String {
        format!("SAVEPOINT dormouse_{}", self.0)
    }

    pub(crate) fn release(self) -> String {
        format!("RELEASE SAVEPOINT dormouse_{}", self.0)
    }

    pub(crate) fn roll_back(self) -> String {
        format!("ROLLBACK TO SAVEPOINT dormouse_{}; {}", self.0, self.release())
    }
}

/// The name of a two-phase branch, which is safe to write into SQL.
#[derive(Debug, Clone)]
pub(crate) struct Branch(String);

impl Branch {
    /// MySQL's limit.
    const LONGEST: usize = 64;

    pub(crate) fn new(name: &str) -> Result<Self> {
        let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte);
        if (1..=Self::LONGEST).contains(&name.len()) && name.bytes().all(is_allowed) {
            return Ok(Self(name.to_owned()));
        }
        Err(Error::configuration(
            "the name of a two-phase branch must be 1 to 64 ASCII letters, digits, `-`, `_` or `.`",
        ))
    }

    pub(crate) fn name(&self) -> &str {
        &self.0
    }
}
