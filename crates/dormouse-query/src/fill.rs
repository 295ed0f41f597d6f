//! What a statement's rows hold of their entities' collections and lazy attributes.

use dormouse_model::{AttributeId, ColumnId};

use crate::Positions;

/// A collection, a mirror or a lazy attribute that is in the same rows as its owners.
#[derive(Debug, Clone)]
pub struct Fill {
    /// Which one.
    pub attribute: AttributeId,
    /// Where its owners are among the entities of a row: the selected ones, then the joined ones.
    pub owner: usize,
    /// Where its members are among those, if it has entities for members.
    pub members: Option<usize>,
    /// Its own columns, or those that are needed of its table.
    pub columns: Positions,
    /// The one of them that has the position or the id of each element.
    pub label: Option<ColumnId>,
    /// One that has a value only in a row with an element, whose member must then be there.
    pub witness: Option<ColumnId>,
    /// The rows may list an owner's bag several times. Those of one time are equal at these positions.
    pub listing: Vec<usize>,
}

impl Fill {
    /// The `attribute` of the entities at `owner`, which is in `columns`.
    pub fn new(attribute: AttributeId, owner: usize, columns: Positions) -> Self {
        let (members, label, witness, listing) = Default::default();
        Self { attribute, owner, members, columns, label, witness, listing }
    }
}

/// How to undo the repeating of a query's rows for each element of a collection that it fetches.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Repeats {
    /// Rows that are equal at these positions are one row of the query, in the place of the first.
    pub identity: Vec<usize>,
    /// How many of a row's entities, from the first, are the same in all of those.
    pub entities: usize,
}
