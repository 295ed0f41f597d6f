//! Row writes: `INSERT`, `UPDATE` and `DELETE` by key, for any number of like rows.

use std::sync::Arc;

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
    /// Further columns written, each with the SQL that gives its value and has no parameter.
    pub computed: Vec<(Name, Arc<str>)>,
    /// The columns that find the row of an update or delete. They are never null.
    pub key: Vec<WriteColumn>,
    /// Columns that must still hold the given values, such as a version. They are never null.
    pub check: Vec<WriteColumn>,
    /// Columns that must be null in the row to update or delete.
    pub null: Vec<Name>,
    /// A further condition on that row, written as a [`Fragment`](super::Fragment) is.
    pub restriction: Option<Arc<str>>,
    /// Whether an update or delete may match any number of rows, and not exactly one.
    pub any_rows: bool,
    /// Whether an insert skips a row whose primary key is taken. Other violations still fail.
    pub if_absent: bool,
    /// The table's primary key, for `if_absent`. If empty, it is all of `set`.
    pub primary_key: Vec<Name>,
    /// The integer column whose value an insert reads back: an identity, or one that is `computed`.
    pub generated: Option<WriteColumn>,
    /// The positions in `set` of unique values, by which a query finds that id after the insert.
    /// If empty, the insert itself reports it.
    pub found_by: Vec<usize>,
    /// The statement that runs in place of the generated one.
    pub custom: Option<CustomWrite>,
}

impl Write {
    /// A write with no columns yet.
    pub fn new(kind: WriteKind, table: TableName) -> Self {
        Self {
            kind,
            table,
            set: Vec::new(),
            computed: Vec::new(),
            key: Vec::new(),
            check: Vec::new(),
            null: Vec::new(),
            restriction: None,
            any_rows: false,
            if_absent: false,
            primary_key: Vec::new(),
            generated: None,
            found_by: Vec::new(),
            custom: None,
        }
    }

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
    /// SQL with [one `?`](super::placeholders), which turns the bound value into the column's.
    pub expression: Option<Arc<str>>,
}

impl WriteColumn {
    /// A column that takes its value as it is bound.
    pub fn new(name: impl Into<Name>, ty: Type) -> Self {
        Self { name: name.into(), ty, expression: None }
    }
}

/// The user's own statement for a [`Write`], which runs once for each row.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct CustomWrite {
    /// Its text, as [`CustomSql`](crate::CustomSql) reads it.
    pub sql: Arc<str>,
    /// For each of its [placeholders](crate::CustomSql::placeholders), which of the row's values
    /// fills it. An output parameter is not among them.
    pub parameters: Vec<usize>,
    /// How to tell that it found its row.
    pub check: RowCheck,
    /// The SQLSTATE or error number by which it says that the row is stale.
    pub stale_code: Option<Arc<str>>,
}

/// How to tell that a custom statement found its row.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum RowCheck {
    /// By the number of rows that it matched, or that its function returns.
    #[default]
    Count,
    /// It is taken on trust.
    None,
    /// By the count in its first parameter, which is an output.
    Param,
}
