//! What a revision does to one entity.

use crate::Value;

/// What a revision does to an entity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, crate::Basic)]
#[orm(ordinal)]
pub enum ChangeKind {
    /// Inserts it, or restores it after a soft deletion. It is stored as 0.
    Insert,
    /// Changes it, or one of its collections. It is stored as 1.
    Update,
    /// Deletes it, softly or not. It is stored as 2.
    Delete,
}

impl ChangeKind {
    /// What happened to something that `existed` before, and `exists` now.
    pub(super) fn between(existed: bool, exists: bool) -> Option<Self> {
        match (existed, exists) {
            (false, false) => None,
            (false, true) => Some(Self::Insert),
            (true, true) => Some(Self::Update),
            (true, false) => Some(Self::Delete),
        }
    }
}

/// All that one transaction has done to one audited entity.
#[derive(Debug, Clone, PartialEq)]
pub struct Change {
    pub(crate) entity: String,
    pub(crate) id: Value,
    pub(crate) kind: ChangeKind,
}

impl Change {
    /// The name of the entity, or in a hierarchy that of its subtype.
    pub fn entity(&self) -> &str {
        &self.entity
    }

    /// Its id, which is a list if it has several columns.
    pub fn id(&self) -> &Value {
        &self.id
    }

    /// What became of it.
    pub fn kind(&self) -> ChangeKind {
        self.kind
    }
}
