//! The statements that write a whole row, in the form that a user's own can replace.

use dormouse_sql::tree::{CustomWrite, WriteKind};

use crate::{ColumnId, Entity, Model, TableId};

/// What a statement does to a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Verb {
    /// Adds a row.
    Insert,
    /// Changes one.
    Update,
    /// Deletes one.
    Delete,
    /// Deletes all the rows of one owner's collection.
    DeleteAll,
}

impl Verb {
    /// The kind of write that it is.
    pub fn kind(self) -> WriteKind {
        match self {
            Self::Insert => WriteKind::Insert,
            Self::Update => WriteKind::Update,
            Self::Delete | Self::DeleteAll => WriteKind::Delete,
        }
    }
}

/// The columns whose values a statement is given, in this order.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Parameters {
    /// Those that it writes.
    pub set: Vec<ColumnId>,
    /// Those that find its rows.
    pub key: Vec<ColumnId>,
    /// The version that the row must still have.
    pub version: Option<ColumnId>,
}

/// A user's statement, which runs in place of a generated one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Custom {
    /// The statement that it replaces.
    pub verb: Verb,
    /// What it is given.
    pub parameters: Parameters,
    /// Its text, and where each of those goes.
    pub write: CustomWrite,
}

impl Model {
    /// The parameters of the statement that does `verb` to all that it can of a row of `table`.
    pub fn parameters(&self, table: TableId, verb: Verb) -> Parameters {
        let (own, entity) =
            (&self[table], self.entities.iter().find(|it| it.tables.contains(&table)));
        let stored = (0..own.columns.len()).map(|at| ColumnId::new(table, at));
        let mut stored: Vec<_> = stored.filter(|&column| self[column].is_stored()).collect();
        let rows = entity.and_then(|entity| self[entity.row_of?].rows());
        // A read-only copy may have placed a column, so it goes where the field that writes it is.
        stored.sort_by_key(|column| {
            self[*column].attribute.map(|writer| {
                let is_owner = rows.is_some_and(|rows| rows.owner == writer);
                (!is_owner, writer, self[writer].columns.iter().position(|it| it == column))
            })
        });
        if entity.is_some_and(|entity| entity.sorted_parameters) {
            stored.sort_by_cached_key(|&column| {
                let steps = self[column].attribute.into_iter().flat_map(|it| self.lineage(it));
                // The fields of a base count as the entity's own.
                let mut path: Vec<_> =
                    steps.filter(|&it| !self[it].base).map(|it| &self[it].name).collect();
                path.reverse();
                path
            });
        }
        let is_bound = |column: &&ColumnId| {
            let written = &self[**column];
            written.computed.is_none()
                && match verb {
                    Verb::Insert => written.rules.insertable && own.identity != Some(**column),
                    _ => written.rules.updatable || written.refreshed,
                }
        };
        let values = stored.iter().filter(|column| !own.primary_key.contains(column));
        let key = if own.primary_key.is_empty() { &stored } else { &own.primary_key }.clone();
        let version = entity.and_then(Entity::checked_version);
        let version = version.filter(|column| column.table() == table);
        match verb {
            Verb::Insert => {
                let set = values.chain(&own.primary_key).filter(is_bound).copied().collect();
                Parameters { set, ..Parameters::default() }
            }
            Verb::Update => {
                Parameters { set: values.filter(is_bound).copied().collect(), key, version }
            }
            Verb::Delete => Parameters { set: Vec::new(), key, version },
            Verb::DeleteAll => {
                let key = rows.iter().flat_map(|rows| &self[rows.owner].columns).copied();
                Parameters {
                    key: key.filter(|key| stored.contains(key)).collect(),
                    ..Parameters::default()
                }
            }
        }
    }
}
