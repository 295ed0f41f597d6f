//! Soft deletion: the column that says that a row no longer counts.

use dormouse_sql::Value;

use crate::{AttributeId, ColumnId, EntityId, Model};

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
}
