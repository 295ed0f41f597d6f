//! Soft deletion: the column that says that a row no longer counts.

use dormouse_sql::Value;

use crate::{Attribute, AttributeId, AttributeKind, ColumnId, EntityId, Model};

/// The column that marks the deleted rows of a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Marker {
    /// The shadow that holds it.
    pub attribute: AttributeId,
    /// The column.
    pub column: ColumnId,
    /// What that holds.
    pub by: Marking,
}

/// What a [`Marker`] holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Marking {
    /// Whether its row is deleted.
    #[default]
    Deleted,
    /// Whether its row is live.
    Active,
    /// When its row was deleted.
    Timestamp,
}

impl Marking {
    /// What a live row holds. Anything else marks it.
    pub fn live(self) -> Value {
        self.flag().map_or(Value::Null, |marked| Value::Bool(!marked))
    }

    /// What marks a row, unless that is the time.
    pub fn flag(self) -> Option<bool> {
        match self {
            Self::Deleted => Some(true),
            Self::Active => Some(false),
            Self::Timestamp => None,
        }
    }
}

impl Model {
    /// What marks the deleted rows of `entity`, if it keeps them.
    #[inline]
    pub fn marker(&self, entity: EntityId) -> Option<Marker> {
        self[self[entity].main_table()].marker
    }

    /// Whether `attribute` links to an entity that keeps its deleted rows.
    pub fn leads_to_marked(&self, attribute: AttributeId) -> bool {
        self[attribute].target().is_some_and(|target| self.marker(target).is_some())
    }

    /// The shadow of `marker`, and any fields that read its column.
    pub fn readers_of(&self, marker: Marker) -> impl Iterator<Item = AttributeId> {
        let own = &self[marker.attribute];
        let reads = move |it: &Attribute| {
            matches!(it.kind, AttributeKind::Basic(_)) && it.columns == own.columns
        };
        self.attributes().filter(move |(_, it)| reads(it)).map(|(id, _)| id)
    }
}
