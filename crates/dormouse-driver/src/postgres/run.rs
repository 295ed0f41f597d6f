//! Prepares and runs one statement, with BEGIN pipelined ahead of it when one is due.

use std::borrow::Cow;
use std::pin::pin;
use std::sync::Arc;

use futures_util::TryStreamExt;
use futures_util::future::join;
use tokio_postgres::{Client, Column, Statement};

use super::Postgres;
use super::codec::Format;
use super::decode::TypedRow;
use super::encode::Arguments;
use super::error::{self, translate};
use crate::link::Scope;
use crate::{Error, Result, RowSink};

type Outcome<T> = Result<T, tokio_postgres::Error>;

pub(super) struct Prepared {
    pub(super) statement: Statement,
    /// How to read each column, worked out once for all rows.
    formats: Box<[Format]>,
}

impl Postgres {
    /// Runs a statement through the cache, and gives the number of rows that it matched.
    pub(super) async fn run(
        &mut self,
        sql: &Arc<str>,
        arguments: Arguments<'_>,
        scope: Scope,
        sink: &mut dyn RowSink,
    ) -> Result<u64> {
        let run = self.meter.record(sql, arguments.values()).of_rows(|| arguments.rows());
        let own = self.own_transaction(scope);
        let mut outcome = self.run_cached(sql, arguments, own.unwrap_or(scope), sink).await;
        while self.statements.evict().is_some() {}
        if own.is_some() {
            outcome = Box::pin(self.end_own_transaction(outcome)).await;
        }
        run.end(outcome.map_err(|error| error.with_sql(sql)))
    }

    /// Runs a statement that is not kept. Unlike a simple query, it cannot be several.
    pub(super) async fn run_unnamed(&mut self, sql: &Arc<str>, scope: Scope) -> Result<()> {
        let run = self.meter.record_text(sql);
        let begin = self.claim_begin(scope);
        let work = after_begin(&self.client, begin, self.client.execute_typed(sql, &[]));
        let outcome = self.wire.drive(work).await;
        run.end(outcome.map(drop).map_err(|error| translate(error).with_sql(sql)))
    }

    async fn run_cached(
        &mut self,
        sql: &Arc<str>,
        arguments: Arguments<'_>,
        scope: Scope,
        sink: &mut dyn RowSink,
    ) -> Result<u64> {
        let mut cached = self.statements.get(sql);
        loop {
            let (prepared, is_old) = match cached.take() {
                Some(prepared) => (prepared, true),
                None => (Box::pin(self.prepare_cached(sql, scope)).await?, false),
            };
            Error::check_argument_count(prepared.statement.params().len(), arguments.len())?;
            let (begin, mut started) = (self.claim_begin(scope), false);
            let outcome = {
                // Pinned here, this large future is not copied into each one that wraps it.
                let rows = pin!(stream(&self.client, &prepared, arguments, sink, &mut started));
                self.wire.drive(after_begin(&self.client, begin, rows)).await
            };
            let error = match outcome {
                Ok(count) => return Ok(count),
                Err(error) => error,
            };
            let is_stale = !started && error::may_be_stale(&error);
            if is_stale {
                self.statements.remove(sql);
            }
            // A statement that never started can run again, unless it took a transaction with it.
            if !(is_stale && is_old && scope == Scope::Alone) {
                return Err(translate(error));
            }
        }
    }

    pub(super) async fn prepare_cached(
        &mut self,
        sql: &Arc<str>,
        scope: Scope,
    ) -> Result<Arc<Prepared>> {
        let statement = self.prepare_statement(sql, scope).await?;
        let formats = statement.columns().iter().map(|column| Format::of(column.type_())).collect();
        let prepared = Arc::new(Prepared { statement, formats });
        self.statements.insert(sql, Arc::clone(&prepared));
        Ok(prepared)
    }

    pub(super) async fn prepare_statement(&mut self, sql: &str, scope: Scope) -> Result<Statement> {
        let begin = if self.pooler.is_some() { self.claim_begin(scope) } else { None };
        let work = after_begin(&self.client, begin, self.client.prepare(sql));
        let prepared = self.wire.drive(work).await.map_err(translate);
        self.note_lookups(sql, prepared).await
    }
}

/// Requests go out in the order in which they are first polled, so both share a round trip.
async fn after_begin<T>(
    client: &Client,
    begin: Option<Cow<'static, str>>,
    work: impl Future<Output = Outcome<T>>,
) -> Outcome<T> {
    let Some(begin) = begin else { return work.await };
    let (begun, outcome) = join(Box::pin(client.batch_execute(&begin)), work).await;
    begun.and(outcome)
}

async fn stream(
    client: &Client,
    Prepared { statement, formats }: &Prepared,
    arguments: Arguments<'_>,
    sink: &mut dyn RowSink,
    started: &mut bool,
) -> Outcome<u64> {
    let mut rows = pin!(client.query_raw(statement, arguments.parameters()).await?);
    *started = true;
    let mut wanted = sink.columns(&mut statement.columns().iter().map(Column::name)).is_continue();
    // Unwanted rows are read too, since an error behind them would abort the transaction unseen.
    while let Some(row) = rows.try_next().await? {
        wanted = wanted && sink.row(&TypedRow::new(&row, formats)).is_continue();
    }
    Ok(rows.rows_affected().unwrap_or(0))
}
