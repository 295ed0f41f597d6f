//! The SQL tree: statements as data, the same for every database.

pub mod ddl;
mod expr;
mod select;
mod write;

use std::fmt;
use std::sync::Arc;

pub use expr::{Aggregate, Arithmetic, Comparison, Expr, Function, List, Param};
pub use select::{Alias, Direction, Join, JoinKind, Nulls, Order, Select, Source, Table};
pub use write::{Write, WriteColumn, WriteKind};

/// An identifier, unquoted.
pub type Name = Arc<str>;

/// The name of a table.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct TableName {
    /// Its schema, if not the connection's own.
    pub schema: Option<Name>,
    /// Its name within the schema.
    pub name: Name,
}

impl TableName {
    /// A table of the connection's own schema.
    pub fn new(name: impl Into<Name>) -> Self {
        Self { schema: None, name: name.into() }
    }
}

impl fmt::Display for TableName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.schema {
            Some(schema) => write!(f, "{schema}.{}", self.name),
            None => f.write_str(&self.name),
        }
    }
}
