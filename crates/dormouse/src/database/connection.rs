//! A connection that the application holds, and the sessions that run on it.

use std::fmt;

use dormouse_driver::{self as driver, Options, Pool};

use super::Database;
use crate::session::Tenure;
use crate::{Error, ErrorKind, Result, Session};

/// A connection of the application's own, for sessions to [run on](Database::with_connection) or
/// for a [provider](crate::Builder::connection_provider) to give.
///
/// Dropping it rolls back, and closes it or returns it to its pool.
pub struct Connection {
    /// `None` while a session has it, and for good if one lost it.
    inner: Option<driver::Connection>,
    /// Whether a session has left work in its transaction that must not be committed.
    doomed: bool,
}

impl Connection {
    /// Opens one that belongs to no pool.
    pub async fn open(url: &str) -> Result<Self> {
        let options = Options { max_connections: 1, ..Options::default() };
        let pool = Pool::connect(url, options).await.map_err(Error::driver)?;
        pool.acquire().await.map(Self::new).map_err(Error::driver)
    }

    /// Begins a transaction, unless one is open. No session ends it.
    pub async fn begin(&mut self) -> Result<()> {
        let inner = self.ready()?;
        inner.begin();
        inner.start().await.map_err(Error::driver)
    }

    /// Runs one statement that has no parameters. Outside a transaction it commits by itself.
    pub async fn execute(&mut self, sql: &str) -> Result<()> {
        self.ready()?.execute_text(sql).await.map_err(Error::driver)
    }

    /// Commits the open transaction.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::RolledBack`] if a session in it has failed, or has written and not committed.
    pub async fn commit(&mut self) -> Result<()> {
        match self.ready() {
            Ok(inner) => inner.commit().await.map_err(Error::driver),
            Err(error) => self.rollback().await.and(Err(error)),
        }
    }

    /// Rolls the open transaction back.
    pub async fn rollback(&mut self) -> Result<()> {
        let outcome = self.inner.as_mut().ok_or_else(lost)?.rollback().await;
        self.doomed = false;
        outcome.map_err(Error::driver)
    }

    pub(super) fn into_idle(self) -> Result<driver::Connection> {
        let idle = self.inner.filter(|inner| !inner.is_in_transaction());
        idle.ok_or_else(|| {
            Error::misuse("a provider must give a connection that has no open transaction")
        })
    }

    fn new(inner: driver::Connection) -> Self {
        Self { inner: Some(inner), doomed: false }
    }

    fn ready(&mut self) -> Result<&mut driver::Connection> {
        if self.doomed {
            let message = "a session on this connection did not commit, so its transaction can only be rolled back";
            return Err(Error::new(ErrorKind::RolledBack, message));
        }
        self.inner.as_mut().ok_or_else(lost)
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection").finish_non_exhaustive()
    }
}

fn lost() -> Error {
    Error::new(ErrorKind::Connection, "the connection was closed, when its rollback was cancelled")
}

impl Database {
    /// Takes a connection out of the pool, until it is dropped.
    pub async fn connection(&self) -> Result<Connection> {
        self.0.pool.acquire(None, None).await.map(Connection::new)
    }

    /// Runs `block` with a session that uses only `connection`, which stays open.
    ///
    /// If the connection has no transaction, the session begins and ends its own, and what it has
    /// not committed in the end is rolled back. If it has one, the session's `commit` only flushes,
    /// and its `rollback` leaves that transaction able only to roll back.
    pub async fn with_connection<T, E: From<Error>>(
        &self,
        connection: &mut Connection,
        block: impl AsyncFnOnce(&mut Session) -> Result<T, E>,
    ) -> Result<T, E> {
        let inner = connection.ready()?;
        self.0.pool.check_dialect(inner)?;
        let tenure = if inner.is_in_transaction() { Tenure::Guest } else { Tenure::Borrowed };
        let mut loan = Loan { session: self.session(), connection };
        loan.session.channel.adopt(loan.connection.inner.take(), tenure);
        let outcome = block(&mut loan.session).await;
        drop(loan);
        if tenure == Tenure::Borrowed && connection.doomed {
            // A connection that cannot roll back is closed, which does.
            let _ = connection.rollback().await;
        }
        outcome
    }
}

/// Gives the connection back, even if its session is cancelled or panics.
struct Loan<'a> {
    session: Session,
    connection: &'a mut Connection,
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        (self.connection.inner, self.connection.doomed) = self.session.channel.surrender();
    }
}
