//! The SQL tree: statements as data, the same for every database.

mod aggregate;
mod change;
mod compound;
pub mod ddl;
mod expr;
mod fragment;
mod function;
mod select;
mod spatial;
mod walk;
mod write;

use std::fmt;
use std::sync::Arc;

pub use aggregate::{
    Aggregate, Bound, Exclusion, Frame, Measure, Ordered, OrderedFunction, Spread, WindowFunction,
    Windowed,
};
pub use change::{Action, Change, Conflict, Destination, Insert, NewRows, Update};
pub use compound::{Compound, Cte, Cycle, Recursion, Search, SetKind, SetOperator};
pub use expr::{Arithmetic, Comparison, Expr, List, Param, Piece, Quantifier, Template};
pub use fragment::{Blanks, Filling, Fragment};
pub use function::{ArrayFunction, Ends, Field, Function, JsonPath, JsonStep, Real, Unit};
pub use select::{
    Alias, Contended, Count, Direction, Join, JoinKind, Nulls, Order, RowLock, Select, Source,
    Strength, Table,
};
pub use spatial::SpatialFunction;
pub use walk::Node;
pub use write::{CustomWrite, RowCheck, Write, WriteColumn, WriteKind};

pub use crate::fragment::{Outline, mentions, placeholders};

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
