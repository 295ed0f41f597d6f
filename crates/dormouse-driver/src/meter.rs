//! Counts and reports the statements that a connection runs.

use std::borrow::Cow;
use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering};

use dormouse_sql::{Dialect, Product, Value};
use tracing::Level;

use crate::{Observer, Options};

// A filter takes a target as a prefix, so none starts with another: nobody gets values unasked.
const STATEMENTS: &str = "dormouse::sql";
const DEFINITIONS: &str = "dormouse::ddl";
const VALUES: &str = "dormouse::bind";

/// The first words of the statements that define a schema.
const DEFINING: [&str; 5] = ["create", "alter", "drop", "comment", "rename"];

pub(crate) struct Meter {
    observer: Option<Observer>,
    shows: bool,
    /// The dialect to read statements in, if they are logged on several lines.
    formats: Option<Dialect>,
    count: AtomicU64,
}

impl Meter {
    pub(crate) fn new(options: &Options, product: Product) -> Self {
        Self {
            observer: options.observer.clone(),
            shows: options.show_sql,
            formats: options.format_sql.then(|| Dialect::new(product)),
            count: AtomicU64::new(0),
        }
    }

    /// Whether `tracing` wants anything that a meter has to say.
    pub(crate) fn is_traced() -> bool {
        tracing::enabled!(target: STATEMENTS, Level::DEBUG)
            || tracing::enabled!(target: DEFINITIONS, Level::DEBUG)
            || tracing::enabled!(target: VALUES, Level::TRACE)
    }

    /// Notes a statement that is about to run with `values`.
    pub(crate) fn record(&self, sql: &str, values: &[Value]) {
        tracing::debug!(target: STATEMENTS, "{}", self.formatted(sql));
        if !values.is_empty() {
            tracing::trace!(target: VALUES, "{values:?}");
        }
        self.report(sql);
    }

    /// Notes a statement that is about to run unprepared, as DDL does.
    pub(crate) fn record_text(&self, sql: &str) {
        let verb = sql.split_whitespace().next().unwrap_or_default();
        if !DEFINING.iter().any(|it| it.eq_ignore_ascii_case(verb)) {
            return self.record(sql, &[]);
        }
        tracing::debug!(target: DEFINITIONS, "{sql}");
        self.report(sql);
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

    fn report(&self, sql: &str) {
        self.count.fetch_add(1, Ordering::Relaxed);
        if self.shows {
            // A closed terminal is no reason to fail a statement.
            let _ = writeln!(io::stderr().lock(), "Dormouse: {}", self.formatted(sql));
        }
        if let Some(observer) = &self.observer {
            observer(sql);
        }
    }

    fn formatted<'a>(&self, sql: &'a str) -> Cow<'a, str> {
        self.formats.map_or(sql.into(), |dialect| dialect.indented(sql))
    }
}
