//! Tables, their columns and their keys.

use std::sync::Arc;

use dormouse_sql::Type;
use dormouse_sql::tree::ddl::{Check, Enumeration};
use dormouse_sql::tree::{Name, TableName};

use crate::{AttributeId, ColumnId, Custom, Marker, Recoding, Rules, TableId, Verb};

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
    /// The column whose value the database gives on insert.
    pub identity: Option<ColumnId>,
    /// The unique columns by which that value is found, if a trigger gives it.
    pub found_by: Vec<ColumnId>,
    /// What marks its deleted rows, if it keeps them.
    pub marker: Option<Marker>,
    /// The column that says whose each row is.
    pub tenant: Option<ColumnId>,
    /// Its unique constraints, other than the primary key.
    pub unique_keys: Vec<UniqueKey>,
    /// Its references to other rows.
    pub foreign_keys: Vec<ForeignKey>,
    /// Its plain indexes.
    pub indexes: Vec<Index>,
    /// What each row must satisfy.
    pub checks: Vec<Check>,
    /// What it is for.
    pub comment: Option<Arc<str>>,
    /// The name that it used to have.
    pub renamed_from: Option<Name>,
    /// The user's own statements for it.
    pub custom: Vec<Custom>,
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
    /// The tables of its entity's [kinds](crate::Kind), which have those of its columns that they
    /// use.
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
    /// What becomes of them on their way to and from the database.
    pub recoding: Option<Recoding>,
    /// Whether it holds only the id of a large object, which has its value.
    pub large_object: bool,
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
    /// SQL that is written in place of any value, and has no parameter.
    pub computed: Option<Arc<str>>,
    /// Whether each update of its entity writes it anew, though no edit to it is ever written.
    pub refreshed: bool,
    /// What only the schema needs to know of it.
    pub declaration: Declaration,
    /// The name that it used to have.
    pub renamed_from: Option<Name>,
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
            recoding: None,
            large_object: false,
            size: Size::default(),
            nullable: false,
            source: ColumnSource::Stored,
            read: None,
            write: None,
            computed: None,
            refreshed: false,
            declaration: Declaration::default(),
            renamed_from: None,
            rules: Rules::FREE,
            attribute: None,
        }
    }

    /// `column`, declared so that it can hold this one's values.
    pub(crate) fn referred_to_by(&self, column: Self) -> Self {
        let Declaration { ty, sql_type, enumeration, .. } = self.declaration.clone();
        let declaration = Declaration { ty, sql_type, enumeration, ..column.declaration };
        Self { size: self.size, recoding: self.recoding, declaration, ..column }
    }

    /// The type of what the database holds.
    pub fn stored_type(&self) -> Type {
        self.recoding.map_or(self.ty, |recoding| recoding.stored_type(self.ty))
    }

    /// Whether the schema has it.
    pub fn is_stored(&self) -> bool {
        self.source == ColumnSource::Stored
    }
}

/// How a column is declared, beyond its type and size.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Declaration {
    /// The type to declare it with, if not that of its values.
    pub ty: Option<Type>,
    /// Its type as the database spells it.
    pub sql_type: Option<Arc<str>>,
    /// The only texts that it may hold.
    pub enumeration: Option<Enumeration>,
    /// The SQL that gives its value when an insert leaves it out.
    pub default: Option<Arc<str>>,
    /// What it is for.
    pub comment: Option<Arc<str>>,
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

impl Size {
    /// The limits of a column that can hold the values of both.
    pub(crate) fn max(self, other: Self) -> Self {
        let whole = |it: Self| Some(it.precision?.saturating_sub(it.scale.unwrap_or(0)));
        let scale = self.scale.max(other.scale);
        let precision =
            whole(self).max(whole(other)).map(|it| it.saturating_add(scale.unwrap_or(0)));
        Self { length: self.length.max(other.length), precision, scale }
    }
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
    /// Whether the database checks it only at the commit.
    pub deferred: bool,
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
            found_by: Vec::new(),
            marker: None,
            tenant: None,
            unique_keys: Vec::new(),
            foreign_keys: Vec::new(),
            indexes: Vec::new(),
            checks: Vec::new(),
            comment: None,
            renamed_from: None,
            custom: Vec::new(),
            rank: 0,
        }
    }

    /// Its [`identity`](Self::identity), if the column counts that out by itself.
    pub fn counted(&self) -> Option<ColumnId> {
        self.identity
            .filter(|it| self.found_by.is_empty() && self.columns[it.position()].computed.is_none())
    }

    /// The user's own statement for `verb`.
    #[inline]
    pub fn custom(&self, verb: Verb) -> Option<&Custom> {
        self.custom.iter().find(|custom| custom.verb == verb)
    }

    /// The column lists that no two rows share: the primary key, then each unique key.
    pub fn candidate_keys(&self) -> impl Iterator<Item = &[ColumnId]> {
        let unique = self.unique_keys.iter().map(|key| key.columns.as_slice());
        std::iter::once(self.primary_key.as_slice()).chain(unique).filter(|key| !key.is_empty())
    }
}
