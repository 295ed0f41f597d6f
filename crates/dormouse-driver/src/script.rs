//! The row writes of one flush, as data.

use std::mem;
use std::ops::Range;
use std::sync::Arc;

use dormouse_sql::Value;

use crate::{Error, ErrorKind, Result, RowWriter};

/// Batches of row writes, which run in order.
#[derive(Debug, Clone, Default)]
pub struct Script {
    /// The batches.
    pub batches: Vec<Batch>,
}

/// Rows of one shape. Their keys are distinct, and none depends on another.
#[derive(Debug, Clone)]
pub struct Batch {
    /// The shape.
    pub writer: Arc<RowWriter>,
    /// How many rows there are.
    pub rows: usize,
    /// The values of each row in turn, [`width`](dormouse_sql::tree::Write::width) to a row.
    pub values: Vec<Value>,
    /// The values that are not known until earlier batches have run.
    pub patches: Vec<Patch>,
}

/// Replaces a value of a [`Batch`] with a generated id.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Patch {
    /// The position among the batch's values.
    pub value: usize,
    /// The position among the ids that earlier batches of the script generated.
    pub generated: usize,
}

/// What becomes of the transaction once a [`Script`] has run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Finish {
    /// It stays open.
    Stay,
    /// It commits, or rolls back if the script failed.
    Commit,
}

impl Script {
    /// Whether it is one row, written whole or not at all. A custom statement may do anything.
    pub(crate) fn is_atomic(&self) -> bool {
        let mut batches = self.batches.iter().filter(|batch| batch.rows > 0);
        batches.next().is_some_and(|batch| {
            batch.rows == 1 && batch.writer.custom().is_ok_and(|it| it.is_none())
        }) && batches.next().is_none()
    }

    /// The batches that have rows, each with its position.
    pub(crate) fn into_batches(self) -> impl Iterator<Item = (usize, Batch)> {
        self.batches.into_iter().enumerate().filter(|(_, batch)| batch.rows > 0)
    }
}

impl Batch {
    pub(crate) fn width(&self) -> usize {
        self.writer.write().width()
    }

    /// Applies the patches, and checks that the values make whole rows, as the drivers assume.
    pub(crate) fn resolve(&mut self, generated: &[i64]) -> Result<()> {
        if self.rows.checked_mul(self.width()) != Some(self.values.len()) {
            return Err(Error::new(ErrorKind::Other, "a batch's values do not fill its rows"));
        }
        for patch in &self.patches {
            match (self.values.get_mut(patch.value), generated.get(patch.generated)) {
                (Some(value), Some(&id)) => *value = Value::Int(id),
                _ => return Err(Error::new(ErrorKind::Other, "a batch's patch is out of range")),
            }
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn values_of(&self, rows: Range<usize>) -> &[Value] {
        &self.values[rows.start * self.width()..rows.end * self.width()]
    }

    /// Like [`values_of`](Self::values_of), for rows that will not be sent again.
    pub(crate) fn take_values_of(&mut self, rows: Range<usize>) -> Vec<Value> {
        let width = self.width();
        self.values[rows.start * width..rows.end * width].iter_mut().map(mem::take).collect()
    }

    /// How many of `rows`, from the first, fit in a message of `bytes`. One always does.
    pub(crate) fn rows_within(&self, rows: Range<usize>, bytes: usize) -> usize {
        /// Covers a value of fixed size with its framing, and also its share of the SQL text.
        const OVERHEAD: usize = 64;
        let mut total = 0;
        let fits = |&row: &usize| {
            let values = self.values_of(row..row + 1);
            total += values.iter().map(|value| OVERHEAD + length(value)).sum::<usize>();
            total <= bytes
        };
        rows.take_while(fits).count().max(1)
    }
}

/// The bytes in a text or a blob, no fewer than an array's JSON has, and 0 for any other value.
pub(crate) fn length(value: &Value) -> usize {
    /// The longest escape of one byte, and more than any element of fixed size takes.
    const ESCAPED: usize = 6;
    const ELEMENT: usize = 48;
    match value {
        Value::Text(text) => text.len(),
        Value::Bytes(bytes) => bytes.len(),
        Value::Array(values) => values.iter().map(|value| ELEMENT + ESCAPED * length(value)).sum(),
        _ => 0,
    }
}
