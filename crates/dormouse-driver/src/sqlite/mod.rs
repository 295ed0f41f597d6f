//! The SQLite driver. A read by key runs inline; all else runs on the connection's own thread.

mod config;
mod database;
mod digits;
mod error;
mod functions;
mod patience;
mod value;
mod watch;
mod worker;
mod write;

use std::future::ready;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use dormouse_sql::Product;

use crate::link::{Connector, Link, Reply, Request, Scope};
use crate::meter::Meter;
use crate::{Cost, Finish, Result, RowSink, Script};
pub(crate) use config::Config;
use database::Database;
use patience::Cancellation;
use worker::Worker;

impl Connector for Config {
    fn address(&self) -> String {
        format!("the SQLite database {}", self.path.display())
    }

    fn connect(&self, statement_cache: usize, meter: Arc<Meter>) -> Reply<'_, Box<dyn Link>> {
        Box::pin(async move {
            let (config, cancellation) = (self.clone(), Cancellation::default());
            let worker = Worker::start()?;
            let open = {
                let (meter, cancellation) = (Arc::clone(&meter), cancellation.clone());
                move || Database::open(config, statement_cache, meter, cancellation)
            };
            let database = Arc::new(Mutex::new(worker.run(open).await?));
            Ok(Box::new(Sqlite { database, worker, cancellation, meter }) as _)
        })
    }
}

struct Sqlite {
    /// The worker holds the lock only while an operation is in flight, so nobody waits for it.
    database: Arc<Mutex<Database>>,
    worker: Worker,
    cancellation: Cancellation,
    meter: Arc<Meter>,
}

impl Sqlite {
    fn off_thread<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Database) -> Result<T> + Send + 'static,
    ) -> Reply<'static, T> {
        let database = Arc::clone(&self.database);
        Box::pin(self.worker.run(move || work(&lock(&database))))
    }
}

/// A panic in a sink or an observer leaves SQLite itself sound, so poison is ignored.
fn lock(database: &Mutex<Database>) -> MutexGuard<'_, Database> {
    database.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Link for Sqlite {
    fn product(&self) -> Product {
        Product::Sqlite
    }

    fn in_transaction(&self) -> bool {
        lock(&self.database).in_transaction()
    }

    fn query(
        &mut self,
        request: Request,
        scope: Scope,
        cost: Cost,
        mut sink: Box<dyn RowSink>,
    ) -> Reply<'_, Box<dyn RowSink>> {
        Box::pin(async move {
            self.meter.record(&request.sql);
            if cost == Cost::Lookup && lock(&self.database).try_read(&request, sink.as_mut())? {
                // Or a loop of lookups would never let another task run.
                tokio::task::coop::consume_budget().await;
                return Ok(sink);
            }
            let query =
                move |db: &Database| db.query(&request, scope, sink.as_mut()).map(|()| sink);
            self.off_thread(query).await
        })
    }

    fn execute(&mut self, request: Request, scope: Scope) -> Reply<'_, u64> {
        self.meter.record(&request.sql);
        self.off_thread(move |database| database.execute(&request, scope))
    }

    fn execute_text(&mut self, sql: Arc<str>, scope: Scope) -> Reply<'_, ()> {
        self.meter.record(&sql);
        self.off_thread(move |database| database.execute_text(&sql, scope))
    }

    fn write(&mut self, script: Script, scope: Scope, finish: Finish) -> Reply<'_, Vec<i64>> {
        self.off_thread(move |database| database.write(script, scope, finish))
    }

    fn commit(&mut self) -> Reply<'_, ()> {
        self.off_thread(Database::commit)
    }

    fn rollback(&mut self) -> Reply<'_, ()> {
        self.off_thread(Database::reset)
    }

    fn recover(&mut self) -> Reply<'_, ()> {
        self.cancellation.request();
        self.rollback()
    }

    fn abandon(self: Box<Self>) -> Reply<'static, ()> {
        Box::pin(ready(Ok(())))
    }

    fn is_trusted(&mut self, _: Duration) -> bool {
        true
    }

    fn ping(&mut self) -> Reply<'_, ()> {
        Box::pin(ready(Ok(())))
    }
}

impl Drop for Sqlite {
    /// Cuts short any work in flight, which keeps the connection open until it ends.
    fn drop(&mut self) {
        self.cancellation.request();
    }
}
