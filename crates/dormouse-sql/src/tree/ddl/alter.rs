//! The statements that change what exists.

use super::{Check, Column, Key};
use crate::tree::Name;

/// One change to a table, a type or a sequence, whose name is given beside it.
///
/// Columns must be [spelled](crate::Dialect::spell). A database that
/// [rebuilds](crate::Dialect::render_rebuild) its tables can only rename, add and drop columns and
/// indexes, and fill.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Alter<'a> {
    /// Gives a table this name, in the same schema.
    Rename(&'a str),
    /// Gives the column of the first name the second.
    RenameColumn(&'a str, &'a str),
    /// Adds a column.
    AddColumn(&'a Column),
    /// Adds a column as the primary key.
    AddKeyColumn(&'a Column),
    /// Removes a column.
    DropColumn(&'a str),
    /// Changes a column's type, limit, default, identity and whether it may be null.
    Column {
        /// What it is.
        old: &'a Column,
        /// What it is to be.
        new: &'a Column,
    },
    /// Has a column that has become an identity count on from its greatest value, where the
    /// database does not [`redefine`](crate::Capabilities::redefines_columns) it.
    ResumeIdentity(&'a str),
    /// Sets a column, in every row, to the plainest value of its type.
    Fill(&'a Column),
    /// Adds a primary key of this name and these columns.
    AddPrimaryKey(Option<&'a str>, &'a [Name]),
    /// Removes the primary key, which has this name.
    DropPrimaryKey(&'a str),
    /// Adds a unique key as an index.
    AddUniqueIndex(&'a Key),
    /// Removes a unique key that is a constraint.
    DropUniqueKey(&'a str),
    /// Removes an index.
    DropIndex(&'a str),
    /// Adds a check.
    AddCheck(&'a Check),
    /// Removes a check.
    DropCheck(&'a str),
    /// Gives a table this comment, or with an empty one, none.
    Comment(&'a str),
    /// Gives an enumeration type this name.
    RenameType(&'a str),
    /// Adds a variant to an enumeration type, before another or else at the end.
    AddVariant(&'a str, Option<&'a str>),
    /// Gives a sequence this step.
    Step(i64),
}

/// What becomes of a column's values when its type changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Conversion {
    /// The new type holds them all.
    Exact,
    /// Each stays what it is, or else the statement fails.
    Checked,
    /// Some may be cut, rounded or read in another way.
    Inexact,
}
