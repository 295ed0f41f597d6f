//! What a driver implements. The rules that hold on every database are in `Connection`.

use std::future::ready;
use std::sync::Arc;
use std::time::{Duration, Instant};

use dormouse_sql::{CaseCollation, Product, Statement, Value};
use futures_util::future::BoxFuture;

use crate::meter::{Meter, Site};
use crate::transaction::{Branch, Mode};
use crate::{Cost, Error, ErrorKind, Finish, Options, Result, RowSink, Script};

pub(crate) type Reply<'a, T> = BoxFuture<'a, Result<T>>;

/// A reply that needs no work.
pub(crate) fn done<T: Send + 'static>(value: T) -> Reply<'static, T> {
    Box::pin(ready(Ok(value)))
}

/// Opens connections to one database.
pub(crate) trait Connector: Send + Sync {
    /// Names the database in a message, so it holds no password.
    fn address(&self) -> String;

    /// Names it in a span.
    fn site(&self) -> Site;

    /// The kind of database. MariaDB counts as MySQL, since only a connection can tell.
    fn product(&self) -> Product;

    fn connect<'a>(&'a self, options: &'a Options, meter: Arc<Meter>) -> Reply<'a, Box<dyn Link>>;
}

/// An open connection.
///
/// Once a reply has been dropped unfinished, only `recover` and `abandon` may be called. After an
/// error of the kind `Connection`, nothing may. Dropping a link rolls its transaction back.
pub(crate) trait Link: Send {
    fn product(&self) -> Product;

    /// The server's version, as it spells it.
    fn version(&self) -> &str;

    /// The collation in which to change case, if the database's own knows only ASCII.
    fn case_collation(&self) -> Option<CaseCollation> {
        None
    }

    /// Whether a BEGIN has gone out, and the transaction may still be open.
    fn in_transaction(&self) -> bool;

    fn query(
        &mut self,
        request: Request,
        scope: Scope,
        cost: Cost,
        sink: Box<dyn RowSink>,
    ) -> Reply<'_, Box<dyn RowSink>>;

    fn execute(&mut self, request: Request, scope: Scope) -> Reply<'_, u64>;

    fn execute_text(&mut self, sql: Arc<str>, scope: Scope) -> Reply<'_, ()>;

    /// Runs a script. `finish` is leave to commit as well, for a driver that gains by it.
    fn write(&mut self, script: Script, scope: Scope, finish: Finish) -> Reply<'_, Vec<i64>>;

    /// How many digits of a second the first column of a query keeps. The query is not run.
    fn fraction_digits(&mut self, sql: String, scope: Scope) -> Reply<'_, u8>;

    /// Sends the BEGIN that a read would, if it is due.
    fn start(&mut self, mode: Mode) -> Reply<'_, ()>;

    /// Takes the lock on the whole database, where writers need one.
    fn lock_database(&mut self, _: Mode) -> Reply<'_, ()> {
        done(())
    }

    /// Runs statements that manage the open transaction, uncounted.
    fn control(&mut self, sql: String) -> Reply<'_, ()>;

    /// Has names mean the tables of `schema` alone, and forgets the statements that were prepared
    /// for another. After an error the link is unusable.
    fn enter_schema(&mut self, schema: Arc<str>) -> Reply<'_, ()> {
        Box::pin(ready(Err(Error::no_schema(&schema))))
    }

    /// Limits each wait for a lock, and gives what `restore_lock_wait` needs.
    fn limit_lock_wait(&mut self, limit: Duration, mode: Mode) -> Reply<'_, String>;

    /// Ends the limit. Unless the operation `succeeded`, its work is sure to be rolled back.
    fn restore_lock_wait(&mut self, usual: String, succeeded: bool) -> Reply<'_, ()>;

    /// Begins a transaction that may be prepared, where that differs from any other.
    fn begin_branch(&mut self, _: Branch, _: Mode) -> Reply<'_, ()> {
        done(())
    }

    /// Prepares the open transaction.
    fn prepare(&mut self, branch: Branch) -> Reply<'_, ()>;

    /// Whether `prepare` has left it fit only to be closed.
    fn is_spent(&self) -> bool {
        false
    }

    /// Commits or rolls back a prepared branch.
    fn finish(&mut self, branch: Branch, commit: bool) -> Reply<'_, Finished>;

    /// The names of the prepared branches.
    fn prepared(&mut self) -> Reply<'_, Vec<String>>;

    fn commit(&mut self) -> Reply<'_, ()>;

    /// After an error the link is unusable.
    fn rollback(&mut self) -> Reply<'_, ()>;

    /// Waits out a dropped operation and rolls back. After an error the link is unusable.
    fn recover(&mut self) -> Reply<'_, ()>;

    /// Closes the link. The reply stops any statement that it left running.
    fn abandon(self: Box<Self>) -> Reply<'static, ()>;

    /// Whether, having been idle since then, it can be lent with no ping. This never waits.
    fn is_trusted(&mut self, idle_since: Instant) -> bool;

    /// Checks with a round trip that the other end is still there.
    fn ping(&mut self) -> Reply<'_, ()>;
}

/// A statement with one value for each of its parameters.
pub(crate) struct Request {
    pub(crate) sql: Arc<str>,
    pub(crate) values: Vec<Value>,
}

impl Request {
    pub(crate) fn new(meter: &Meter, statement: &Statement, arguments: Vec<Value>) -> Self {
        let statement = statement.suited_to(&arguments);
        Self { sql: meter.rewritten(statement.text()), values: statement.arrange(arguments) }
    }
}

/// Whether a statement is part of a transaction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// It commits by itself.
    Alone,
    /// It is, so BEGIN goes first if none is open.
    Transaction(Mode),
}

/// What came of an attempt to finish a prepared branch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Finished {
    Yes,
    NoSuchBranch,
    /// It is prepared, but another connection has yet to let go of it.
    Held,
}

/// How long a server has to accept a connection, unless the URL says otherwise.
pub(crate) const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// Fails if `work`, which waits on a server, takes longer than `limit`.
pub(crate) async fn answered_within<T>(
    limit: Duration,
    work: impl Future<Output = Result<T>>,
) -> Result<T> {
    let silence = |_| Error::new(ErrorKind::Connection, format!("no answer within {limit:?}"));
    tokio::time::timeout(limit, work).await.map_err(silence)?
}
