//! Runs a script on a server, where each batch becomes a few statements of many rows.

use std::ops::Range;
use std::sync::Arc;

use crate::custom::Runner;
use crate::digits::Digits;
use crate::{Batch, Result, Script};

/// A connection to a server, in the scope of the script that it is running.
pub(crate) trait BulkWriter: Runner {
    /// What each column of a query keeps. The query is not run.
    async fn digits(&mut self, sql: &str) -> Result<Arc<[Digits]>>;

    /// How many rows, from `start`, the next statement takes.
    fn next_size(&self, batch: &Batch, start: usize) -> usize;

    async fn write_rows(
        &mut self,
        batch: &mut Batch,
        rows: Range<usize>,
        ids: &mut Vec<i64>,
    ) -> Result<()>;
}

pub(crate) async fn write_script(mut writer: impl BulkWriter, script: Script) -> Result<Vec<i64>> {
    let mut ids = Vec::new();
    for (index, mut batch) in script.into_batches() {
        let outcome = write_batch(&mut writer, &mut batch, &mut ids).await;
        outcome.map_err(|error| error.in_batch(index, batch.writer.write()))?;
    }
    Ok(ids)
}

async fn write_batch(
    writer: &mut impl BulkWriter,
    batch: &mut Batch,
    ids: &mut Vec<i64>,
) -> Result<()> {
    batch.resolve(ids)?;
    if let Some(custom) = batch.writer.custom()? {
        return Box::pin(custom.write(batch, writer, ids)).await;
    }
    if let Some(sql) = batch.digits_query() {
        batch.check_digits(Box::pin(writer.digits(&sql)).await?)?;
    }
    let mut start = 0;
    while start < batch.rows {
        let rows = start..start + writer.next_size(batch, start);
        start = rows.end;
        writer.write_rows(batch, rows, ids).await?;
    }
    Ok(())
}
