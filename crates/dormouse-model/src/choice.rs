//! Attributes that hold one of several variants: the subtypes of a hierarchy, and any-references.

use dormouse_sql::Value;

use crate::{AttributeId, ColumnId, TableId};

/// What a discriminator holds for one type.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Tag {
    /// This value, which may be `NULL`.
    Is(Value),
    /// Any value that is not `NULL` and that no other type has.
    Other,
}

/// An attribute that holds one of several variants, told apart by a discriminator.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Choice {
    /// The discriminator. Every choice of one hierarchy has the same.
    pub column: ColumnId,
    /// The variants, in declared order.
    pub variants: Vec<AttributeId>,
    /// What the discriminator holds when the attribute is absent, if it may be.
    pub absent: Option<Tag>,
    /// Whether the variants are subtypes, of which a stored entity keeps the one that it has.
    pub subtypes: bool,
}

/// What makes an attribute a variant of a [`Choice`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Variant {
    /// What the discriminator holds for it, unless it is abstract: always one of its own subtypes.
    pub tag: Option<Tag>,
    /// What the discriminator holds for it and for each subtype below it.
    pub tags: Vec<Tag>,
    /// The table that has a row for it and its subtypes alone.
    pub table: Option<TableId>,
}

/// The subtypes of an entity.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Hierarchy {
    /// The root's subtype attribute.
    pub root: AttributeId,
    /// The discriminator.
    pub column: ColumnId,
    /// The concrete types, each after those above it.
    pub kinds: Vec<Kind>,
    /// Whether rows with an unknown discriminator are left out of queries.
    pub force: bool,
}

/// A concrete type of a hierarchy.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Kind {
    /// Its variant, unless it is the root.
    pub variant: Option<AttributeId>,
    /// What the discriminator holds for it.
    pub tag: Tag,
    /// With a table for each type, its own.
    pub table: Option<TableId>,
}
