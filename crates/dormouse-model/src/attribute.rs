//! Attributes: the fields of entities, and of the embeddables within them.

use dormouse_sql::{Type, Value};

use crate::{
    AttributeId, CandidateId, Cascade, Choice, ColumnId, Constraints, EntityId, Fetching,
    FieldConverter, Listing, Rows, Storage, Variant,
};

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
    /// The embeddable or choice that it is part of.
    pub parent: Option<AttributeId>,
    /// The position of each field on the way from the entity to this one. A shadow has none.
    pub path: Vec<u16>,
    /// Its position among its entity's shadows, if it is one.
    pub shadow: Option<usize>,
    /// The columns that store it: for a group, those of all its parts; for a collection, none.
    pub columns: Vec<ColumnId>,
    /// Those of its own columns that another attribute writes.
    pub shared: Vec<ColumnId>,
    /// Whether its fields count as its owner's.
    pub base: bool,
    /// Whether its value may be absent.
    pub optional: bool,
    /// Whether it is loaded as an empty embeddable where it would be absent.
    pub loads_empty: bool,
    /// For an id or a version, the value that says that its entity has not been stored.
    pub unsaved: Option<Value>,
    /// What is stored for each value that a query's text can name: a variant, `true` or `false`.
    pub constants: Vec<(String, Value)>,
    /// Its field's own converter, which the struct applies as it is read and written.
    pub converter: Option<FieldConverter>,
    /// If it is loaded on request, the group that is loaded with it.
    pub lazy: Option<LazyGroup>,
    /// How it is loaded, if not as a part of its entity's row.
    pub fetching: Fetching,
    /// What may be written of it, given the groups that it is part of.
    pub rules: Rules,
    /// What its values must be, if anything is declared.
    pub constraints: Option<Box<Constraints>>,
    /// What makes it a variant, if its parent is a choice.
    pub variant: Option<Variant>,
    /// What it holds.
    pub kind: AttributeKind,
}

/// Names lazy attributes of one entity that are loaded together.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LazyGroup(pub(crate) Option<String>);

/// What may be written of an attribute or column.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rules {
    /// Whether an insert writes it.
    pub insertable: bool,
    /// Whether an update writes it. If not, a change is left in memory.
    pub updatable: bool,
    /// Whether a change is an error.
    pub immutable: bool,
    /// Whether a change raises the version.
    pub versioned: bool,
}

impl Rules {
    pub(crate) const FREE: Self =
        Self { insertable: true, updatable: true, immutable: false, versioned: true };
    pub(crate) const READ_ONLY: Self = Self { insertable: false, updatable: false, ..Self::FREE };

    /// Whether it is ever written.
    pub fn is_written(self) -> bool {
        self.insertable || self.updatable
    }
}

/// What an attribute holds.
#[derive(Debug, Clone)]
pub enum AttributeKind {
    /// One value.
    Basic(Type),
    /// A group of attributes with no identity of its own, in declared order.
    Embedded(Vec<AttributeId>),
    /// One of several variants.
    Choice(Choice),
    /// A link whose columns hold the key of its target.
    ToOne(ToOne),
    /// Links that are stored outside the owner's rows.
    ToMany(ToMany),
    /// A collection of values.
    Elements(Rows, Listing),
}

/// A link whose columns hold the key of its target.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ToOne {
    /// What it links to.
    pub link: Link,
    /// Which of the target's keys its columns hold.
    pub candidate: CandidateId,
    /// Whether a key that has no row means that there is no target.
    pub ignore_missing: bool,
    /// Whether the database deletes this row with its target.
    pub deleted_with_target: bool,
}

/// Links that are stored outside the owner's rows: a collection, or the other end of a one-to-one.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ToMany {
    /// What it links to.
    pub link: Link,
    /// Where the links are stored.
    pub storage: Storage,
    /// Which members it has, and in what order.
    pub listing: Listing,
    /// Whether it has at most one member.
    pub single: bool,
    /// Whether each member has at most one owner.
    pub exclusive: bool,
}

/// What every association has.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Link {
    /// The entity linked to.
    pub target: EntityId,
    /// The subtype that each target must be.
    pub narrow: Option<AttributeId>,
    /// The operations that follow the link.
    pub cascade: Cascade,
    /// Whether a target that is let go is deleted.
    pub orphan_removal: bool,
    /// The target's attributes that show the same association from its end.
    pub mirrors: Vec<AttributeId>,
}

impl Attribute {
    /// What this attribute links to, if it is an association.
    #[inline]
    pub fn link(&self) -> Option<&Link> {
        match &self.kind {
            AttributeKind::ToOne(ToOne { link, .. })
            | AttributeKind::ToMany(ToMany { link, .. }) => Some(link),
            _ => None,
        }
    }

    pub(crate) fn link_mut(&mut self) -> Option<&mut Link> {
        match &mut self.kind {
            AttributeKind::ToOne(ToOne { link, .. })
            | AttributeKind::ToMany(ToMany { link, .. }) => Some(link),
            _ => None,
        }
    }

    /// This attribute, if its columns hold a link.
    #[inline]
    pub fn to_one(&self) -> Option<&ToOne> {
        if let AttributeKind::ToOne(one) = &self.kind { Some(one) } else { None }
    }

    /// This attribute, if it has links that are stored elsewhere.
    #[inline]
    pub fn to_many(&self) -> Option<&ToMany> {
        if let AttributeKind::ToMany(many) = &self.kind { Some(many) } else { None }
    }

    /// Which rows this attribute holds, if it is a collection of either kind.
    pub fn listing(&self) -> Option<&Listing> {
        match &self.kind {
            AttributeKind::ToMany(ToMany { listing, .. }) | AttributeKind::Elements(_, listing) => {
                Some(listing)
            }
            _ => None,
        }
    }

    /// The table of this attribute, if it is a collection of values.
    #[inline]
    pub fn elements(&self) -> Option<&Rows> {
        if let AttributeKind::Elements(rows, _) = &self.kind { Some(rows) } else { None }
    }

    /// The table of this attribute, if it is a collection that has one, from either end.
    pub fn rows(&self) -> Option<Rows> {
        match self.to_many().map(|many| many.storage) {
            Some(Storage::Table { rows, .. }) => Some(rows),
            _ => self.elements().copied(),
        }
    }

    /// Which of its target's keys it holds, if it is a link with columns, and else the id.
    #[inline]
    pub fn candidate(&self) -> CandidateId {
        self.to_one().map_or(CandidateId::ID, |one| one.candidate)
    }

    /// The link that names its owner, in each member or each row, if it is a collection.
    #[inline]
    pub fn owner_link(&self) -> Option<AttributeId> {
        match self.to_many().map(|many| many.storage) {
            Some(Storage::Link { link, .. }) => Some(link),
            Some(Storage::Table { rows, inverse }) => Some(rows.ends(inverse).0),
            None => self.elements().map(|rows| rows.owner),
        }
    }

    /// The attribute of each member that is its key, if it is a map of entities.
    pub fn map_key(&self) -> Option<AttributeId> {
        self.to_many()?.listing.key
    }

    /// The entity that this attribute links to, if it is an association.
    #[inline]
    pub fn target(&self) -> Option<EntityId> {
        self.link().map(|link| link.target)
    }

    /// Whether this is an association that `operation` follows.
    #[inline]
    pub fn cascades(&self, operation: Cascade) -> bool {
        self.link().is_some_and(|link| link.cascade.includes(operation))
    }

    /// The fields or variants within this one.
    #[inline]
    pub fn fields(&self) -> &[AttributeId] {
        match &self.kind {
            AttributeKind::Embedded(fields)
            | AttributeKind::Choice(Choice { variants: fields, .. }) => fields,
            _ => &[],
        }
    }
}
