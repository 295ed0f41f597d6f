//! The entities and attributes of a database, for tools that learn of them at run time.
//!
//! ```
//! # fn f(db: &dormouse::Database) {
//! for entity in db.entities() {
//!     let names: Vec<_> = entity.attributes().map(|attribute| attribute.name()).collect();
//!     println!("{}: {}", entity.name(), names.join(", "));
//! }
//! # }
//! ```

mod draft;
mod renames;

use std::fmt;

use dormouse_model::{AttributeId, AttributeKind, EntityId, Model};

pub use self::draft::{AttributeDraft, EntityDraft};
use crate::Database;
use crate::record::is_flat;

/// An entity, or a subtype of one.
#[derive(Clone, Copy)]
pub struct EntityInfo<'a> {
    model: &'a Model,
    root: EntityId,
    subtype: Option<AttributeId>,
}

/// An attribute of an entity or an embeddable.
#[derive(Clone, Copy)]
pub struct AttributeInfo<'a> {
    model: &'a Model,
    id: AttributeId,
}

impl Database {
    /// The mapped entities, and then their subtypes.
    pub fn entities(&self) -> impl Iterator<Item = EntityInfo<'_>> {
        let model: &Model = &self.engine().mapping;
        let roots = model.entities().filter(|(_, entity)| entity.row_of.is_none());
        let subtypes = model.attributes().filter(|&(id, _)| model.is_subtype(id));
        let roots = roots.map(|(root, _)| (root, None));
        let all = roots.chain(subtypes.map(|(id, subtype)| (subtype.entity, Some(id))));
        all.map(move |(root, subtype)| EntityInfo { model, root, subtype })
    }
}

impl<'a> EntityInfo<'a> {
    pub(crate) fn new(model: &'a Model, root: EntityId, subtype: Option<AttributeId>) -> Self {
        Self { model, root, subtype }
    }

    /// Its name in queries.
    pub fn name(self) -> &'a str {
        self.subtype.map_or(&self.model[self.root].name, |subtype| &self.model[subtype].name)
    }

    /// Its own attributes and those that it inherits, in the order of the mapping.
    pub fn attributes(self) -> impl Iterator<Item = AttributeInfo<'a>> {
        named(self.model, &self.model[self.root].fields, self.subtype).into_iter()
    }
}

impl<'a> AttributeInfo<'a> {
    /// Its name in queries.
    pub fn name(self) -> &'a str {
        &self.model[self.id].name
    }

    /// The name of the type that it is stored as, if it is a basic value or a collection of those.
    pub fn type_name(self) -> Option<String> {
        match &self.model[self.element()].kind {
            AttributeKind::Basic(ty) => Some(ty.to_string()),
            _ => None,
        }
    }

    /// Whether it holds any number of entities or values.
    pub fn is_collection(self) -> bool {
        let attribute = &self.model[self.id];
        attribute.elements().is_some() || attribute.to_many().is_some_and(|many| !many.single)
    }

    /// The entity that it links to, if it is an association.
    pub fn target(self) -> Option<EntityInfo<'a>> {
        let link = self.model[self.element()].link()?;
        Some(EntityInfo { model: self.model, root: link.target, subtype: link.narrow })
    }

    /// The attributes that a path can go on to: those of its target, or of the embeddable that it
    /// holds. For a collection, they are those of a member.
    pub fn attributes(self) -> impl Iterator<Item = AttributeInfo<'a>> {
        let own = named(self.model, self.model[self.element()].fields(), None);
        own.into_iter().chain(self.target().into_iter().flat_map(EntityInfo::attributes))
    }

    /// What describes one of its values.
    fn element(self) -> AttributeId {
        self.model[self.id].elements().map_or(self.id, |rows| rows.value)
    }
}

/// Those of `fields` that users can name, with those of their bases and of `subtype`.
fn named<'a>(
    model: &'a Model,
    fields: &[AttributeId],
    subtype: Option<AttributeId>,
) -> Vec<AttributeInfo<'a>> {
    let is_held = |variant| subtype.is_some_and(|it| model.lineage(it).any(|it| it == variant));
    let within = |&id: &AttributeId| match is_flat(model, id) {
        true if model.is_subtype(id) && !is_held(id) => Vec::new(),
        true => named(model, model[id].fields(), subtype),
        false => vec![AttributeInfo { model, id }],
    };
    fields.iter().flat_map(within).collect()
}

impl fmt::Debug for EntityInfo<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("EntityInfo").field(&self.name()).finish()
    }
}

impl fmt::Debug for AttributeInfo<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("AttributeInfo").field(&self.model[self.id].label).finish()
    }
}
