//! Tables as the database sees them, and the statements that make and remove them.
//!
//! A [`Table`] refers to others by name alone, so it stands apart from any model.

use super::{Name, TableName};
use crate::Type;

/// One change to a schema.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ddl<'a> {
    /// Makes a table with its columns and primary key. Where a database cannot
    /// [add constraints later](crate::Capabilities::alter_foreign_keys), it gets those too.
    CreateTable(&'a Table),
    /// Adds a unique constraint to a table.
    AddUniqueKey(&'a TableName, &'a Key),
    /// Adds a plain index to a table.
    CreateIndex(&'a TableName, &'a Key),
    /// Adds a foreign key to a table.
    AddForeignKey(&'a TableName, &'a ForeignKey),
    /// Removes a table's foreign key of this name.
    DropForeignKey(&'a TableName, &'a str),
    /// Puts off checking foreign keys until the transaction commits. It is for a database that
    /// cannot drop one.
    DeferForeignKeys,
    /// Removes a table.
    DropTable(&'a TableName),
}

/// A table, with its constraints and indexes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Table {
    /// Its name.
    pub name: TableName,
    /// Its columns, in order.
    pub columns: Vec<Column>,
    /// The columns that identify a row.
    pub primary_key: Vec<Name>,
    /// Its other unique constraints.
    pub unique_keys: Vec<Key>,
    /// Its indexes that enforce nothing.
    pub indexes: Vec<Key>,
    /// Its references to other rows.
    pub foreign_keys: Vec<ForeignKey>,
}

/// A column.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Column {
    /// Its name.
    pub name: Name,
    /// The type of its values.
    pub ty: Type,
    /// The most characters of a text, or bytes of a byte string.
    pub length: Option<u32>,
    /// The most digits of a decimal.
    pub precision: Option<u16>,
    /// How many of those follow the point. With `None`, a value keeps as many as it has.
    pub scale: Option<u16>,
    /// Whether it may hold `NULL`.
    pub nullable: bool,
    /// Whether the database counts out a value, never the same twice, for a row that gives none.
    pub identity: bool,
}

/// The name and columns of a unique constraint or an index.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Key {
    /// Its name.
    pub name: Name,
    /// Its columns, in order.
    pub columns: Vec<Name>,
}

/// A foreign key.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ForeignKey {
    /// Its name.
    pub name: Name,
    /// The referring columns.
    pub columns: Vec<Name>,
    /// The table referred to.
    pub target: TableName,
    /// The columns referred to, paired with `columns` by position.
    pub target_columns: Vec<Name>,
}

impl Table {
    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns.iter().find(|column| *column.name == *name)
    }

    /// The columns of each key and index, foreign keys included.
    pub(crate) fn indexed_columns(&self) -> impl Iterator<Item = &[Name]> {
        let keys = self.unique_keys.iter().chain(&self.indexes).map(|key| &key.columns);
        let references = self.foreign_keys.iter().map(|key| &key.columns);
        keys.chain(references).chain([&self.primary_key]).map(Vec::as_slice)
    }
}
