//! One table as it is and as it is to be.

use dormouse_sql::Dialect;
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Column, Key, Table};

use super::{beyond, is_subsequence};

pub(super) struct Pair<'a> {
    pub(super) old: &'a Table,
    pub(super) new: &'a Table,
    dialect: Dialect,
}

impl<'a> Pair<'a> {
    pub(super) fn new(old: &'a Table, new: &'a Table, dialect: Dialect) -> Self {
        Self { old, new, dialect }
    }

    pub(super) fn kept(&self) -> impl Iterator<Item = (&'a Column, &'a Column)> + use<'a> {
        let old = self.old;
        self.new.columns.iter().filter_map(move |new| Some((old.column(&new.name)?, new)))
    }

    pub(super) fn added(&self) -> impl Iterator<Item = &'a Column> + use<'a> {
        alone(self.new, self.old)
    }

    pub(super) fn dropped(&self) -> impl Iterator<Item = &'a Column> + use<'a> {
        alone(self.old, self.new)
    }

    pub(super) fn changes_key(&self) -> bool {
        self.old.primary_key != self.new.primary_key
    }

    /// What differs between the two forms of a column, other than its identity.
    pub(super) fn differences(&self, old: &Column, new: &Column) -> Vec<&'static str> {
        let is_retyped = self.dialect.conversion(old, new).is_some();
        let is_enumeration = match (&old.enumeration, &new.enumeration) {
            (Some(_), Some(_)) => true,
            (None, None) => false,
            _ => old.sql_type == new.sql_type,
        };
        let parts = [
            (is_retyped, if is_enumeration { "variants" } else { "type" }),
            (old.limit != new.limit, "limit"),
            (old.nullable != new.nullable, "nullability"),
            (old.default != new.default, "default"),
            (old.comment != new.comment, "comment"),
        ];
        parts.into_iter().filter_map(|(differs, part)| differs.then_some(part)).collect()
    }

    /// Whether `new` is `old`, perhaps with more variants.
    pub(super) fn only_adds(&self, old: &Column, new: &Column) -> bool {
        match (&self.differences(old, new)[..], &old.enumeration, &new.enumeration) {
            (["variants"], Some(old), Some(new)) => is_subsequence(&old.variants, &new.variants),
            (differences, ..) => differences.is_empty(),
        }
    }

    /// Whether the column is an identity before, after and all the way between. On MySQL only a
    /// column of a key can be one.
    pub(super) fn keeps_counting(&self, name: &str) -> bool {
        [self.old, self.new].iter().all(|table| table.column(name).is_some_and(|it| it.identity))
            && !(self.changes_key() && self.dialect.capabilities().redefines_columns)
    }

    /// Whether a constraint on any of `columns` has to be dropped while they are changed.
    pub(super) fn disturbs(&self, columns: &[Name]) -> bool {
        let redefines = self.dialect.capabilities().redefines_columns;
        columns.iter().any(|name| match (self.old.column(name), self.new.column(name)) {
            (Some(old), Some(new)) if redefines => {
                !self.differences(old, new).is_empty()
                    || ((old.identity || new.identity) && !self.keeps_counting(name))
            }
            (Some(old), Some(new)) => self.dialect.conversion(old, new).is_some(),
            _ => true,
        })
    }

    /// Whether an index is dropped that a foreign key from or to `columns` may be using.
    pub(super) fn loses_index_of(&self, columns: &[Name]) -> bool {
        let (old, new) = (self.old, self.new);
        let indexes = beyond(&old.indexes, &new.indexes)
            .filter(|_| self.dialect.capabilities().indexes_foreign_keys);
        let keys = beyond(&old.unique_keys, &new.unique_keys).chain(indexes).map(|it| &it.columns);
        keys.chain(self.changes_key().then_some(&old.primary_key)).any(|key| {
            key.get(..columns.len())
                .is_some_and(|start| start.iter().all(|it| columns.contains(it)))
        })
    }

    /// Whether a database that rebuilds its tables can add `column` without doing so.
    pub(super) fn is_plain(&self, column: &Column) -> bool {
        !column.identity
            && column.generated.as_ref().is_none_or(|it| !it.stored)
            && column.default.as_ref().is_none_or(|sql| self.dialect.is_literal(sql))
    }

    /// Whether more differs than SQLite can alter.
    pub(super) fn needs_rebuild(&self) -> bool {
        let (old, new) = (self.old, self.new);
        let is_constraint = |key: &Key| !key.is_index;
        let is_changed = |(old, new): (&Column, &Column)| {
            old.identity != new.identity || !self.differences(old, new).is_empty()
        };
        self.changes_key()
            || [(old, new), (new, old)].into_iter().any(|(own, other)| {
                beyond(&own.checks, &other.checks).next().is_some()
                    || beyond(&own.foreign_keys, &other.foreign_keys).next().is_some()
                    || beyond(&own.unique_keys, &other.unique_keys).any(is_constraint)
            })
            || self.kept().any(is_changed)
            || self.added().any(|it| !self.is_plain(it) || needs_values(it))
            || self.dropped().any(|it| it.limit.is_some() || it.enumeration.is_some())
    }
}

/// Whether the rows that a table has would have no value for this new column, and must.
pub(super) fn needs_values(column: &Column) -> bool {
    !column.nullable && column.default.is_none() && !column.identity && column.generated.is_none()
}

fn alone<'a>(own: &'a Table, other: &'a Table) -> impl Iterator<Item = &'a Column> {
    own.columns.iter().filter(move |column| other.column(&column.name).is_none())
}
