//! Collections: where their members or values are stored, and in what order they are read.

use std::sync::Arc;

use dormouse_sql::tree::Direction;

use crate::{AttributeId, Comparator, EntityId, Filtering};

/// Where a collection of entities is stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// In a link of each member to its owner.
    Link {
        /// That link.
        link: AttributeId,
        /// For a list, the member's attribute that holds its position, and the first position.
        position: Option<(AttributeId, i64)>,
    },
    /// In a table of links.
    Table {
        /// The table's rows.
        rows: Rows,
        /// Whether this is the other end, so that its owner is each row's value.
        inverse: bool,
    },
}

/// The table of a collection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rows {
    /// The entity that describes a row.
    pub entity: EntityId,
    /// The collection that declares the table.
    pub collection: AttributeId,
    /// The row's link to the collection's owner.
    pub owner: AttributeId,
    /// The row's value, or its link to a member.
    pub value: AttributeId,
    /// What tells one owner's rows apart.
    pub kind: RowsKind,
}

impl Rows {
    /// The links of a row to the owner of a collection and to its member, seen from either end.
    pub fn ends(self, inverse: bool) -> (AttributeId, AttributeId) {
        if inverse { (self.value, self.owner) } else { (self.owner, self.value) }
    }
}

/// What tells apart the rows of one owner's collection.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RowsKind {
    /// Their values.
    Set,
    /// Nothing.
    Bag,
    /// This generated id.
    IdBag(AttributeId),
    /// This position, counted from the given one.
    List(AttributeId, i64),
    /// This key.
    Map(AttributeId),
}

impl RowsKind {
    /// The number that each row has and that no field holds.
    pub fn label(self) -> Option<AttributeId> {
        match self {
            Self::IdBag(label) | Self::List(label, _) => Some(label),
            Self::Set | Self::Bag | Self::Map(_) => None,
        }
    }
}

/// Which rows are in a collection, and their order.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Listing {
    /// A SQL condition on its members, or for a collection of values on its rows.
    pub restriction: Option<Arc<str>>,
    /// The further conditions on those that a session can turn on.
    pub filters: Vec<Filtering>,
    /// The attributes of a member or value to sort by.
    pub order_by: Vec<(AttributeId, Direction)>,
    /// SQL to sort by, over the table that `restriction` is over.
    pub order_by_sql: Option<Arc<str>>,
    /// What sorts its members in memory.
    pub sorted: Option<Comparator>,
    /// The attribute of each member that is its key, if it is a map of entities.
    pub key: Option<AttributeId>,
}

impl Listing {
    /// Whether it has a condition of its own, always or under some filter.
    pub fn is_selective(&self) -> bool {
        self.restriction.is_some() || !self.filters.is_empty()
    }
}
