//! Row writes: `INSERT`, `UPDATE` and `DELETE` by key, for any number of like rows.

use super::{Name, TableName};
use crate::Type;

/// The shape that a batch of row writes shares.
///
/// Each row of the batch gives values for `set`, then `key`, then `check`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Write {
    /// What is done to each row.
    pub kind: WriteKind,
    /// The table.
    pub table: TableName,
    /// The columns written. An insert may have none; a delete has none.
    pub set: Vec<WriteColumn>,
    /// The columns that find the row of an update or delete. They are never null.
    pub key: Vec<WriteColumn>,
    /// Columns that must still hold the given values, such as a version. They are never null.
    pub check: Vec<WriteColumn>,
    /// The identity column whose value an insert reads back.
    pub generated: Option<WriteColumn>,
}

impl Write {
    /// How many values each row gives.
    pub fn width(&self) -> usize {
        self.set.len() + self.key.len() + self.check.len()
    }
}

/// What a write does to a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum WriteKind {
    /// Adds it.
    Insert,
    /// Changes it.
    Update,
    /// Deletes it.
    Delete,
}

/// A column of a [`Write`].
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct WriteColumn {
    /// Its name.
    pub name: Name,
    /// The type that is mapped to it. The column's own may be narrower, or a kindred one.
    pub ty: Type,
}
