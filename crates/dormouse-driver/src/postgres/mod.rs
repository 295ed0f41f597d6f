//! The PostgreSQL driver, over `tokio-postgres`.

mod codec;
mod config;
mod decode;
mod digits;
mod encode;
mod error;
mod numeric;
mod run;
mod wire;
mod write;

use std::sync::Arc;
use std::time::Duration;

use dormouse_sql::Product;
use tokio_postgres::{Client, NoTls};

use crate::cache::StatementCache;
use crate::link::{Connector, Link, Reply, Request, Scope, answered_within};
use crate::meter::Meter;
use crate::row::Discard;
use crate::{Cost, Finish, Result, RowSink, Script};
pub(crate) use config::Config;
use encode::Arguments;
use error::translate;
use run::Prepared;
use wire::Wire;

/// A hang-up is seen without a ping, so one is needed only for a server that has fallen silent.
const TRUSTED_FOR: Duration = Duration::from_secs(1);

impl Connector for Config {
    fn address(&self) -> String {
        format!("PostgreSQL at {}", self.hosts())
    }

    fn connect(&self, statement_cache: usize, meter: Arc<Meter>) -> Reply<'_, Box<dyn Link>> {
        Box::pin(answered_within(self.connect_timeout(), async move {
            let (client, connection) = self.inner.connect(NoTls).await.map_err(error::refused)?;
            let (statements, wire) = (StatementCache::new(statement_cache), Wire::new(connection));
            let mut link = Postgres { client, statements, wire, in_transaction: false, meter };
            link.control("SET default_transaction_isolation = 'read committed'").await?;
            Ok(Box::new(link) as _)
        }))
    }
}

struct Postgres {
    client: Client,
    /// A statement closes itself when it is dropped.
    statements: StatementCache<Arc<Prepared>>,
    /// After `client`, whose absence tells it to say goodbye.
    wire: Wire,
    /// Set before BEGIN is sent, and cleared only once the transaction is known to be over.
    in_transaction: bool,
    meter: Arc<Meter>,
}

impl Postgres {
    async fn control(&mut self, sql: &str) -> Result<()> {
        self.wire.drive(self.client.batch_execute(sql)).await.map_err(translate)
    }

    /// Sends COMMIT or ROLLBACK, either of which ends the transaction even if it fails.
    async fn end(&mut self, sql: &str) -> Result<()> {
        let outcome = self.control(sql).await;
        self.in_transaction = false;
        outcome
    }
}

impl Link for Postgres {
    fn product(&self) -> Product {
        Product::Postgres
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
        Box::pin(self.write_script(script, scope))
    }

    /// The server would answer the COMMIT of a failed transaction with a silent rollback. None gets
    /// here: every statement is read to its end, and `Connection` remembers a failure.
    fn commit(&mut self) -> Reply<'_, ()> {
        Box::pin(self.end("COMMIT"))
    }

    fn rollback(&mut self) -> Reply<'_, ()> {
        Box::pin(self.end("ROLLBACK"))
    }

    /// The server answers in order, so either request also waits out what is in flight.
    fn recover(&mut self) -> Reply<'_, ()> {
        if self.in_transaction { self.rollback() } else { self.ping() }
    }

    fn abandon(self: Box<Self>) -> Reply<'static, ()> {
        let token = self.client.cancel_token();
        Box::pin(async move { token.cancel_query(NoTls).await.map_err(translate) })
    }

    fn is_trusted(&mut self, idle_for: Duration) -> bool {
        idle_for < TRUSTED_FOR && !self.wire.is_closed()
    }

    fn ping(&mut self) -> Reply<'_, ()> {
        Box::pin(async { self.wire.drive(self.client.check_connection()).await.map_err(translate) })
    }
}
