//! Counts and reports what a connection does.

mod spans;

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use dormouse_sql::{Dialect, Product, Value};
use tracing::Level;

use crate::{Observer, Options, Rewriter};
use spans::Context;
pub(crate) use spans::{Ending, Run, Site};

// A filter takes a target as a prefix, and only what may hold values starts with `VALUES`.
const STATEMENTS: &str = "dormouse::sql";
const DEFINITIONS: &str = "dormouse::ddl";
const VALUES: &str = "dormouse::bind";
const WARNINGS: &str = "dormouse::warning";
const WARNING_TEXTS: &str = "dormouse::bind::warning";
const SLOW: &str = "dormouse::slow";
const STATEMENT_SPANS: &str = "dormouse::statement";
const TRANSACTIONS: &str = "dormouse::transaction";
pub(crate) const CONNECTIONS: &str = "dormouse::connection";

/// The first words of the statements that define a schema.
const DEFINING: [&str; 5] = ["create", "alter", "drop", "comment", "rename"];

pub(crate) struct Meter {
    observer: Option<Observer>,
    rewriter: Option<Rewriter>,
    shows: bool,
    /// The dialect to read statements in, if they are logged on several lines.
    formats: Option<Dialect>,
    slow: Option<Duration>,
    pub(crate) logs_warnings: bool,
    count: AtomicU64,
    context: Mutex<Context>,
}

impl Meter {
    pub(crate) fn new(options: &Options, product: Product, site: Site) -> Self {
        Self {
            observer: options.observer.clone(),
            rewriter: options.rewriter.clone(),
            shows: options.show_sql,
            formats: options.format_sql.then(|| Dialect::new(product)),
            slow: options.slow_statement,
            logs_warnings: options.log_warnings,
            count: AtomicU64::new(0),
            context: Mutex::new(Context::new(product, site)),
        }
    }

    /// Whether `tracing` wants anything that a meter has to say.
    pub(crate) fn is_traced() -> bool {
        tracing::enabled!(target: SLOW, Level::WARN)
            || tracing::enabled!(target: STATEMENTS, Level::DEBUG)
            || tracing::enabled!(target: DEFINITIONS, Level::DEBUG)
            || tracing::enabled!(target: VALUES, Level::TRACE)
            || tracing::span_enabled!(target: STATEMENT_SPANS, Level::DEBUG)
    }

    /// The text to run for `sql`.
    #[inline]
    pub(crate) fn rewritten(&self, sql: &Arc<str>) -> Arc<str> {
        let rewritten = self.rewriter.as_ref().and_then(|rewrite| rewrite(sql));
        rewritten.map_or_else(|| Arc::clone(sql), Arc::from)
    }

    /// Notes a statement that is about to run with `values`.
    pub(crate) fn record(&self, sql: &Arc<str>, values: &[Value]) -> Run {
        tracing::debug!(target: STATEMENTS, "{}", self.formatted(sql));
        if !values.is_empty() {
            tracing::trace!(target: VALUES, "{values:?}");
        }
        self.report(sql, values)
    }

    /// Notes a statement that is about to run unprepared, as DDL does.
    pub(crate) fn record_text(&self, sql: &Arc<str>) -> Run {
        let verb = sql.split_whitespace().next().unwrap_or_default();
        if !DEFINING.iter().any(|it| it.eq_ignore_ascii_case(verb)) {
            return self.record(sql, &[]);
        }
        tracing::debug!(target: DEFINITIONS, "{sql}");
        self.report(sql, &[])
    }

    /// The number of statements since the last call.
    #[inline]
    pub(crate) fn take(&self) -> u64 {
        // A load is much cheaper than a swap.
        match self.count.load(Ordering::Relaxed) {
            0 => 0,
            _ => self.count.swap(0, Ordering::Relaxed),
        }
    }

    fn report(&self, sql: &Arc<str>, values: &[Value]) -> Run {
        self.count.fetch_add(1, Ordering::Relaxed);
        if self.shows {
            // A closed terminal is no reason to fail a statement.
            let _ = writeln!(io::stderr().lock(), "Dormouse: {}", self.formatted(sql));
        }
        if let Some(observer) = &self.observer {
            observer(sql);
        }
        self.start(sql, !values.is_empty())
    }

    fn formatted<'a>(&self, sql: &'a str) -> Cow<'a, str> {
        self.formats.map_or(sql.into(), |dialect| dialect.indented(sql))
    }

    fn context(&self) -> MutexGuard<'_, Context> {
        self.context.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Logs a warning or a notice of a server. Its `text` may quote values, so that goes apart.
pub(crate) fn log_warning(severity: &str, code: &str, text: &str) {
    tracing::warn!(target: WARNINGS, severity, code, "the database has a warning");
    tracing::trace!(target: WARNING_TEXTS, code, "{text}");
}
