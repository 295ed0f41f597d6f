//! How the rows of a query reach its caller.

use std::any::Any;
use std::ops::ControlFlow;

use dormouse_sql::{Mismatch, ValueRef};

use crate::{Error, ErrorKind, Result};

/// How long a query may run.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cost {
    /// A short read by key. SQLite runs it on the caller's thread, unless it would have to wait.
    Lookup,
    /// Anything else.
    General,
}

/// Takes the rows of a query as they arrive. It is moved to SQLite's thread and back.
pub trait RowSink: Any + Send {
    /// Takes the names of the columns: once, before the rows, and also when there are none.
    fn columns(&mut self, _names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Takes a row. `Break` means that no more are wanted, and is not a failure.
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()>;

    /// Whether it takes each result of a call, and not only the first. Each starts with its columns.
    ///
    /// On PostgreSQL a column that names a cursor is then left out, and the cursor's rows follow.
    fn takes_all_results(&self) -> bool {
        false
    }

    /// Takes the number of rows that such a call wrote, after its results, if the server says.
    fn count(&mut self, _rows: u64) {}
}

impl dyn RowSink {
    /// The `S` that a query was given as its sink.
    ///
    /// # Errors
    ///
    /// If it is of another type.
    #[inline]
    pub fn unbox<S: RowSink>(self: Box<Self>) -> Result<S> {
        let swapped = |_| Error::new(ErrorKind::Other, "the driver gave back another query's sink");
        (self as Box<dyn Any>).downcast().map(|sink| *sink).map_err(swapped)
    }
}

/// A row of a result.
pub trait Row {
    /// The natural value of a column, which [`ValueRef`]'s methods convert to the type wanted.
    ///
    /// # Errors
    ///
    /// If there is no such column, or no [`ValueRef`] stands for its value: an unknown type, a zero
    /// or infinite date, a numeric that is NaN or too large, or text that is not UTF-8.
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch>;
}

pub(crate) const NO_SUCH_COLUMN: Mismatch = Mismatch::Other("no column at that position");

#[inline]
pub(crate) fn text(bytes: &[u8]) -> Result<ValueRef<'_>, Mismatch> {
    str::from_utf8(bytes).map(ValueRef::Text).map_err(|_| Mismatch::Other("text that is not UTF-8"))
}

/// A sink that wants no rows.
pub(crate) struct Discard;

impl RowSink for Discard {
    fn row(&mut self, _: &dyn Row) -> ControlFlow<()> {
        ControlFlow::Break(())
    }
}

/// Gathers the first column of each row, up to the first that is not an integer.
#[derive(Default)]
pub(crate) struct Integers(pub(crate) Vec<i64>);

impl RowSink for Integers {
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        let Ok(integer) = row.get(0).and_then(ValueRef::to_int) else {
            return ControlFlow::Break(());
        };
        self.0.push(integer);
        ControlFlow::Continue(())
    }
}
