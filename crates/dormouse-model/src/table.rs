//! Tables, their columns and their keys.

use std::sync::Arc;

use dormouse_sql::Type;
use dormouse_sql::tree::{Name, TableName};

use crate::{AttributeId, ColumnId, Rules, TableId};

/// A table, or something that is read as one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Table {
    /// Its name.
    pub name: TableName,
    /// Where its rows come from.
    pub source: TableSource,
    /// Which of its entity's instances have a row in it.
    pub presence: Presence,
    /// Its columns, the key's first.
    pub columns: Vec<Column>,
    /// The columns that identify a row. A collection's table may have none.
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

/// Where the rows of a [`Table`] come from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum TableSource {
    /// A table of the schema, which the mapping describes.
    Stored,
    /// A table that something else writes and creates.
    Inverse,
    /// This query, over the given mapped tables.
    Subselect(Arc<str>, Vec<TableId>),
    /// The tables of its entity's [kinds](crate::Kind), which have those of its columns that they use.
    Union,
}

/// Which instances of an entity have a row in one of its tables.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Presence {
    /// All.
    Always,
    /// Those of this subtype.
    Subtype(AttributeId),
    /// Those with a value to store in it. This shadow says whether an instance has a row.
    Optional(AttributeId),
}

/// Where the values of a [`Column`] come from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum ColumnSource {
    /// A column of the schema.
    Stored,
    /// This SQL, over the table's other columns.
    Formula(Arc<str>),
    /// The tag of the deepest subtype that has a row, or of the table that the row is from.
    Kind,
    /// Whether this table has a row.
    RowIn(TableId),
}

/// A column, or something that is read as one.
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
    /// Where its values come from.
    pub source: ColumnSource,
    /// SQL that is read in its place.
    pub read: Option<Arc<str>>,
    /// SQL that is written in place of its value, for which it has one `?`.
    pub write: Option<Arc<str>>,
    /// What may be written of it.
    pub rules: Rules,
    /// The attribute that writes it, or else the first that reads it.
    pub attribute: Option<AttributeId>,
}

impl Column {
    pub(crate) fn new(name: &str, ty: Type) -> Self {
        Self {
            name: name.into(),
            ty,
            size: Size::default(),
            nullable: false,
            source: ColumnSource::Stored,
            read: None,
            write: None,
            rules: Rules::FREE,
            attribute: None,
        }
    }

    /// Whether the schema has it.
    pub fn is_stored(&self) -> bool {
        self.source == ColumnSource::Stored
    }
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
    /// Whether the schema has it. If not, it only orders writes.
    pub enforced: bool,
    /// Whether deleting the row referred to deletes this one.
    pub on_delete_cascade: bool,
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
    pub(crate) fn new(name: &str) -> Self {
        Self {
            name: TableName::new(name),
            source: TableSource::Stored,
            presence: Presence::Always,
            columns: Vec::new(),
            primary_key: Vec::new(),
            identity: None,
            unique_keys: Vec::new(),
            foreign_keys: Vec::new(),
            indexes: Vec::new(),
            rank: 0,
        }
    }

    /// The column lists that no two rows share: the primary key, then each unique key.
    pub fn candidate_keys(&self) -> impl Iterator<Item = &[ColumnId]> {
        let unique = self.unique_keys.iter().map(|key| key.columns.as_slice());
        std::iter::once(self.primary_key.as_slice()).chain(unique).filter(|key| !key.is_empty())
    }
}
