//! The Java methods that a file names for the events of an entity's life.

use crate::{Place, Role};

/// A listener, or the callbacks of an entity's own class.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ListenerDef {
    /// The entity or subtype that it is for, unless it is for all.
    pub role: Option<Role>,
    /// Its class, unless the methods are the entity's own.
    pub class: Option<String>,
    /// The method for each event. A listener that has none leaves them to its annotations.
    pub callbacks: Vec<(Event, String)>,
    /// Where it is declared.
    pub place: Place,
}

/// The listeners that an entity or subtype does without.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ListenerExclusion {
    /// The entity or subtype.
    pub role: Role,
    /// Those that are for all.
    pub defaults: bool,
    /// Those of the types above it.
    pub superclasses: bool,
}

/// A moment in the life of an entity.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Event {
    /// It is being persisted.
    PrePersist,
    /// Its row has been inserted.
    PostPersist,
    /// It is being removed.
    PreRemove,
    /// Its row has been deleted.
    PostRemove,
    /// Its row is about to be updated.
    PreUpdate,
    /// Its row has been updated.
    PostUpdate,
    /// It has been loaded.
    PostLoad,
}
