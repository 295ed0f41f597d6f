//! What a driver implements. The rules that hold on every database are in `Connection`.

use std::sync::Arc;
use std::time::Duration;

use dormouse_sql::{Product, Statement, Value};
use futures_util::future::BoxFuture;

use crate::meter::Meter;
use crate::{Cost, Error, ErrorKind, Finish, Result, RowSink, Script};

pub(crate) type Reply<'a, T> = BoxFuture<'a, Result<T>>;

/// Opens connections to one database.
pub(crate) trait Connector: Send + Sync {
    /// Names the database in a message, so it holds no password.
    fn address(&self) -> String;

    fn connect(&self, statement_cache: usize, meter: Arc<Meter>) -> Reply<'_, Box<dyn Link>>;
}

/// An open connection.
///
/// Once a reply has been dropped unfinished, only `recover` and `abandon` may be called. After an
/// error of the kind `Connection`, nothing may. Dropping a link rolls its transaction back.
pub(crate) trait Link: Send {
    fn product(&self) -> Product;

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

    fn commit(&mut self) -> Reply<'_, ()>;

    /// After an error the link is unusable.
    fn rollback(&mut self) -> Reply<'_, ()>;

    /// Waits out a dropped operation and rolls back. After an error the link is unusable.
    fn recover(&mut self) -> Reply<'_, ()>;

    /// Closes the link at once. The reply stops any statement that it left running on a server.
    fn abandon(self: Box<Self>) -> Reply<'static, ()>;

    /// Whether, having been idle for so long, it can be lent with no ping. This never waits.
    fn is_trusted(&mut self, idle_for: Duration) -> bool;

    /// Checks with a round trip that the other end is still there.
    fn ping(&mut self) -> Reply<'_, ()>;
}

/// A statement with one value for each of its parameters.
pub(crate) struct Request {
    pub(crate) sql: Arc<str>,
    pub(crate) values: Vec<Value>,
}

impl Request {
    pub(crate) fn new(statement: &Statement, arguments: Vec<Value>) -> Self {
        Self { sql: Arc::clone(statement.text()), values: statement.arrange(arguments) }
    }
}

/// Whether a statement is part of a transaction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// It commits by itself.
    Alone,
    /// It is, so BEGIN goes first if none is open.
    Transaction,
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
