//! The entities and subtypes of a model, and the names that they go by.

use std::{error, fmt};

use crate::{AttributeId, AttributeKind, EntityId, Model};

/// An entity, or one of its subtypes.
pub type Typed = (EntityId, Option<AttributeId>);

/// A name that subtypes of several entities have.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct AmbiguousName {
    name: String,
    roots: Vec<String>,
}

impl Model {
    /// The entity of this name, or else the subtype, which can also be written `Root.Subtype`.
    pub fn type_named(&self, name: &str) -> Result<Option<Typed>, AmbiguousName> {
        if let Some(entity) = self.entity_named(name).filter(|&it| self[it].row_of.is_none()) {
            return Ok(Some((entity, None)));
        }
        let own = |(entity, _)| Some((entity, Some(self.subtype_named(entity, name)?)));
        match self.entities().filter_map(own).collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            ref all => {
                let roots = all.iter().map(|&(root, _)| self[root].name.clone()).collect();
                Err(AmbiguousName { name: name.to_owned(), roots })
            }
        }
    }

    /// The subtype of `entity` with this name, which may follow that of `entity` and a dot.
    pub fn subtype_named(&self, entity: EntityId, name: &str) -> Option<AttributeId> {
        let bare = name.strip_prefix(&self[entity].name).and_then(|it| it.strip_prefix('.'));
        let is_named = |own: &str| own == name || Some(own) == bare;
        self.subtypes_of(entity).into_iter().find(|&it| is_named(&self[it].name))
    }

    /// The subtypes of `entity` at any depth, each after those above it.
    pub fn subtypes_of(&self, entity: EntityId) -> Vec<AttributeId> {
        let kinds = self[entity].hierarchy.iter().flat_map(|it| &it.kinds);
        let lineages = kinds.flat_map(|kind| kind.variant).flat_map(|it| self.lineage(it));
        let mut all: Vec<_> = lineages.filter(|&it| self.is_subtype(it)).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Whether `attribute` is a subtype.
    pub fn is_subtype(&self, attribute: AttributeId) -> bool {
        self[attribute].parent.is_some_and(|parent| self.holds_subtypes(parent))
    }

    /// Whether the variants of `attribute` are subtypes.
    pub fn holds_subtypes(&self, attribute: AttributeId) -> bool {
        matches!(&self[attribute].kind, AttributeKind::Choice(choice) if choice.subtypes)
    }

    /// Whether `attribute` is an any-reference.
    pub fn is_any(&self, attribute: AttributeId) -> bool {
        matches!(&self[attribute].kind, AttributeKind::Choice(choice) if !choice.subtypes)
    }

    /// Whether `inner` is `outer`, or a part of it at any depth.
    pub fn is_within(&self, inner: AttributeId, outer: AttributeId) -> bool {
        self.lineage(inner).any(|it| it == outer)
    }
}

impl fmt::Display for AmbiguousName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { name, roots } = self;
        let qualified: Vec<_> = roots.iter().map(|root| format!("`{root}.{name}`")).collect();
        write!(f, "several entities have a subtype `{name}`; write {}", qualified.join(" or "))
    }
}

impl error::Error for AmbiguousName {}
