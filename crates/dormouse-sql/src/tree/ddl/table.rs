//! Tables, with their columns and constraints.

use std::sync::Arc;

use super::Enumeration;
use crate::tree::{Name, TableName};
use crate::{Type, Value};

/// A table, with its constraints and indexes.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Table {
    /// Its name.
    pub name: TableName,
    /// Its columns, in order.
    pub columns: Vec<Column>,
    /// The columns that identify a row, if any do.
    pub primary_key: Vec<Name>,
    /// Its other unique constraints.
    pub unique_keys: Vec<Key>,
    /// Its indexes that enforce nothing.
    pub indexes: Vec<Key>,
    /// Its references to other rows.
    pub foreign_keys: Vec<ForeignKey>,
    /// What each row must satisfy.
    pub checks: Vec<Check>,
    /// What it is for, where the dialect has [`comments`](crate::Capabilities::comments).
    pub comment: Option<Arc<str>>,
    /// The rows that it starts with, each a [literal](crate::tree::Expr::Literal) for every column.
    pub seed: Vec<Vec<Value>>,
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
    /// Its type as the database spells it, in place of any that would be chosen for it.
    pub sql_type: Option<Arc<str>>,
    /// For a column of text, the only values that it may hold.
    pub enumeration: Option<Enumeration>,
    /// The SQL expression that gives its value when an insert leaves it out.
    pub default: Option<Arc<str>>,
    /// What its values must satisfy.
    pub checks: Vec<Check>,
    /// What it is for, where the dialect has [`comments`](crate::Capabilities::comments).
    pub comment: Option<Arc<str>>,
}

impl Column {
    /// A column that may be null, and has no limits beyond those of its type.
    pub fn new(name: impl Into<Name>, ty: Type) -> Self {
        Self {
            name: name.into(),
            ty,
            length: None,
            precision: None,
            scale: None,
            nullable: true,
            identity: false,
            sql_type: None,
            enumeration: None,
            default: None,
            checks: Vec::new(),
            comment: None,
        }
    }
}

/// A check constraint.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Check {
    /// Its name, unless the database is to choose.
    pub name: Option<Name>,
    /// The SQL condition. Names in backticks or double quotes get the database's own quotes.
    pub condition: Arc<str>,
}

impl Check {
    /// A check with no name.
    pub fn new(condition: impl Into<Arc<str>>) -> Self {
        Self { name: None, condition: condition.into() }
    }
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
    /// What becomes of a row when the one that it refers to is deleted.
    pub on_delete: OnDelete,
    /// Whether it is checked only at the commit.
    pub deferred: bool,
}

impl ForeignKey {
    /// A key that keeps the rows it refers to from being deleted.
    pub fn new(
        name: impl Into<Name>,
        columns: Vec<Name>,
        target: TableName,
        target_columns: Vec<Name>,
    ) -> Self {
        Self {
            name: name.into(),
            columns,
            target,
            target_columns,
            on_delete: OnDelete::Refuse,
            deferred: false,
        }
    }
}

/// What becomes of a row when the one that it refers to is deleted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum OnDelete {
    /// It stays, and the delete fails.
    #[default]
    Refuse,
    /// It is deleted too.
    Cascade,
}

impl Table {
    /// A table with no keys or other constraints.
    pub fn new(name: TableName, columns: Vec<Column>) -> Self {
        Self {
            name,
            columns,
            primary_key: Vec::new(),
            unique_keys: Vec::new(),
            indexes: Vec::new(),
            foreign_keys: Vec::new(),
            checks: Vec::new(),
            comment: None,
            seed: Vec::new(),
        }
    }

    /// A generator's table that stands in for a sequence: one row, whose `value` is `start`.
    pub fn counter(name: TableName, value: impl Into<Name>, start: i64) -> Self {
        let columns = vec![Column::new(value, Type::Int64)];
        Self { seed: vec![vec![Value::Int(start)]], ..Self::new(name, columns) }
    }

    /// A generator's table with a `value` for each `segment`, and no rows yet.
    pub fn counters(name: TableName, segment: impl Into<Name>, value: impl Into<Name>) -> Self {
        let key = Column { length: Some(255), nullable: false, ..Column::new(segment, Type::Text) };
        let primary_key = vec![key.name.clone()];
        Self { primary_key, ..Self::new(name, vec![key, Column::new(value, Type::Int64)]) }
    }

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
