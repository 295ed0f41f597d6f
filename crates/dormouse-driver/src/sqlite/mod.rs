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
use std::time::{Duration, Instant};

use dormouse_sql::Product;

use crate::digits::MICROSECONDS;
use crate::link::{Connector, Finished, Link, Reply, Request, Scope, done};
use crate::meter::{Meter, Site};
use crate::transaction::{Branch, Mode};
use crate::{Cost, Error, Finish, Options, Result, RowSink, Script};
pub(crate) use config::Config;
use database::Database;
use patience::Cancellation;
use worker::Worker;

impl Connector for Config {
    fn address(&self) -> String {
        format!("the SQLite database {}", self.path.display())
    }

    fn site(&self) -> Site {
        let database = self.path.file_name().map(|name| name.to_string_lossy().into_owned());
        Site { database, ..Site::default() }
    }

    fn product(&self) -> Product {
        Product::Sqlite
    }

    fn connect<'a>(&'a self, options: &'a Options, meter: Arc<Meter>) -> Reply<'a, Box<dyn Link>> {
        Box::pin(async move {
            let (config, cancellation) = (self.clone(), Cancellation::default());
            let worker = Worker::start()?;
            let open = {
                let (meter, cancellation) = (Arc::clone(&meter), cancellation.clone());
                let options = options.clone();
                move || Database::open(config, &options, meter, cancellation)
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

    fn set_lock_wait<T: Default + Send + 'static>(
        &self,
        limit: Option<Duration>,
    ) -> Reply<'static, T> {
        self.off_thread(move |_| {
            patience::limit(limit);
            Ok(T::default())
        })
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

    fn version(&self) -> &str {
        rusqlite::version()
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
            let run = self.meter.record(&request.sql, &request.values);
            if cost == Cost::Lookup {
                let read = lock(&self.database).try_read(&request, scope, sink.as_mut());
                if !matches!(read, Ok(false)) {
                    run.end(read)?;
                    // Or a loop of lookups would never let another task run.
                    tokio::task::coop::consume_budget().await;
                    return Ok(sink);
                }
            }
            let query = move |db: &Database| {
                run.end(db.query(&request, scope, sink.as_mut())).map(|()| sink)
            };
            self.off_thread(query).await
        })
    }

    fn execute(&mut self, request: Request, scope: Scope) -> Reply<'_, u64> {
        let run = self.meter.record(&request.sql, &request.values);
        self.off_thread(move |database| run.end(database.execute(&request, scope)))
    }

    fn execute_text(&mut self, sql: Arc<str>, scope: Scope) -> Reply<'_, ()> {
        let run = self.meter.record_text(&sql);
        self.off_thread(move |database| run.end(database.execute_text(&sql, scope)))
    }

    fn write(&mut self, script: Script, scope: Scope, finish: Finish) -> Reply<'_, Vec<i64>> {
        self.off_thread(move |database| database.write(script, scope, finish))
    }

    fn fraction_digits(&mut self, sql: String, _: Scope) -> Reply<'_, u8> {
        self.off_thread(move |database| database.check_query(&sql).map(|()| MICROSECONDS))
    }

    fn start(&mut self, mode: Mode) -> Reply<'_, ()> {
        self.off_thread(move |database| database.begin_reading(Scope::Transaction(mode)))
    }

    fn lock_database(&mut self, mode: Mode) -> Reply<'_, ()> {
        self.off_thread(move |database| database.begin_writing(Scope::Transaction(mode)))
    }

    fn control(&mut self, sql: String) -> Reply<'_, ()> {
        self.off_thread(move |database| database.control_all(&sql))
    }

    fn limit_lock_wait(&mut self, limit: Duration, _: Mode) -> Reply<'_, String> {
        self.set_lock_wait(Some(limit))
    }

    fn restore_lock_wait(&mut self, _: String, _: bool) -> Reply<'_, ()> {
        self.set_lock_wait(None)
    }

    fn prepare(&mut self, _: Branch) -> Reply<'_, ()> {
        let message = "SQLite cannot prepare a transaction, so it cannot take part in a two-phase \
                       commit";
        Box::pin(ready(Err(Error::configuration(message))))
    }

    fn finish(&mut self, _: Branch, _: bool) -> Reply<'_, Finished> {
        done(Finished::NoSuchBranch)
    }

    fn prepared(&mut self) -> Reply<'_, Vec<String>> {
        done(Vec::new())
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

    /// Dropping the link stops its work, and the rollback that is queued behind frees its locks.
    fn abandon(self: Box<Self>) -> Reply<'static, ()> {
        self.off_thread(Database::roll_back)
    }

    fn is_trusted(&mut self, _: Instant) -> bool {
        true
    }

    fn ping(&mut self) -> Reply<'_, ()> {
        done(())
    }
}

impl Drop for Sqlite {
    /// Cuts short any work in flight, which keeps the connection open until it ends.
    fn drop(&mut self) {
        self.cancellation.request();
    }
}
