//! Attributes: the fields of entities, and of the embeddables within them.

use dormouse_sql::Type;

use crate::{AttributeId, Cascade, ColumnId, EntityId};

/// A field at one place in one entity. An embeddable that is used twice gives two sets of these.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Attribute {
    /// The field's name.
    pub name: String,
    /// Its entity and dotted path, such as `User.address.city`, for messages.
    pub label: String,
    /// The entity that it is part of.
    pub entity: EntityId,
    /// The position of each field on the way from the entity to this one.
    pub path: Vec<u16>,
    /// The columns that store it: for a group, those of all its parts; for a mirror, none.
    pub columns: Vec<ColumnId>,
    /// Whether its value may be absent.
    pub optional: bool,
    /// What it holds.
    pub kind: AttributeKind,
}

/// What an attribute holds.
#[derive(Debug, Clone)]
pub enum AttributeKind {
    /// One value.
    Basic(Basic),
    /// A group of attributes.
    Embedded(Embedded),
    /// A link to one entity.
    ToOne(ToOne),
    /// Links to any number of entities.
    ToMany(ToMany),
}

/// An attribute that holds one value.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Basic {
    /// The value's type.
    pub ty: Type,
}

/// A group of attributes with no identity of its own.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Embedded {
    /// The parts, in declared order.
    pub fields: Vec<AttributeId>,
}

/// A link whose columns hold the key of its target.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ToOne {
    /// The entity linked to.
    pub target: EntityId,
    /// The operations that follow the link.
    pub cascade: Cascade,
    /// The target's collection that mirrors this link.
    pub mirror: Option<AttributeId>,
}

/// The entities whose to-one link names the owner.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ToMany {
    /// The entity linked to.
    pub target: EntityId,
    /// The operations that follow the links.
    pub cascade: Cascade,
    /// The target's link that this collection mirrors.
    pub mapped_by: AttributeId,
    /// Whether a member that is taken out is deleted.
    pub orphan_removal: bool,
}

impl Attribute {
    /// The entity that this attribute links to, if it is an association.
    pub fn target(&self) -> Option<EntityId> {
        match &self.kind {
            AttributeKind::ToOne(link) => Some(link.target),
            AttributeKind::ToMany(link) => Some(link.target),
            AttributeKind::Basic(_) | AttributeKind::Embedded(_) => None,
        }
    }

    /// Whether this is an association that `operation` follows.
    pub fn cascades(&self, operation: Cascade) -> bool {
        match &self.kind {
            AttributeKind::ToOne(link) => link.cascade.includes(operation),
            AttributeKind::ToMany(link) => link.cascade.includes(operation),
            AttributeKind::Basic(_) | AttributeKind::Embedded(_) => false,
        }
    }

    /// The attributes within this one.
    pub fn fields(&self) -> &[AttributeId] {
        match &self.kind {
            AttributeKind::Embedded(group) => &group.fields,
            _ => &[],
        }
    }
}
