//! A connection that the application holds, and the sessions that run on it.

use std::{fmt, mem};

use dormouse_driver::{self as driver, Options, Pool};
use dormouse_sql::NativeSql;

use super::Database;
use crate::session::{Lender, Tenure, Told, Waiter};
use crate::{Error, ErrorKind, Result, Session, TransactionStatus};

/// A connection of the application's own, for sessions to [run on](Database::with_connection) or
/// for a [provider](crate::Builder::connection_provider) to give.
///
/// Dropping it rolls back, and closes it or returns it to its pool.
///
/// One that is [borrowed from a session](Session::borrow_connection) is in that session's
/// transaction, which it cannot end.
pub struct Connection {
    /// `None` while a session has it, and for good if one lost it.
    inner: Option<driver::Connection>,
    /// What has become of a session's work, if that leaves a transaction which must not commit.
    fate: Option<TransactionStatus>,
    /// What the sessions whose work is in its transaction have left to wait for its end.
    waiting: Told,
    /// The session that it is borrowed from.
    lender: Option<Lender>,
}

impl Connection {
    /// Opens one that belongs to no pool.
    ///
    /// # Errors
    ///
    /// [`Configuration`](crate::ErrorKind::Configuration) if the URL is not valid, and
    /// [`Connection`](crate::ErrorKind::Connection) if the database cannot be reached.
    pub async fn open(url: &str) -> Result<Self> {
        let options = Options { max_connections: 1, ..Options::default() };
        let pool = Pool::connect(url, options).await.map_err(Error::driver)?;
        pool.acquire().await.map(Self::own).map_err(Error::driver)
    }

    /// Begins a transaction, unless one is open. No session ends it.
    pub async fn begin(&mut self) -> Result<()> {
        if self.lender.is_some() {
            return self.ready().map(drop);
        }
        let inner = self.ready()?;
        inner.begin();
        inner.start().await.map_err(Error::driver)
    }

    /// Runs one statement that has no parameters. Outside a transaction it commits by itself.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Query`] if it would begin or end a transaction, which no session could see.
    pub async fn execute(&mut self, sql: &str) -> Result<()> {
        if NativeSql::parse(sql, self.ready()?.dialect()).is_ok_and(|it| it.controls_transaction())
        {
            self.check_own()?;
            return Err(Error::query("call the connection's `begin`, `commit` or `rollback`"));
        }
        let inner = self.inner.as_mut().ok_or_else(lost)?;
        let Some(lender) = &mut self.lender else {
            return inner.execute_text(sql).await.map_err(Error::driver);
        };
        inner.set_deadline(lender.host.deadline);
        // Set beforehand, since a dropped future runs no more code.
        let earlier = lender.failure;
        lender.failure.get_or_insert(ErrorKind::RolledBack);
        let outcome = inner.execute_text(sql).await;
        let outcome = outcome.map_err(|error| lender.database.engine().pool.error(error));
        lender.failure = earlier.or(outcome.as_ref().err().map(Error::kind));
        lender.statements += inner.take_statement_count();
        outcome
    }

    /// Commits the open transaction.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::RolledBack`] if a session in it has failed, or has written and not committed.
    /// [`ErrorKind::Misuse`] if it is borrowed from a session, which changes nothing.
    /// [`ErrorKind::Connection`] if the cache cannot lock what a session wrote, which rolls back.
    pub async fn commit(&mut self) -> Result<()> {
        self.check_own()?;
        let confirmed = async {
            self.ready()?;
            Waiter::confirm(&mut self.waiting.0).await
        };
        if let Err(error) = confirmed.await {
            self.abandon().await;
            return Err(error);
        }
        let mut told = Told(mem::take(&mut self.waiting.0), TransactionStatus::OutcomeUnknown);
        let outcome = self.ready()?.commit().await.map_err(Error::driver);
        told.1 = match outcome.as_ref().map_err(Error::kind) {
            Ok(()) => TransactionStatus::Committed,
            Err(ErrorKind::OutcomeUnknown) => TransactionStatus::OutcomeUnknown,
            Err(_) => TransactionStatus::RolledBack,
        };
        told.finish().await;
        outcome
    }

    /// Rolls the open transaction back.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Misuse`] if it is borrowed from a session, which changes nothing.
    pub async fn rollback(&mut self) -> Result<()> {
        self.check_own()?;
        let told = Told(mem::take(&mut self.waiting.0), TransactionStatus::RolledBack);
        let outcome = self.inner.as_mut().ok_or_else(lost)?.rollback().await;
        self.fate = None;
        told.finish().await;
        outcome.map_err(Error::driver)
    }

    pub(super) fn into_idle(self) -> Result<driver::Connection> {
        let idle = self.inner.filter(|inner| !inner.is_in_transaction());
        let mut idle = idle.ok_or_else(|| {
            Error::misuse("a provider must give a connection that has no open transaction")
        })?;
        // What the application ran on it is no session's.
        idle.take_statement_count();
        Ok(idle)
    }

    pub(crate) fn lent(inner: Option<driver::Connection>, lender: Lender) -> Self {
        Self::new(inner, Some(lender))
    }

    /// Ends the loan, unless this is not what the session of `transaction` lent.
    pub(crate) fn give_back(
        &mut self,
        transaction: u64,
    ) -> Option<(driver::Connection, Lender, Told)> {
        let lender = self.lender.take_if(|lender| lender.transaction == transaction)?;
        let waiting = Told(mem::take(&mut self.waiting.0), TransactionStatus::RolledBack);
        Some((self.inner.take()?, lender, waiting))
    }

    fn own(inner: driver::Connection) -> Self {
        Self::new(Some(inner), None)
    }

    fn new(inner: Option<driver::Connection>, lender: Option<Lender>) -> Self {
        let waiting = Told(Vec::new(), TransactionStatus::RolledBack);
        Self { inner, fate: None, waiting, lender }
    }

    fn check_own(&self) -> Result<()> {
        match self.lender {
            None => Ok(()),
            Some(_) => Err(Error::misuse(
                "the connection is borrowed from a session, which alone can end its transaction",
            )),
        }
    }

    /// Rolls back, with another outcome to report. A connection that cannot is closed, which does.
    async fn abandon(&mut self) {
        let _ = self.rollback().await;
    }

    fn ready(&mut self) -> Result<&mut driver::Connection> {
        let (kind, what) = match self.fate {
            None => return self.inner.as_mut().ok_or_else(lost),
            Some(TransactionStatus::OutcomeUnknown) => {
                (ErrorKind::OutcomeUnknown, "may or may not have committed")
            }
            Some(_) => (ErrorKind::RolledBack, "did not commit"),
        };
        let message = format!("a session on this connection {what}, so it can only be rolled back");
        Err(Error::new(kind, message))
    }
}

impl fmt::Debug for Connection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Connection").finish_non_exhaustive()
    }
}

fn lost() -> Error {
    Error::new(
        ErrorKind::Connection,
        "the connection was lent to a session that never gave it back",
    )
}

impl Database {
    /// Takes a connection out of the pool, until it is dropped.
    ///
    /// # Errors
    ///
    /// [`PoolTimeout`](crate::ErrorKind::PoolTimeout) if none comes free in time.
    pub async fn connection(&self) -> Result<Connection> {
        self.1.check_sql("take a connection")?;
        let database = self.resolved();
        self.0.pool.acquire(database.ambience(), None, None).await.map(Connection::own)
    }

    /// Runs `block` with a session that uses only `connection`, which stays open.
    ///
    /// If the connection has no transaction, the session begins and ends its own, and what it has
    /// not committed in the end is rolled back. If it has one, the session's `commit` only flushes,
    /// and its `rollback` leaves that transaction able only to roll back. The session's
    /// [`after_completion`](Session::after_completion) callbacks then wait for its real end.
    pub async fn with_connection<T, E: From<Error>>(
        &self,
        connection: &mut Connection,
        block: impl AsyncFnOnce(&mut Session) -> Result<T, E>,
    ) -> Result<T, E> {
        let database = self.resolved();
        let home = self.0.pool.home(database.ambience()).await?;
        let inner = connection.ready()?;
        self.0.pool.check_supplied(inner)?;
        self.0.pool.check_home(inner, &home)?;
        // What the application ran on it is not this session's.
        inner.take_statement_count();
        let tenure = if inner.is_in_transaction() { Tenure::Guest } else { Tenure::Borrowed };
        let is_foreign = self.0.pool.has_provider() || !inner.is_from(&home.primary);
        let host = connection.lender.as_ref().map(|lender| lender.host);
        let mut loan = Loan { session: database.session(), connection };
        loan.session.channel.adopt(loan.connection.inner.take(), tenure, host);
        // Nothing says that it leads to the rows that the cache has.
        loan.session.channel.keeping.is_barred = is_foreign;
        let outcome = block(&mut loan.session).await;
        drop(loan);
        if tenure == Tenure::Borrowed && connection.fate.is_some() {
            connection.abandon().await;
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
        let (inner, legacy) = self.session.surrender();
        (self.connection.inner, self.connection.fate) = (inner, legacy.fate);
        self.connection.waiting.0.extend(legacy.waiters);
        if let Some(lender) = self.connection.lender.as_mut().filter(|_| legacy.fate.is_some()) {
            lender.failure.get_or_insert(legacy.cause.unwrap_or(ErrorKind::RolledBack));
        }
    }
}
