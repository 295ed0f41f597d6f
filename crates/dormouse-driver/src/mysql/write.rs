//! Runs a script on MySQL or MariaDB: each batch as a few statements of many rows.

use std::ops::Range;
use std::sync::Arc;

use dormouse_sql::Value;
use dormouse_sql::tree::WriteKind;
use mysql_async::Row;
use mysql_async::prelude::Queryable;

use super::MySql;
use super::error::translate;
use crate::bulk::BulkWriter;
use crate::custom::{Outcome, Runner};
use crate::digits::Digits;
use crate::link::Scope;
use crate::row::{Discard, Integers};
use crate::script::length;
use crate::{Batch, Error, ErrorKind, Result, RowSink};

/// More rows to a statement gain no speed, and cost the server memory while it is cached.
const MAX_ROWS: usize = 1000;
/// Any number of rows up to this has a statement of its own.
const FEW_ROWS: usize = 25;
/// The most bytes that surely pass whole through a union, whose column may be a `VARCHAR`.
const MAX_JOINED_LENGTH: usize = 16_000;

/// The rows of a batch that one statement writes, and their values, which the client uses up.
struct Part<'a> {
    batch: &'a Batch,
    rows: Range<usize>,
    values: Vec<Value>,
}

impl<'a> Part<'a> {
    /// Leaves the values in `batch`, so that the rows can go again.
    fn copy(batch: &'a Batch, rows: Range<usize>) -> Self {
        Self { batch, values: batch.values_of(rows.clone()).to_vec(), rows }
    }
}

impl BulkWriter for (&mut MySql, Scope) {
    async fn digits(&mut self, sql: &str) -> Result<Arc<[Digits]>> {
        self.0.decimal_digits(sql).await
    }

    fn next_size(&self, batch: &Batch, start: usize) -> usize {
        next_size(batch, start, self.0.server.max_packet)
    }

    async fn write_rows(
        &mut self,
        batch: &mut Batch,
        rows: Range<usize>,
        ids: &mut Vec<i64>,
    ) -> Result<()> {
        let (link, scope, write) = (&mut *self.0, self.1, batch.writer.write());
        match write.kind {
            WriteKind::Insert if write.if_absent => {
                link.insert_absent(batch, rows, scope, ids).await
            }
            WriteKind::Insert => {
                let values = batch.take_values_of(rows.clone());
                link.insert(Part { batch, rows, values }, scope, ids).await
            }
            WriteKind::Update | WriteKind::Delete => link.change(batch, rows, scope).await,
        }
    }
}

impl MySql {
    async fn insert(&mut self, part: Part<'_>, scope: Scope, ids: &mut Vec<i64>) -> Result<()> {
        let (batch, count, mut generated) = (part.batch, part.rows.len(), Integers::default());
        self.send(part, scope, &mut generated).await?;
        if batch.writer.write().generated.is_none() {
            return Ok(());
        }
        if !batch.writer.dialect().capabilities().insert_returning {
            generated.0 = self.last_ids(count).await?;
        }
        if generated.0.len() != count {
            return Err(Error::no_generated_id());
        }
        ids.append(&mut generated.0);
        Ok(())
    }

    /// A statement that fails undoes only itself, so the rows can then go again one by one.
    async fn insert_absent(
        &mut self,
        batch: &Batch,
        rows: Range<usize>,
        scope: Scope,
        ids: &mut Vec<i64>,
    ) -> Result<()> {
        let is_present = |error: &Error| {
            error.kind() == ErrorKind::UniqueViolation
                && error.constraint() == Some("PRIMARY")
                && batch.writer.write().generated.is_none()
        };
        match self.insert(Part::copy(batch, rows.clone()), scope, ids).await {
            Err(error) if is_present(&error) && rows.len() == 1 => return Ok(()),
            Err(error) if error.kind() == ErrorKind::UniqueViolation && rows.len() > 1 => {}
            outcome => return outcome,
        }
        for row in rows {
            let outcome = self.insert(Part::copy(batch, row..row + 1), scope, ids).await;
            outcome.or_else(|error| if is_present(&error) { Ok(()) } else { Err(error) })?;
        }
        Ok(())
    }

    /// The ids of the last insert. The server reserves them in one run, as it knows their number.
    async fn last_ids(&mut self, count: usize) -> Result<Vec<i64>> {
        let first = self.last_id.and_then(|id| i64::try_from(id).ok());
        let step = if count > 1 { self.id_step().await? } else { None };
        Ok(std::iter::successors(first, |id| id.checked_add(step?)).take(count).collect())
    }

    /// Read each time, since a cluster changes it whenever a node joins or leaves.
    async fn id_step(&mut self) -> Result<Option<i64>> {
        let row = self.connection.query_first::<Row, _>("SELECT @@auto_increment_increment").await;
        Ok(row.map_err(translate)?.and_then(|row| row.get_opt(0)?.ok()))
    }

    /// Updates or deletes rows, each of which must be found unless any number may be.
    async fn change(&mut self, batch: &Batch, rows: Range<usize>, scope: Scope) -> Result<()> {
        if batch.writer.write().any_rows {
            return self.send(Part::copy(batch, rows), scope, &mut Discard).await.map(drop);
        }
        if rows.len() > 1 {
            self.begin(scope).await?;
            self.send_text("SAVEPOINT dormouse_batch").await?;
            let matched = self.send(Part::copy(batch, rows.clone()), scope, &mut Discard).await?;
            if matched == rows.len() as u64 {
                return Ok(());
            }
            // The count does not say which row is missing, so they go again one by one.
            self.send_text("ROLLBACK TO SAVEPOINT dormouse_batch").await?;
        }
        for row in rows {
            if self.send(Part::copy(batch, row..row + 1), scope, &mut Discard).await? == 0 {
                return Err(Error::no_match(row).with_sql(batch.writer.sql_for_one_row()));
            }
        }
        Ok(())
    }

    async fn send(&mut self, part: Part<'_>, scope: Scope, sink: &mut dyn RowSink) -> Result<u64> {
        let Part { batch, rows, values } = part;
        let sql = batch.writer.sql_for_rows(rows.len());
        let outcome = self.run(&self.meter.rewritten(&sql), values, rows.len(), scope, sink).await;
        outcome.map_err(|error| error.in_rows(batch.writer.write(), rows))
    }
}

impl Runner for (&mut MySql, Scope) {
    async fn run(&mut self, sql: &Arc<str>, values: Vec<Value>) -> Result<Outcome> {
        let mut returned = Integers::default();
        let matched =
            self.0.run(&self.0.meter.rewritten(sql), values, 1, self.1, &mut returned).await?;
        let id = || self.0.last_id?.try_into().ok();
        Ok(Outcome { matched, returned: returned.0.first().copied().or_else(id) })
    }
}

/// How many rows, from `start`, the next statement takes.
fn next_size(batch: &Batch, start: usize, max_packet: usize) -> usize {
    let max_parameters = batch.writer.dialect().capabilities().max_parameters;
    let left = batch.writer.rows_at_once(batch.rows - start);
    let limit = (max_parameters / batch.width().max(1)).min(MAX_ROWS).min(left);
    let mut size = batch.rows_within(start..start + limit, max_packet / 2);
    if batch.writer.write().kind != WriteKind::Insert {
        // A row with a long value goes alone, in a statement that has no union.
        let is_long =
            |row| batch.values_of(row..row + 1).iter().any(|v| length(v) > MAX_JOINED_LENGTH);
        size = (start..start + size).position(is_long).map_or(size, |before| before.max(1));
    }
    round_down(size)
}

/// Keeps only the first digit of a large size, so that batches of all sizes share a few texts.
fn round_down(size: usize) -> usize {
    if size <= FEW_ROWS { size } else { size - size % 10_usize.pow(size.ilog10()) }
}
