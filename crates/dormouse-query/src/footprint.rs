//! What a statement reads, in the terms in which reading is granted.

use dormouse_model::{EntityId, Model};

/// The entities whose rows a statement looks at, whether or not it gives any of their values.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Footprint {
    /// Each of them once. The rows of a collection count as its owner's.
    pub entities: Vec<EntityId>,
    /// Whether the query holds SQL of its own, which may read anything.
    pub has_raw_sql: bool,
    /// Whether it has a literal that was put in the storage zone of the database.
    pub has_zoned_literal: bool,
}

impl Footprint {
    pub(crate) fn add(&mut self, model: &Model, entity: EntityId) {
        let entity = model[entity].row_of.map_or(entity, |collection| model[collection].entity);
        if !self.entities.contains(&entity) {
            self.entities.push(entity);
        }
    }
}
