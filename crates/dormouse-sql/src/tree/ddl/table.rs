//! Tables, with their keys and indexes.

use std::sync::Arc;

use super::{Check, Column};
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
    /// The name of that key, if it was found with one.
    pub primary_key_name: Option<Name>,
    /// What was found to become of a row that repeats that key.
    pub on_conflict: Option<Resolution>,
    /// Its other unique constraints, and its unique indexes of plain columns.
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
    /// The SQL that follows its columns, such as `WITHOUT ROWID` or `PARTITION BY ..`.
    pub options: Option<Arc<str>>,
    /// The tables that it was found to inherit from, as its `options` say.
    pub parents: Vec<TableName>,
    /// Whether other tables were found to inherit from it, so that it gives their rows too.
    pub has_heirs: bool,
    /// What else was found on it, which goes when it is dropped.
    pub attachments: Vec<Attachment>,
    /// The statement that made it, where the database keeps that. SQLite does.
    pub definition: Option<Arc<str>>,
}

/// Something on a table or a view that is known only as SQL.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Attachment {
    /// What it is.
    pub kind: AttachmentKind,
    /// Its name.
    pub name: Name,
    /// The one statement that makes it.
    pub create: Arc<str>,
}

/// What an [`Attachment`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AttachmentKind {
    /// An index that is more than a list of columns: it is partial, descending, of expressions or
    /// prefixes, or of a special kind.
    Index,
    /// A constraint of no other kind, such as an exclusion.
    Constraint,
    /// A trigger.
    Trigger,
}

/// The name and columns of a unique constraint or an index.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Key {
    /// Its name. It is empty for a constraint that SQLite was given none for.
    pub name: Name,
    /// Its columns, in order.
    pub columns: Vec<Name>,
    /// For a unique key: whether `CREATE UNIQUE INDEX` made it, so that it is no constraint. MySQL
    /// has no such difference.
    pub is_index: bool,
    /// For a unique constraint: what was found to become of a row that repeats it.
    pub on_conflict: Option<Resolution>,
}

impl Key {
    /// A unique constraint, or a plain index.
    pub fn new(name: impl Into<Name>, columns: Vec<Name>) -> Self {
        Self { name: name.into(), columns, is_index: false, on_conflict: None }
    }
}

/// What SQLite does with a row that breaks a constraint, as its `ON CONFLICT` clause says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Resolution {
    /// It fails the statement, and rolls the transaction back.
    Rollback,
    /// It fails the statement, and keeps the rows before this one.
    Fail,
    /// It passes over the row.
    Ignore,
    /// It deletes the rows that are in the way, or puts the default in place of a null.
    Replace,
}

impl Resolution {
    /// All of them. `ABORT` is the same as no clause.
    pub const ALL: [Self; 4] = [Self::Rollback, Self::Fail, Self::Ignore, Self::Replace];

    /// Its word in SQL.
    pub fn sql(self) -> &'static str {
        match self {
            Self::Rollback => "ROLLBACK",
            Self::Fail => "FAIL",
            Self::Ignore => "IGNORE",
            Self::Replace => "REPLACE",
        }
    }
}

/// A foreign key.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ForeignKey {
    /// Its name. It is empty for one that SQLite was given none for.
    pub name: Name,
    /// The referring columns.
    pub columns: Vec<Name>,
    /// The table referred to.
    pub target: TableName,
    /// The columns referred to, paired with `columns` by position.
    pub target_columns: Vec<Name>,
    /// What becomes of a row when the one that it refers to is deleted.
    pub on_delete: Reaction,
    /// What becomes of a row when the key that it refers to changes.
    pub on_update: Reaction,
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
            on_delete: Reaction::Refuse,
            on_update: Reaction::Refuse,
            deferred: false,
        }
    }
}

/// What becomes of a row when the one that it refers to is deleted, or its key changed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Reaction {
    /// It stays, and the statement fails. On MySQL this is `RESTRICT` too.
    #[default]
    Refuse,
    /// The same, even if the key is deferred.
    Restrict,
    /// It is deleted or changed too.
    Cascade,
    /// Its columns become null.
    SetNull,
    /// Its columns take their defaults.
    SetDefault,
}

impl Reaction {
    /// All of them.
    pub const ALL: [Self; 5] =
        [Self::Refuse, Self::Restrict, Self::Cascade, Self::SetNull, Self::SetDefault];

    /// Its words in SQL.
    pub fn sql(self) -> &'static str {
        match self {
            Self::Refuse => "NO ACTION",
            Self::Restrict => "RESTRICT",
            Self::Cascade => "CASCADE",
            Self::SetNull => "SET NULL",
            Self::SetDefault => "SET DEFAULT",
        }
    }
}

impl Table {
    /// A table with no keys or other constraints.
    pub fn new(name: TableName, columns: Vec<Column>) -> Self {
        Self {
            name,
            columns,
            primary_key: Vec::new(),
            primary_key_name: None,
            on_conflict: None,
            unique_keys: Vec::new(),
            indexes: Vec::new(),
            foreign_keys: Vec::new(),
            checks: Vec::new(),
            comment: None,
            seed: Vec::new(),
            options: None,
            parents: Vec::new(),
            has_heirs: false,
            attachments: Vec::new(),
            definition: None,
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

    /// Whether any of its constraints has an `ON CONFLICT` clause.
    pub(crate) fn resolves_conflicts(&self) -> bool {
        self.on_conflict.is_some()
            || self.unique_keys.iter().any(|key| key.on_conflict.is_some())
            || self.columns.iter().any(|column| column.on_null.is_some())
    }

    /// Whether `index` is of just a geometry, and so finds rows by their bounding boxes.
    pub fn is_spatial(&self, index: &Key) -> bool {
        let [only] = &index.columns[..] else { return false };
        self.column(only).is_some_and(|column| column.ty == Type::Geometry)
    }

    /// The columns of each key and index, foreign keys included.
    pub(crate) fn indexed_columns(&self) -> impl Iterator<Item = &[Name]> {
        let keys = self.unique_keys.iter().chain(&self.indexes).map(|key| &key.columns);
        let references = self.foreign_keys.iter().map(|key| &key.columns);
        keys.chain(references).chain([&self.primary_key]).map(Vec::as_slice)
    }
}
