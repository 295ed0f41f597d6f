//! A column, and the checks that tables share with it.

use std::sync::Arc;

use super::{Enumeration, Resolution};
use crate::Type;
use crate::tree::{Name, TableName};

/// A column.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Column {
    /// Its name.
    pub name: Name,
    /// The type of its values. For a domain, that of the type beneath.
    pub ty: Type,
    /// Whether it was found with a type that no [`Type`] stands for, so that `ty` says nothing.
    /// Or else, with the `ty` of a date or a time, whether its values are not in the usual form.
    pub opaque: bool,
    /// The most characters of a text, or bytes of a byte string.
    pub length: Option<u32>,
    /// The most digits of a decimal.
    pub precision: Option<u16>,
    /// How many of those follow the point. With `None`, a value keeps as many as it has.
    pub scale: Option<u16>,
    /// Whether it may hold `NULL`.
    pub nullable: bool,
    /// If it may not, what was found to become of a row that has one.
    pub on_null: Option<Resolution>,
    /// Whether the database counts out a value, never the same twice, for a row that gives none.
    pub identity: bool,
    /// Whether it was found to be SQLite's own id of the row, which is counted out even if it is
    /// no `identity`.
    pub row_id: bool,
    /// The sequence that it was found to draw on: the one that its `default` names, or for an
    /// `identity` that is PostgreSQL's `serial`, and is given no `default`, its own.
    pub sequence: Option<TableName>,
    /// Its type as the database spells it, in place of any that would be chosen for it. Every
    /// column that is found in a database has one, which on SQLite may be empty.
    pub sql_type: Option<Arc<str>>,
    /// The check that was found to enforce its `length` or `precision`, where its `sql_type` does
    /// not. It is not among the `checks`.
    pub limit: Option<Check>,
    /// Its collation, if not the one that it would get anyway.
    pub collation: Option<Name>,
    /// For a column of text, the only values that it may hold.
    pub enumeration: Option<Enumeration>,
    /// The SQL expression that gives its value when an insert leaves it out.
    pub default: Option<Arc<str>>,
    /// On MySQL, the SQL expression that gives its value when an update leaves it out.
    pub on_update: Option<Arc<str>>,
    /// How the database works out its value, if nothing can write it.
    pub generated: Option<Generated>,
    /// What its values must satisfy. Those that are found in a database are all the table's.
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
            opaque: false,
            length: None,
            precision: None,
            scale: None,
            nullable: true,
            on_null: None,
            identity: false,
            row_id: false,
            sequence: None,
            sql_type: None,
            limit: None,
            collation: None,
            enumeration: None,
            default: None,
            on_update: None,
            generated: None,
            checks: Vec::new(),
            comment: None,
        }
    }
}

/// How a column follows from the others of its row.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Generated {
    /// The SQL expression.
    pub expression: Arc<str>,
    /// Whether the value is kept in the row, and not worked out as it is read.
    pub stored: bool,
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
