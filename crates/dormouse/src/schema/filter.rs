//! Limits an operation to some of the tables and sequences.

use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::{self, Table};

use super::Blueprint;

pub(crate) type Filter = dyn Fn(Operation, &Object<'_>) -> bool + Send + Sync;

/// What a [filter](crate::Builder::schema_filter) is asked about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// Creating.
    Create,
    /// Dropping.
    Drop,
    /// Updating, or finding the differences.
    Update,
    /// Validating.
    Validate,
}

/// A table or a sequence, as the database names it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Object<'a> {
    /// Which of the two it is.
    pub kind: ObjectKind,
    /// Its schema, unless it is left to the connection. On MySQL that is a database.
    pub schema: Option<&'a str>,
    /// Its name within that.
    pub name: &'a str,
}

/// What an [`Object`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ObjectKind {
    /// A table, even one that stands in for a sequence.
    Table,
    /// A sequence.
    Sequence,
}

impl Blueprint<'_> {
    pub(super) fn includes(self, operation: Operation, kind: ObjectKind, name: &TableName) -> bool {
        let schema = self.dialect.schema_of(name).map(|it| &**it);
        let object = Object { kind, schema, name: &name.name };
        self.extras.filter.as_ref().is_none_or(|includes| includes(operation, &object))
    }

    /// `schema`, without what the filter does not let `operation` have.
    pub(super) fn filtered(self, operation: Operation, mut schema: ddl::Schema) -> ddl::Schema {
        schema.sequences.retain(|it| self.includes(operation, ObjectKind::Sequence, &it.name));
        let is_left_out = |it: &mut Table| !self.includes(operation, ObjectKind::Table, &it.name);
        let left_out = schema.tables.extract_if(.., is_left_out).collect();
        if operation == Operation::Drop {
            // A type must stay while a table that stays has a column of it.
            let staying = ddl::Schema { tables: left_out, ..ddl::Schema::default() };
            let in_use = staying.enumerations();
            for column in schema.tables.iter_mut().flat_map(|table| &mut table.columns) {
                column.enumeration.take_if(|it| in_use.contains(&&*it));
            }
        }
        schema
    }
}
