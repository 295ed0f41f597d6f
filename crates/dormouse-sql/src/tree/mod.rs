//! The SQL tree: statements as data, the same for every database.

pub mod ddl;
mod expr;
mod fragment;
mod select;
mod write;

use std::fmt;
use std::sync::Arc;

pub use expr::{Aggregate, Arithmetic, Comparison, Expr, Function, List, Param};
pub use fragment::Fragment;
pub use select::{
    Alias, Contended, Direction, Join, JoinKind, Nulls, Order, RowLock, Select, Source, Table,
};
pub use write::{CustomWrite, RowCheck, Write, WriteColumn, WriteKind};

pub use crate::fragment::{mentions, placeholders};

/// An identifier, unquoted.
pub type Name = Arc<str>;

/// The name of a table, a sequence or a type.
///
/// MySQL and SQLite have one level above a table, the database. It is the catalog if there is one,
/// and else the schema. To PostgreSQL the catalog is the database of the connection, which it takes
/// only before a schema.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct TableName {
    /// Its catalog, if not the connection's own.
    pub catalog: Option<Name>,
    /// Its schema, if not the connection's own.
    pub schema: Option<Name>,
    /// Its name within the schema.
    pub name: Name,
}

impl TableName {
    /// A table of the connection's own schema.
    pub fn new(name: impl Into<Name>) -> Self {
        Self { catalog: None, schema: None, name: name.into() }
    }
}

impl fmt::Display for TableName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.catalog.iter().chain(&self.schema).try_for_each(|part| write!(f, "{part}."))?;
        f.write_str(&self.name)
    }
}
