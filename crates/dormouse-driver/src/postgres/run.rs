//! Prepares and runs one statement, with BEGIN pipelined ahead of it when one is due.

use std::mem;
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
    statement: Statement,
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
        self.meter.record(sql);
        let outcome = self.run_cached(sql, arguments, scope, sink).await;
        while self.statements.evict().is_some() {}
        outcome.map_err(|error| error.with_sql(sql))
    }

    /// Runs a statement that is not kept. Unlike a simple query, it cannot be several.
    pub(super) async fn run_unnamed(&mut self, sql: &Arc<str>, scope: Scope) -> Result<()> {
        self.meter.record(sql);
        let begin = self.claim_begin(scope);
        let work = after_begin(&self.client, begin, self.client.execute_typed(sql, &[]));
        self.wire.drive(work).await.map(drop).map_err(|error| translate(error).with_sql(sql))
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
                None => (Box::pin(self.prepare(sql)).await?, false),
            };
            Error::check_argument_count(prepared.statement.params().len(), arguments.len())?;
            let (begin, mut started) = (self.claim_begin(scope), false);
            let rows = stream(&self.client, &prepared, arguments, sink, &mut started);
            let error = match self.wire.drive(after_begin(&self.client, begin, rows)).await {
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

    async fn prepare(&mut self, sql: &Arc<str>) -> Result<Arc<Prepared>> {
        let statement = self.wire.drive(self.client.prepare(sql)).await.map_err(translate)?;
        let formats = statement.columns().iter().map(|column| Format::of(column.type_())).collect();
        let prepared = Arc::new(Prepared { statement, formats });
        self.statements.insert(sql, Arc::clone(&prepared));
        Ok(prepared)
    }

    /// Whether the caller has to send BEGIN.
    fn claim_begin(&mut self, scope: Scope) -> bool {
        scope == Scope::Transaction && !mem::replace(&mut self.in_transaction, true)
    }
}

/// Requests go out in the order in which they are first polled, so both share a round trip.
async fn after_begin<T>(
    client: &Client,
    begin: bool,
    work: impl Future<Output = Outcome<T>>,
) -> Outcome<T> {
    let begin = async { if begin { client.batch_execute("BEGIN").await } else { Ok(()) } };
    let (begun, outcome) = join(begin, work).await;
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
