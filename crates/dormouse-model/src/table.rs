//! Tables, their columns and their keys.

use dormouse_sql::Type;
use dormouse_sql::tree::{Name, TableName};

use crate::{ColumnId, TableId};

/// A table.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Table {
    /// Its name.
    pub name: TableName,
    /// Its columns, the primary key's first.
    pub columns: Vec<Column>,
    /// The columns that identify a row.
    pub primary_key: Vec<ColumnId>,
    /// The column whose value the database counts out on insert.
    pub identity: Option<ColumnId>,
    /// Its unique constraints, other than the primary key.
    pub unique_keys: Vec<UniqueKey>,
    /// Its references to other rows.
    pub foreign_keys: Vec<ForeignKey>,
    /// Its plain indexes.
    pub indexes: Vec<Index>,
    /// Its place among the tables when each comes after those it refers to, cycles aside.
    pub rank: usize,
}

/// A column.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Column {
    /// Its name.
    pub name: Name,
    /// The type of its values.
    pub ty: Type,
    /// The limits on its values.
    pub size: Size,
    /// Whether it may hold `NULL`.
    pub nullable: bool,
}

/// The declared limits of a column. What is not set is the dialect's choice.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Size {
    /// The most characters of a text, or bytes of a byte string.
    pub length: Option<u32>,
    /// The most digits of a decimal.
    pub precision: Option<u16>,
    /// How many of those digits follow the point.
    pub scale: Option<u16>,
}

/// A unique constraint.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct UniqueKey {
    /// Its name.
    pub name: Name,
    /// The columns that are unique together.
    pub columns: Vec<ColumnId>,
}

/// A foreign key.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ForeignKey {
    /// Its name.
    pub name: Name,
    /// The referring columns.
    pub columns: Vec<ColumnId>,
    /// The table referred to.
    pub target: TableId,
    /// The columns referred to, paired with `columns` by position.
    pub target_columns: Vec<ColumnId>,
}

/// An index that enforces nothing.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Index {
    /// Its name.
    pub name: Name,
    /// Its columns, in order.
    pub columns: Vec<ColumnId>,
}

impl Table {
    /// The column lists that no two rows share: the primary key, then each unique key.
    pub fn candidate_keys(&self) -> impl Iterator<Item = &[ColumnId]> {
        let unique = self.unique_keys.iter().map(|key| key.columns.as_slice());
        std::iter::once(self.primary_key.as_slice()).chain(unique)
    }
}
