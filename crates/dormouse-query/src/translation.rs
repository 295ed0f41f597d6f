//! What the translator gives.

use dormouse_model::{AttributeId, ColumnId, EntityId, Recoding, TableId};
use dormouse_sql::tree;

use crate::Fetch;

/// A query as SQL, and how to read its rows.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Translation {
    /// The SQL.
    pub select: tree::Select,
    /// Where each of the query's items is in a row.
    pub items: Vec<Item>,
    /// Entities that are in the rows only because they are fetched.
    pub joined: Vec<(EntityId, Positions)>,
    /// What to load for the items that are the query's root. Some of it is among `joined`.
    pub fetch: Fetch,
    /// The tables that the SQL reads.
    pub tables: Vec<TableId>,
    /// The arguments that must be converted for the columns that they face, by position.
    pub inputs: Vec<(usize, Recoding)>,
    /// The values of a row that must be converted back, by position.
    pub outputs: Vec<(usize, Recoding)>,
}

/// One item of a result row.
#[derive(Debug, Clone)]
pub enum Item {
    /// A value, at this position.
    Value(usize),
    /// The key that a link holds.
    Key(AttributeId, Positions),
    /// The id of an entity.
    Id(EntityId, Positions),
    /// Columns, for the caller to make sense of.
    Columns(Positions),
    /// A copy of an embeddable or a choice.
    Embedded(AttributeId, Positions),
    /// An entity.
    Entity {
        /// Which one.
        entity: EntityId,
        /// Where its columns are.
        positions: Positions,
        /// Whether it is what the query ranges over.
        root: bool,
    },
}

/// The position in a result row of each of some columns.
#[derive(Debug, Clone, Default)]
pub struct Positions(Vec<(ColumnId, usize)>);

impl Positions {
    /// The position of `column`, if the row holds it.
    pub fn of(&self, column: ColumnId) -> Option<usize> {
        self.0.iter().find(|(known, _)| *known == column).map(|&(_, position)| position)
    }
}

impl FromIterator<(ColumnId, usize)> for Positions {
    fn from_iter<I: IntoIterator<Item = (ColumnId, usize)>>(pairs: I) -> Self {
        Self(pairs.into_iter().collect())
    }
}
