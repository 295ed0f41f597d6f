//! `UPDATE`, `DELETE` and `INSERT` of whole sets of rows.

use std::sync::Arc;

use super::{Alias, Expr, Name, Source, TableName, WriteColumn};

/// One statement that changes any number of rows of one table.
#[derive(Debug, Clone, PartialEq)]
pub struct Change {
    /// The table.
    pub table: TableName,
    /// What its expressions call a stored row.
    pub alias: Alias,
    /// What it does.
    pub action: Action,
}

/// What a [`Change`] does. Each expression sees the table as it was before the statement.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// Changes rows.
    Update(Update),
    /// Deletes rows.
    Delete {
        /// The conditions that they meet.
        filter: Vec<Expr>,
        /// Whether one may refer to another, so that a foreign key must wait for the whole.
        interlinked: bool,
    },
    /// Adds rows.
    Insert(Box<Insert>),
}

/// New values for the rows that meet some conditions.
#[derive(Debug, Clone, PartialEq)]
pub struct Update {
    /// Each column that is set, and its value.
    pub set: Vec<(Destination, Expr)>,
    /// The conditions.
    pub filter: Vec<Expr>,
}

/// A column that takes the value of an expression. A decimal is rounded to the column's scale.
#[derive(Debug, Clone, PartialEq)]
pub struct Destination {
    /// The column.
    pub column: WriteColumn,
    /// The name of its enumeration, if it has one.
    pub enumeration: Option<TableName>,
}

/// New rows.
#[derive(Debug, Clone, PartialEq)]
pub struct Insert {
    /// The columns that `rows` has values for. There is at least one.
    pub columns: Vec<Destination>,
    /// Further columns, each with the SQL that gives its value.
    pub computed: Vec<(Name, Arc<str>)>,
    /// The values.
    pub rows: NewRows,
    /// What becomes of a row whose unique key is taken, if that is no error.
    pub conflict: Option<Conflict>,
}

/// The values of an [`Insert`].
#[derive(Debug, Clone, PartialEq)]
pub enum NewRows {
    /// Rows that are written out.
    Values(Vec<Vec<Expr>>),
    /// These values for each row of a source.
    Each(Vec<Expr>, Source),
}

/// What an [`Insert`] does with a row whose unique key is taken.
#[derive(Debug, Clone, PartialEq)]
pub struct Conflict {
    /// The columns of the key. With none, which an update does not allow, it is any key.
    pub key: Vec<Name>,
    /// What the update calls the new row.
    pub excluded: Alias,
    /// What is done to the stored row, if anything.
    pub update: Option<Update>,
}

impl Update {
    /// Its values and its conditions.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.set.iter().map(|(_, value)| value).chain(&self.filter)
    }
}
