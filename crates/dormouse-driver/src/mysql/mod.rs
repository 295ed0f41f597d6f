//! The driver for MySQL and MariaDB, over `mysql_async`.

mod config;
mod digits;
mod error;
mod run;
mod server;
mod tls;
mod transaction;
mod value;
mod warnings;
mod write;

use std::future::ready;
use std::sync::Arc;
use std::time::{Duration, Instant};

use dormouse_sql::{Dialect, Product};
use futures_util::FutureExt;
use mysql_async::prelude::Queryable;
use mysql_async::{Conn, Statement};

use crate::cache::StatementCache;
use crate::link::{Connector, Finished, Link, Reply, Request, Scope, answered_within};
use crate::meter::{Meter, Site};
use crate::row::Discard;
use crate::transaction::{Branch, Mode};
use crate::{Cost, Error, ErrorKind, Finish, Options, RowSink, Script, bulk};
pub(crate) use config::Config;
use error::translate;
use server::Server;

/// Short, since `mysql_async` hides its socket and so only a ping can reveal a hang-up.
const TRUSTED_FOR: Duration = Duration::from_millis(10);

const UNKNOWN_DATABASE: &str = "1049";

impl Connector for Config {
    fn address(&self) -> String {
        let options = &self.routes.first;
        match options.socket() {
            Some(socket) => format!("MySQL at {socket}"),
            None => format!("MySQL at {}:{}", options.ip_or_hostname(), options.tcp_port()),
        }
    }

    fn site(&self) -> Site {
        let options = &self.routes.first;
        Site {
            host: Some(options.socket().unwrap_or(options.ip_or_hostname()).to_owned()),
            port: options.socket().is_none().then(|| options.tcp_port()),
            database: options.db_name().map(str::to_owned),
        }
    }

    fn product(&self) -> Product {
        Product::MySql
    }

    fn connect<'a>(&'a self, options: &'a Options, meter: Arc<Meter>) -> Reply<'a, Box<dyn Link>> {
        Box::pin(answered_within(self.connect_timeout, async move {
            let mut connection = self.routes.open().await.map_err(error::refused)?;
            let server = Server::set_up(&mut connection, options.isolation).await?;
            Ok(Box::new(MySql {
                connection,
                server,
                statements: StatementCache::new(options.statement_cache),
                in_transaction: false,
                branch: None,
                is_read_only: false,
                is_spent: false,
                last_id: None,
                meter,
            }) as _)
        }))
    }
}

struct MySql {
    connection: Conn,
    server: Server,
    statements: StatementCache<Statement>,
    /// As of the last statement that succeeded, since an error does not say.
    in_transaction: bool,
    /// The name of the open transaction, if it is an XA one.
    branch: Option<Branch>,
    /// Whether the session has been made read-only, for the length of a transaction.
    is_read_only: bool,
    is_spent: bool,
    /// The id that the last prepared statement generated. The client forgets it at any request.
    last_id: Option<u64>,
    meter: Arc<Meter>,
}

impl Link for MySql {
    fn product(&self) -> Product {
        self.server.product
    }

    fn version(&self) -> &str {
        &self.server.version
    }

    fn in_transaction(&self) -> bool {
        self.in_transaction || !self.is_plain()
    }

    fn query(
        &mut self,
        request: Request,
        scope: Scope,
        _: Cost,
        mut sink: Box<dyn RowSink>,
    ) -> Reply<'_, Box<dyn RowSink>> {
        Box::pin(async move {
            self.run(&request.sql, request.values, 1, scope, sink.as_mut()).await?;
            Ok(sink)
        })
    }

    fn execute(&mut self, request: Request, scope: Scope) -> Reply<'_, u64> {
        Box::pin(
            async move { self.run(&request.sql, request.values, 1, scope, &mut Discard).await },
        )
    }

    fn execute_text(&mut self, sql: Arc<str>, scope: Scope) -> Reply<'_, ()> {
        Box::pin(async move { self.run_text(&sql, scope).await.map_err(|e| e.with_sql(&sql)) })
    }

    fn write(&mut self, script: Script, scope: Scope, _: Finish) -> Reply<'_, Vec<i64>> {
        Box::pin(bulk::write_script((self, scope), script))
    }

    fn fraction_digits(&mut self, sql: String, _: Scope) -> Reply<'_, u8> {
        Box::pin(async move { self.second_digits(&sql).await })
    }

    fn start(&mut self, mode: Mode) -> Reply<'_, ()> {
        Box::pin(self.begin(Scope::Transaction(mode)))
    }

    fn control(&mut self, sql: String) -> Reply<'_, ()> {
        Box::pin(async move { self.send_text(&sql).await })
    }

    /// A statement keeps the database that it was prepared in, and a server may fold a name's case.
    fn enter_schema(&mut self, schema: Arc<str>) -> Reply<'_, ()> {
        Box::pin(async move {
            for statement in self.statements.take_all() {
                self.connection.close(statement).await.map_err(translate)?;
            }
            let sql = format!("USE {}", Dialect::new(self.server.product).quoted(&schema));
            match self.send_text(&sql).await {
                Err(error) if error.has_code(UNKNOWN_DATABASE) => {
                    return Err(Error::no_schema(&schema));
                }
                outcome => outcome?,
            }
            let own: Option<Option<Vec<u8>>> =
                self.connection.query_first("SELECT DATABASE()").await.map_err(translate)?;
            let is_entered = own.flatten().is_some_and(|own| own == schema.as_bytes());
            if is_entered { Ok(()) } else { Err(Error::no_schema(&schema)) }
        })
    }

    fn limit_lock_wait(&mut self, limit: Duration, _: Mode) -> Reply<'_, String> {
        Box::pin(self.set_lock_timeouts(limit))
    }

    fn restore_lock_wait(&mut self, usual: String, _: bool) -> Reply<'_, ()> {
        Box::pin(self.restore_lock_timeouts(usual))
    }

    fn begin_branch(&mut self, branch: Branch, mode: Mode) -> Reply<'_, ()> {
        Box::pin(self.start_branch(branch, mode))
    }

    fn prepare(&mut self, branch: Branch) -> Reply<'_, ()> {
        Box::pin(self.prepare_branch(branch))
    }

    fn is_spent(&self) -> bool {
        self.is_spent
    }

    fn finish(&mut self, branch: Branch, commit: bool) -> Reply<'_, Finished> {
        Box::pin(self.finish_branch(branch, commit))
    }

    fn prepared(&mut self) -> Reply<'_, Vec<String>> {
        Box::pin(self.branches())
    }

    fn commit(&mut self) -> Reply<'_, ()> {
        if self.is_plain() {
            Box::pin(self.send_text("COMMIT"))
        } else {
            Box::pin(self.commit_fully())
        }
    }

    fn rollback(&mut self) -> Reply<'_, ()> {
        if self.is_plain() {
            Box::pin(self.send_text("ROLLBACK"))
        } else {
            Box::pin(self.roll_back_fully())
        }
    }

    /// An answer that was read in part cannot be told from the next one.
    fn recover(&mut self) -> Reply<'_, ()> {
        let error = Error::new(ErrorKind::Connection, "an operation was cancelled halfway");
        Box::pin(ready(Err(error)))
    }

    fn abandon(self: Box<Self>) -> Reply<'static, ()> {
        let Self { connection, server, .. } = *self;
        let (options, id) = (connection.opts().clone(), connection.id());
        // Merely dropped, it would go on reading its results in the background, with no deadline.
        let _ = connection.disconnect().now_or_never();
        Box::pin(server.kill(options, id))
    }

    fn is_trusted(&mut self, idle_since: Instant) -> bool {
        idle_since.elapsed() < TRUSTED_FOR && !self.connection.is_disconnected()
    }

    fn ping(&mut self) -> Reply<'_, ()> {
        Box::pin(async { self.connection.ping().await.map_err(translate) })
    }
}
