//! A SQLite connection, with blocking methods.

use std::ops::ControlFlow;
use std::sync::Arc;

use dormouse_sql::Value;
use rusqlite::{Connection, ErrorCode, Statement};
use tempfile::TempDir;

use super::error::translate;
use super::patience::{self, Cancellation};
use super::{Config, functions, value};
use crate::link::{Request, Scope};
use crate::meter::Meter;
use crate::transaction::Mode;
use crate::{Error, ErrorKind, Isolation, Options, Result, RowSink};

/// How many of SQLite's instructions run between two looks at the cancellation.
const STEPS_BETWEEN_CHECKS: i32 = 10_000;

pub(super) struct Database {
    pub(super) connection: Connection,
    pub(super) meter: Arc<Meter>,
    pub(super) cancellation: Cancellation,
    isolation: Isolation,
    /// Last, so that the file is closed before it is removed.
    _directory: Option<Arc<TempDir>>,
}

impl Database {
    /// Opens a connection. The calling thread becomes the one on which it may wait for locks.
    pub(super) fn open(
        config: Config,
        options: &Options,
        meter: Arc<Meter>,
        cancellation: Cancellation,
    ) -> Result<Self> {
        patience::grant(config.busy_timeout, cancellation.clone());
        let mut connection =
            Connection::open_with_flags(&config.path, config.flags).map_err(translate)?;
        connection.set_prepared_statement_cache_capacity(options.statement_cache);
        set_up(&mut connection, &config, cancellation.clone()).map_err(translate)?;
        let isolation = options.isolation;
        Ok(Self { connection, meter, cancellation, isolation, _directory: config.directory })
    }

    pub(super) fn in_transaction(&self) -> bool {
        !self.connection.is_autocommit()
    }

    /// Runs a query unless it writes, has to begin a transaction or meets a lock, and says whether it did.
    pub(super) fn try_read(
        &self,
        request: &Request,
        scope: Scope,
        sink: &mut dyn RowSink,
    ) -> Result<bool> {
        if self.begun_by_read(scope).is_some() {
            return Ok(false);
        }
        let outcome = self.cached(&request.sql, |statement| {
            if !statement.readonly() {
                return Ok(false);
            }
            value::bind(statement, &request.values)?;
            stream(statement, sink).map(|()| true).map_err(translate)
        });
        match outcome {
            // A read takes its lock before its first row, so the sink has seen nothing.
            Err(error) if error.kind() == ErrorKind::LockTimeout => Ok(false),
            outcome => outcome,
        }
    }

    pub(super) fn query(
        &self,
        request: &Request,
        scope: Scope,
        sink: &mut dyn RowSink,
    ) -> Result<()> {
        self.cached(&request.sql, |statement| {
            self.start(statement, &request.values, scope)?;
            stream(statement, sink).map_err(translate)
        })
    }

    pub(super) fn execute(&self, request: &Request, scope: Scope) -> Result<u64> {
        self.cached(&request.sql, |statement| self.run_to_end(statement, &request.values, scope))
    }

    pub(super) fn execute_text(&self, sql: &Arc<str>, scope: Scope) -> Result<()> {
        let statement = self.connection.prepare(sql).map_err(translate);
        let outcome =
            statement.and_then(|mut statement| self.run_to_end(&mut statement, &[], scope));
        outcome.map(drop).map_err(|error| error.with_sql(sql))
    }

    pub(super) fn begin_reading(&self, scope: Scope) -> Result<()> {
        self.begun_by_read(scope).map_or(Ok(()), |mode| self.begin(mode))
    }

    pub(super) fn begin_writing(&self, scope: Scope) -> Result<()> {
        match scope {
            Scope::Transaction(mode) if mode.read_only => {
                Err(Error::new(ErrorKind::ReadOnly, "a read-only transaction cannot write"))
            }
            Scope::Transaction(mode) if !self.in_transaction() => self.begin(mode),
            _ => Ok(()),
        }
    }

    /// The transaction that a read has to begin, if later reads are to see the same.
    fn begun_by_read(&self, scope: Scope) -> Option<Mode> {
        let Scope::Transaction(mode) = scope else { return None };
        let level = mode.isolation.unwrap_or(self.isolation);
        let repeats = matches!(level, Isolation::RepeatableRead | Isolation::Serializable);
        (repeats && !self.in_transaction()).then_some(mode)
    }

    /// One that may write takes the lock at once, since a later upgrade could fail without waiting.
    fn begin(&self, mode: Mode) -> Result<()> {
        self.control(if mode.read_only { "BEGIN" } else { "BEGIN IMMEDIATE" })?;
        if mode.savepoints > 0 { self.control_all(&mode.savepoints_sql()) } else { Ok(()) }
    }

    pub(super) fn commit(&self) -> Result<()> {
        self.control("COMMIT")
    }

    pub(super) fn reset(&self) -> Result<()> {
        self.cancellation.withdraw();
        patience::limit(None);
        self.roll_back()
    }

    pub(super) fn roll_back(&self) -> Result<()> {
        if self.in_transaction() { self.control("ROLLBACK") } else { Ok(()) }
    }

    pub(super) fn cached<T>(
        &self,
        sql: &Arc<str>,
        work: impl FnOnce(&mut Statement<'_>) -> Result<T>,
    ) -> Result<T> {
        let statement = self.connection.prepare_cached(sql).map_err(translate);
        statement.and_then(|mut statement| work(&mut statement)).map_err(|e| e.with_sql(sql))
    }

    pub(super) fn check_wanted(&self) -> Result<()> {
        if self.cancellation.is_requested() {
            return Err(Error::new(ErrorKind::Other, "the operation was cancelled"));
        }
        Ok(())
    }

    fn start(&self, statement: &mut Statement<'_>, values: &[Value], scope: Scope) -> Result<()> {
        self.check_wanted()?;
        value::bind(statement, values)?;
        if statement.readonly() { self.begin_reading(scope) } else { self.begin_writing(scope) }
    }

    fn run_to_end(
        &self,
        statement: &mut Statement<'_>,
        values: &[Value],
        scope: Scope,
    ) -> Result<u64> {
        self.start(statement, values, scope)?;
        let before = self.connection.total_changes();
        let mut rows = statement.raw_query();
        while rows.next().map_err(translate)?.is_some() {}
        // After a statement of another kind, `changes` still tells of the last write.
        Ok(if self.connection.total_changes() == before { 0 } else { self.connection.changes() })
    }

    pub(super) fn control_all(&self, sql: &str) -> Result<()> {
        self.connection.execute_batch(sql).map_err(translate)
    }

    fn control(&self, sql: &str) -> Result<()> {
        let statement = self.connection.prepare_cached(sql);
        statement.and_then(|mut statement| statement.raw_execute()).map(drop).map_err(translate)
    }
}

fn set_up(
    connection: &mut Connection,
    config: &Config,
    cancellation: Cancellation,
) -> rusqlite::Result<()> {
    connection.busy_handler(Some(patience::wait as fn(i32) -> bool))?;
    connection.progress_handler(STEPS_BETWEEN_CHECKS, Some(move || cancellation.is_requested()))?;
    connection.pragma_update(None, "foreign_keys", true)?;
    connection.pragma_update(None, "case_sensitive_like", true)?;
    if let Some(level) = config.synchronous {
        connection.pragma_update(None, "synchronous", level)?;
    }
    // This also reads the header, so a file that is no database fails here.
    let pages: i64 = connection.pragma_query_value(None, "page_count", |row| row.get(0))?;
    let is_new = pages == 0 && !connection.is_readonly("main")?;
    if let Some(mode) = config.journal_mode.or(is_new.then_some("wal")) {
        set_journal_mode(connection, mode)?;
    }
    functions::register(connection)
}

/// SQLite does not call the busy handler for all of the locks that this takes.
fn set_journal_mode(connection: &Connection, mode: &str) -> rusqlite::Result<()> {
    let mut attempt = 0;
    loop {
        match connection.pragma_update(None, "journal_mode", mode) {
            Err(error)
                if error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
                    && patience::wait(attempt) =>
            {
                attempt += 1;
            }
            outcome => return outcome,
        }
    }
}

fn stream(statement: &mut Statement<'_>, sink: &mut dyn RowSink) -> rusqlite::Result<()> {
    // The names are read after the first step, which compiles again if the schema has changed.
    let writes = !statement.readonly();
    let mut rows = statement.raw_query();
    let Some(first) = rows.next()? else {
        drop(rows);
        let _ = announce(statement, sink);
        return Ok(());
    };
    let mut wanted = announce(first.as_ref(), sink).is_continue() && sink.row(first).is_continue();
    // A write must reach its end, where a failure to commit is reported.
    while (wanted || writes)
        && let Some(row) = rows.next()?
    {
        wanted = wanted && sink.row(row).is_continue();
    }
    Ok(())
}

fn announce(statement: &Statement<'_>, sink: &mut dyn RowSink) -> ControlFlow<()> {
    let name = |index| statement.column_name(index).unwrap_or_default();
    sink.columns(&mut (0..statement.column_count()).map(name))
}
