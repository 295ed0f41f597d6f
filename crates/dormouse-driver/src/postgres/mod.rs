//! The PostgreSQL driver, over `tokio-postgres`.

mod cancel;
mod case;
mod codec;
mod config;
mod cursors;
mod decode;
mod digits;
mod encode;
mod error;
mod numeric;
mod pooler;
mod run;
mod tls;
mod transaction;
mod wire;
mod write;

use std::future::ready;
use std::sync::Arc;
use std::time::{Duration, Instant};

use dormouse_sql::{CaseCollation, Dialect, Product};
use tokio_postgres::Client;

use crate::cache::StatementCache;
use crate::link::{Connector, Finished, Link, Reply, Request, Scope, answered_within, done};
use crate::meter::{Meter, Site};
use crate::row::Discard;
use crate::transaction::{Branch, Mode};
use crate::{Cost, Error, ErrorKind, Finish, Isolation, Options, RowSink, Script, bulk};
pub(crate) use config::Config;
use encode::Arguments;
use error::translate;
use pooler::Pooler;
use run::Prepared;
use tls::Tls;
use wire::Wire;

/// A hang-up is seen without a ping, so one is needed only for a server that has fallen silent.
const TRUSTED_FOR: Duration = Duration::from_secs(1);

const PREPARED: &str = "\
    SELECT gid FROM pg_catalog.pg_prepared_xacts \
    WHERE database = pg_catalog.current_database() ORDER BY prepared";

impl Connector for Config {
    fn address(&self) -> String {
        format!("PostgreSQL at {}", self.hosts())
    }

    /// Of several hosts, the client does not tell which it has reached.
    fn site(&self) -> Site {
        let database = self.inner.get_dbname().or(self.inner.get_user()).map(str::to_owned);
        let (host, port) = match &*self.endpoints() {
            [only] => (Some(only.address.clone()), Some(only.port)),
            _ => (None, None),
        };
        Site { host, port, database }
    }

    fn product(&self) -> Product {
        Product::Postgres
    }

    fn connect<'a>(&'a self, options: &'a Options, meter: Arc<Meter>) -> Reply<'a, Box<dyn Link>> {
        Box::pin(answered_within(self.connect_timeout(), async move {
            let (client, connection) = self.open().await?;
            let pooler = options
                .transaction_pooling
                .then(|| Pooler::new(options.isolation, self.endpoints()));
            let capacity = if pooler.is_some() { 0 } else { options.statement_cache };
            let mut link = Postgres {
                version: connection.parameter("server_version").unwrap_or_default().to_owned(),
                client,
                statements: StatementCache::new(capacity),
                wire: Wire::new(connection, meter.logs_warnings),
                in_transaction: false,
                server_isolation: Isolation::ServerDefault,
                case_collation: self.case_collation.get().copied().flatten(),
                pooler,
                tls: Tls::clone(&self.tls),
                meter,
            };
            // This comes first, as a standby runs no query at the serializable level.
            if self.case_collation.get().is_none() {
                link.case_collation = link.find_case_collation().await?;
                self.case_collation.get_or_init(|| link.case_collation);
            }
            if link.pooler.is_none() {
                link.server_isolation = link.set_isolation(options.isolation).await?;
            }
            Ok(Box::new(link) as _)
        }))
    }
}

struct Postgres {
    client: Client,
    version: String,
    /// A statement closes itself when it is dropped.
    statements: StatementCache<Arc<Prepared>>,
    /// After `client`, whose absence tells it to say goodbye.
    wire: Wire,
    /// Set before BEGIN is sent, and cleared only once the transaction is known to be over.
    in_transaction: bool,
    /// The level that the session had before it was given the pool's.
    server_isolation: Isolation,
    case_collation: Option<CaseCollation>,
    pooler: Option<Pooler>,
    /// For a request to stop, which takes a connection of its own.
    tls: Tls,
    meter: Arc<Meter>,
}

impl Link for Postgres {
    fn product(&self) -> Product {
        Product::Postgres
    }

    fn version(&self) -> &str {
        &self.version
    }

    fn case_collation(&self) -> Option<CaseCollation> {
        self.case_collation
    }

    fn in_transaction(&self) -> bool {
        self.in_transaction
    }

    fn query(
        &mut self,
        request: Request,
        scope: Scope,
        _: Cost,
        mut sink: Box<dyn RowSink>,
    ) -> Reply<'_, Box<dyn RowSink>> {
        if sink.takes_all_results() {
            return Box::pin(self.run_with_cursors(request, scope, sink));
        }
        Box::pin(async move {
            self.run(&request.sql, Arguments::Row(&request.values), scope, sink.as_mut()).await?;
            Ok(sink)
        })
    }

    fn execute(&mut self, request: Request, scope: Scope) -> Reply<'_, u64> {
        Box::pin(async move {
            self.run(&request.sql, Arguments::Row(&request.values), scope, &mut Discard).await
        })
    }

    fn execute_text(&mut self, sql: Arc<str>, scope: Scope) -> Reply<'_, ()> {
        Box::pin(async move { self.run_unnamed(&sql, scope).await })
    }

    fn write(&mut self, script: Script, scope: Scope, _: Finish) -> Reply<'_, Vec<i64>> {
        Box::pin(bulk::write_script((self, scope), script))
    }

    fn fraction_digits(&mut self, sql: String, scope: Scope) -> Reply<'_, u8> {
        Box::pin(async move { self.second_digits(&sql, scope).await })
    }

    fn start(&mut self, mode: Mode) -> Reply<'_, ()> {
        Box::pin(self.begin(mode))
    }

    fn control(&mut self, sql: String) -> Reply<'_, ()> {
        Box::pin(async move { self.send(&sql).await })
    }

    /// A search path may name what does not exist, and `$user` is no plain name in it.
    fn enter_schema(&mut self, schema: Arc<str>) -> Reply<'_, ()> {
        Box::pin(async move {
            drop(self.statements.take_all());
            let path = Dialect::new(Product::Postgres).quoted(&schema);
            let sql = format!(
                "DISCARD TEMP; SET search_path = {path}; SELECT pg_catalog.current_schema()"
            );
            let is_entered = self.texts(&sql).await? == [&*schema];
            if is_entered { Ok(()) } else { Err(Error::no_schema(&schema)) }
        })
    }

    fn limit_lock_wait(&mut self, limit: Duration, mode: Mode) -> Reply<'_, String> {
        Box::pin(self.set_lock_timeout(limit, mode))
    }

    /// A rollback undoes the setting too.
    fn restore_lock_wait(&mut self, usual: String, succeeded: bool) -> Reply<'_, ()> {
        if succeeded { self.control(usual) } else { done(()) }
    }

    fn prepare(&mut self, branch: Branch) -> Reply<'_, ()> {
        Box::pin(self.prepare_branch(branch))
    }

    fn finish(&mut self, branch: Branch, commit: bool) -> Reply<'_, Finished> {
        Box::pin(self.finish_branch(branch, commit))
    }

    fn prepared(&mut self) -> Reply<'_, Vec<String>> {
        Box::pin(self.texts(PREPARED))
    }

    /// The server would answer the COMMIT of a failed transaction with a silent rollback. None gets
    /// here: every statement is read to its end, and `Connection` remembers a failure.
    fn commit(&mut self) -> Reply<'_, ()> {
        Box::pin(self.end("COMMIT"))
    }

    fn rollback(&mut self) -> Reply<'_, ()> {
        Box::pin(self.undo())
    }

    /// The server answers in order, so either request also waits out what is in flight.
    fn recover(&mut self) -> Reply<'_, ()> {
        if self.pooler.is_some() {
            let message = "a cancelled operation may have left a prepared statement behind";
            return Box::pin(ready(Err(Error::new(ErrorKind::Connection, message))));
        }
        if self.in_transaction { self.rollback() } else { self.ping() }
    }

    fn abandon(self: Box<Self>) -> Reply<'static, ()> {
        let (token, tls) = (self.client.cancel_token(), Tls::clone(&self.tls));
        let Some(endpoints) = self.pooler.as_ref().map(|pooler| pooler.endpoints.clone()) else {
            return Box::pin(async move { token.cancel_query(tls).await.map_err(translate) });
        };
        Box::pin(async move {
            cancel::request(&token, &tls, &endpoints).await;
            // A pooler passes the request on only while the client is still there.
            drop(self);
            Ok(())
        })
    }

    fn is_trusted(&mut self, idle_since: Instant) -> bool {
        idle_since.elapsed() < TRUSTED_FOR && !self.wire.is_closed()
    }

    fn ping(&mut self) -> Reply<'_, ()> {
        Box::pin(async { self.wire.drive(self.client.check_connection()).await.map_err(translate) })
    }
}
