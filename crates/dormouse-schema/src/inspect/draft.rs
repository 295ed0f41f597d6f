//! What has been read of one namespace so far.

use std::collections::BTreeMap;

use dormouse_sql::tree::ddl::{
    Attachment, AttachmentKind, Column, Enumeration, Reaction, Schema, Sequence, Table, View,
};
use dormouse_sql::tree::{Name, TableName};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Table,
    /// One of the [`other_tables`](Schema::other_tables).
    Other,
    View,
    MaterializedView,
}

#[derive(Default)]
pub(super) struct Draft {
    /// By name. A view is a table whose `definition` is its statement.
    relations: BTreeMap<Name, (Kind, Table)>,
    pub(super) sequences: Vec<Sequence>,
    pub(super) owned_sequences: Vec<Sequence>,
    pub(super) enumerations: Vec<Enumeration>,
}

impl Draft {
    pub(super) fn add(&mut self, kind: Kind, table: Table) {
        self.relations.insert(table.name.name.clone(), (kind, table));
    }

    /// The table or view of this name. Any question may tell of one that is newer than the list.
    pub(super) fn table(&mut self, name: &str) -> Option<&mut Table> {
        self.relations.get_mut(name).map(|(_, table)| table)
    }

    pub(super) fn tables(&mut self) -> impl Iterator<Item = &mut Table> {
        self.relations.values_mut().map(|(_, table)| table)
    }

    pub(super) fn attach(&mut self, table: &str, kind: AttachmentKind, name: &str, create: &str) {
        if let Some(table) = self.table(table) {
            table.attachments.push(Attachment { kind, name: name.into(), create: create.into() });
        }
    }

    pub(super) fn add_to(self, schema: &mut Schema) {
        for (kind, table) in self.relations.into_values() {
            match kind {
                Kind::Table => schema.tables.push(table),
                Kind::Other => schema.other_tables.push(table),
                Kind::View | Kind::MaterializedView => schema.views.push(View {
                    name: table.name,
                    columns: table.columns,
                    create: table.definition.unwrap_or_default(),
                    materialized: kind == Kind::MaterializedView,
                    comment: table.comment,
                    attachments: table.attachments,
                }),
            }
        }
        schema.sequences.extend(self.sequences);
        schema.owned_sequences.extend(self.owned_sequences);
        schema.unused_enumerations.extend(self.enumerations);
    }
}

pub(super) fn column_mut<'a>(table: &'a mut Table, name: &str) -> Option<&'a mut Column> {
    table.columns.iter_mut().find(|column| *column.name == *name)
}

/// The enumeration of a column, on a database that gives it no name.
pub(super) fn own_enumeration(table: &TableName, column: &str, variants: Vec<Name>) -> Enumeration {
    let name = format!("{}_{column}", table.name).into();
    Enumeration { name: TableName { name, ..table.clone() }, variants }
}

/// The reaction that has these words in SQL.
pub(super) fn reaction(words: &str) -> Reaction {
    Reaction::ALL.into_iter().find(|each| each.sql() == words).unwrap_or_default()
}

/// A sequence, with a number that does not fit taken as 1.
pub(super) fn sequence(name: TableName, start: &str, step: &str) -> Sequence {
    Sequence { name, start: start.parse().unwrap_or(1), step: step.parse().unwrap_or(1) }
}
