//! Runs a script on PostgreSQL: one statement for each batch, with an array for each column.

use std::ops::Range;
use std::slice;
use std::sync::Arc;

use dormouse_sql::Value;
use dormouse_sql::tree::WriteKind;

use super::Postgres;
use super::encode::Arguments;
use crate::bulk::BulkWriter;
use crate::custom::{Outcome, Runner};
use crate::digits::Digits;
use crate::link::Scope;
use crate::row::Integers;
use crate::{Batch, Error, Result};

/// A batch is split at this size, well below the server's limit of 1 GB on a message or an array.
const MESSAGE_BYTES: usize = 256 << 20;

impl BulkWriter for (&mut Postgres, Scope) {
    async fn digits(&mut self, sql: &str) -> Result<Arc<[Digits]>> {
        self.0.decimal_digits(sql, self.1).await
    }

    fn next_size(&self, batch: &Batch, start: usize) -> usize {
        let end = start + batch.writer.rows_at_once(batch.rows - start);
        batch.rows_within(start..end, MESSAGE_BYTES)
    }

    async fn write_rows(
        &mut self,
        batch: &mut Batch,
        rows: Range<usize>,
        ids: &mut Vec<i64>,
    ) -> Result<()> {
        let outcome = self.0.send_rows(batch, rows.clone(), self.1, ids).await;
        outcome.map_err(|error| error.in_rows(batch.writer.write(), rows))
    }
}

impl Postgres {
    async fn send_rows(
        &mut self,
        batch: &Batch,
        rows: Range<usize>,
        scope: Scope,
        ids: &mut Vec<i64>,
    ) -> Result<()> {
        let (writer, count, values) = (&batch.writer, rows.len(), batch.values_of(rows));
        let count_value = Value::Int(count as i64);
        let (sql, arguments) = match (count, batch.width()) {
            (1, _) => (writer.sql_for_one_row(), Arguments::Row(values)),
            (_, 0) => (writer.sql_for_arrays(), Arguments::Row(slice::from_ref(&count_value))),
            (_, width) => (writer.sql_for_arrays(), Arguments::Columns { values, width }),
        };
        let mut returned = Integers::default();
        let matched = self.run(&self.meter.rewritten(sql), arguments, scope, &mut returned).await?;
        match writer.write().kind {
            WriteKind::Insert if writer.write().generated.is_none() => Ok(()),
            WriteKind::Insert if returned.0.len() == count => {
                ids.append(&mut returned.0);
                Ok(())
            }
            WriteKind::Insert => Err(Error::no_generated_id()),
            _ if writer.write().any_rows || (count == 1 && matched > 0) => Ok(()),
            _ => first_missing(&returned.0, count).map_or(Ok(()), |row| Err(Error::no_match(row))),
        }
        .map_err(|error| error.with_sql(sql))
    }
}

impl Runner for (&mut Postgres, Scope) {
    async fn run(&mut self, sql: &Arc<str>, values: Vec<Value>) -> Result<Outcome> {
        let mut returned = Integers::default();
        let matched = self
            .0
            .run(&self.0.meter.rewritten(sql), Arguments::Row(&values), self.1, &mut returned)
            .await?;
        Ok(Outcome { matched, returned: returned.0.first().copied() })
    }
}

/// The first of `count` rows whose position, counted from 1, is not among `positions`.
fn first_missing(positions: &[i64], count: usize) -> Option<usize> {
    let mut matched = vec![false; count];
    for position in positions {
        let row = usize::try_from(*position).ok().and_then(|position| position.checked_sub(1));
        if let Some(matched) = row.and_then(|row| matched.get_mut(row)) {
            *matched = true;
        }
    }
    matched.iter().position(|matched| !matched)
}
