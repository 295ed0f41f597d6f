//! The spans of transactions and statements, by OpenTelemetry's conventions for databases, and the
//! warning of a slow statement.

use std::borrow::Cow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use dormouse_sql::{Dialect, Outline, Product};
use tracing::field::{Empty, debug};
use tracing::{Level, Span};

use super::{Meter, SLOW, STATEMENT_SPANS, TRANSACTIONS};
use crate::{Error, Result};

/// Where a database is.
#[derive(Default)]
pub(crate) struct Site {
    pub(crate) host: Option<String>,
    pub(crate) port: Option<u16>,
    pub(crate) database: Option<String>,
}

/// What the spans of one connection have in common.
#[derive(Clone)]
pub(super) struct Context {
    product: Product,
    site: Arc<Site>,
    schema: Option<Arc<str>>,
    transaction: Span,
}

/// How a transaction ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Committed,
    Prepared,
    RolledBack,
    Unknown,
}

/// A statement that is running. One that is dropped before its [`end`](Self::end) was cancelled.
#[must_use]
pub(crate) struct Run(Option<Box<Watched>>);

struct Watched {
    span: Span,
    text: Text,
    /// When it started and how long it may take, if there is a limit.
    clock: Option<(Instant, Duration)>,
    has_ended: bool,
}

struct Text {
    sql: Arc<str>,
    dialect: Dialect,
    has_values: bool,
}

impl Context {
    pub(super) fn new(product: Product, site: Site) -> Self {
        Self { product, site: Arc::new(site), schema: None, transaction: Span::none() }
    }

    fn system(&self) -> &'static str {
        match self.product {
            Product::Postgres => "postgresql",
            Product::MySql => "mysql",
            Product::MariaDb => "mariadb",
            Product::Sqlite => "sqlite",
            _ => "other_sql",
        }
    }

    /// On MySQL a schema is a database.
    fn namespace(&self) -> Option<String> {
        match (self.site.database.as_deref(), self.schema.as_deref()) {
            (Some(database), Some(schema)) if self.product == Product::Postgres => {
                Some(format!("{database}|{schema}"))
            }
            (database, schema) => schema.or(database).map(str::to_owned),
        }
    }

    fn statement(&self, text: &Text) -> Span {
        let Outline { verb, summary } = text.dialect.outline(&text.sql);
        let [verb, summary] = [&*verb, &*summary].map(|it| Some(it).filter(|it| !it.is_empty()));
        let caller = Span::current().id();
        let span = tracing::debug_span!(
            target: STATEMENT_SPANS,
            parent: self.transaction.id().or_else(|| caller.clone()),
            "statement",
            otel.name = summary.unwrap_or(self.system()),
            otel.kind = "client",
            otel.status_code = Empty,
            db.system.name = self.system(),
            db.namespace = self.namespace().as_deref(),
            db.query.text = &*text.shown(),
            db.query.summary = summary,
            db.operation.name = verb,
            db.operation.batch.size = Empty,
            db.response.status_code = Empty,
            "error.type" = Empty,
            server.address = self.site.host.as_deref(),
            server.port = self.site.port.map(i64::from),
        );
        if !self.transaction.is_disabled() {
            span.follows_from(caller);
        }
        span
    }

    fn transaction(&self) -> Span {
        tracing::debug_span!(
            target: TRANSACTIONS,
            "transaction",
            otel.kind = "internal",
            otel.status_code = Empty,
            db.system.name = self.system(),
            db.namespace = self.namespace().as_deref(),
            db.response.status_code = Empty,
            "error.type" = Empty,
            server.address = self.site.host.as_deref(),
            server.port = self.site.port.map(i64::from),
            dormouse.outcome = Empty,
        )
    }
}

impl Meter {
    /// Notes what its connection has turned out to be, and which schema that has entered.
    pub(crate) fn place(&self, product: Product, schema: Option<Arc<str>>) {
        let mut context = self.context();
        (context.product, context.schema) = (product, schema);
    }

    /// Notes that a transaction begins, and says whether it is to hear of the end.
    #[inline]
    pub(crate) fn begin(&self) -> bool {
        let is_wanted = tracing::span_enabled!(target: TRANSACTIONS, Level::DEBUG);
        if is_wanted {
            self.open_transaction();
        }
        is_wanted
    }

    #[cold]
    fn open_transaction(&self) {
        let context = self.context().clone();
        let span = context.transaction();
        tracing::debug!(target: TRANSACTIONS, parent: &span, "begun");
        self.context().transaction = span;
    }

    /// Notes the `error` that a transaction is about to end with.
    #[cold]
    pub(crate) fn fail(&self, error: &Error) {
        let span = self.context().transaction.clone();
        note_failure(&span, error);
    }

    #[cold]
    pub(crate) fn end(&self, ending: Ending) {
        let span = std::mem::replace(&mut self.context().transaction, Span::none());
        let outcome = match ending {
            Ending::Committed => "committed",
            Ending::Prepared => "prepared",
            Ending::RolledBack => "rolled back",
            Ending::Unknown => "unknown",
        };
        span.record("dormouse.outcome", outcome);
        tracing::debug!(target: TRANSACTIONS, parent: &span, "ended: {outcome}");
    }

    #[inline]
    pub(super) fn start(&self, sql: &Arc<str>, has_values: bool) -> Run {
        let has_span = tracing::span_enabled!(target: STATEMENT_SPANS, Level::DEBUG);
        Run((has_span || self.slow.is_some()).then(|| self.watch(sql, has_values, has_span)))
    }

    #[cold]
    fn watch(&self, sql: &Arc<str>, has_values: bool, has_span: bool) -> Box<Watched> {
        let context = self.context().clone();
        let text =
            Text { sql: Arc::clone(sql), dialect: Dialect::new(context.product), has_values };
        let span = if has_span { context.statement(&text) } else { Span::none() };
        let clock = self.slow.map(|limit| (Instant::now(), limit));
        Box::new(Watched { span, text, clock, has_ended: false })
    }
}

impl Run {
    /// The same, for a statement that writes as many `rows` of a batch as that counts.
    #[inline]
    pub(crate) fn of_rows(self, rows: impl FnOnce() -> usize) -> Self {
        if let Some(watched) = &self.0
            && let Ok(rows @ 2..) = i64::try_from(rows())
        {
            watched.span.record("db.operation.batch.size", rows);
        }
        self
    }

    /// Notes the statement's `outcome`, and gives it back.
    #[inline]
    pub(crate) fn end<T>(self, outcome: Result<T>) -> Result<T> {
        if let Some(mut watched) = self.0 {
            watched.end(outcome.as_ref().err());
        }
        outcome
    }
}

impl Watched {
    #[cold]
    fn end(&mut self, error: Option<&Error>) {
        self.has_ended = true;
        if let Some(error) = error {
            note_failure(&self.span, error);
        }
    }
}

impl Drop for Watched {
    fn drop(&mut self) {
        if !self.has_ended {
            self.span.record("otel.status_code", "ERROR").record("error.type", "Cancelled");
        }
        let Some((since, limit)) = self.clock else { return };
        let took = since.elapsed();
        if took >= limit {
            let _within = self.span.enter();
            tracing::warn!(
                target: SLOW,
                seconds = took.as_secs_f64(),
                db.query.text = &*self.text.shown(),
                "a statement took {took:.1?}",
            );
        }
    }
}

impl Text {
    /// A statement that has no parameters may have its data written in.
    fn shown(&self) -> Cow<'_, str> {
        match self.has_values {
            true => Cow::Borrowed(&self.sql),
            false => self.dialect.without_literals(&self.sql).into(),
        }
    }
}

fn note_failure(span: &Span, error: &Error) {
    span.record("otel.status_code", "ERROR").record("db.response.status_code", error.code());
    match error.code() {
        Some(code) => span.record("error.type", code),
        None => span.record("error.type", debug(error.kind())),
    };
}
