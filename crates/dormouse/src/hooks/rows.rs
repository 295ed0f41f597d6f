//! What hooks are told of a flush.

use dormouse_model::{ColumnId, TableId};
use dormouse_sql::Value;

use crate::store::{Cell, Entry, Ticket};

/// The insert, update or delete of one row, or the delete of all the rows of a collection that
/// have the cells of `before` that are not blank.
///
/// Each row has a cell for every column of its table, as the field has it and before any recoding.
/// It has none if no hook [reads them](super::Hook::reads_cells).
#[derive(Debug, Clone)]
pub(crate) struct RowChange {
    pub(crate) table: TableId,
    /// The table that has the row, if `table` is a union.
    pub(crate) part: Option<TableId>,
    /// The entity whose row it is, or whose collection's.
    pub(crate) entry: Entry,
    /// The row as it is stored, unless this inserts it. A cell is blank if it has not been read.
    pub(crate) before: Option<Box<[Cell]>>,
    /// The same, if this insert stands for making live a row that is marked as deleted.
    pub(crate) marked: Option<Box<[Cell]>>,
    /// What is written, unless this deletes it. A cell is blank if its column is left alone.
    pub(crate) after: Option<Box<[Cell]>>,
}

impl RowChange {
    /// What `column` holds before this, if the row exists then.
    pub(crate) fn old_value(&self, column: ColumnId) -> Option<&Cell> {
        self.before.as_ref()?.get(column.position())
    }

    /// The same, also if the row is there but marked as deleted.
    pub(crate) fn stored_value(&self, column: ColumnId) -> Option<&Cell> {
        self.before.as_ref().or(self.marked.as_ref())?.get(column.position())
    }

    /// What `column` holds after this, if the row exists then.
    pub(crate) fn new_value(&self, column: ColumnId) -> Option<&Cell> {
        match self.after.as_ref()?.get(column.position())? {
            Cell::Blank => self.old_value(column),
            cell => Some(cell),
        }
    }

    /// Puts in the ids that the database has generated.
    pub(crate) fn redeem(&mut self, id_of: impl Fn(Ticket) -> Option<i64>) {
        for cell in self.before.iter_mut().chain(&mut self.after).flatten() {
            if let Cell::Generated(ticket) = *cell {
                *cell = id_of(ticket).map_or(Cell::Blank, |id| Cell::Value(Value::Int(id)));
            }
        }
    }
}
