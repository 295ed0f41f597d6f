//! Lays out each entity's tree of attributes.
//!
//! A collection or choice gets stand-ins for what later phases work out.

use std::mem;
use std::rc::Rc;

use super::Builder;
use crate::definition::{ColumnDef, EntityDef, FieldDef, NotFound, OnDelete, Shape};
use crate::{
    Attribute, AttributeId, AttributeKind, Candidate, CandidateId, Cascade, Choice, ColumnId,
    Entity, EntityId, Fetching, LazyGroup, Link, Listing, Rows, RowsKind, Rules, Storage, TableId,
    Tag, ToMany, ToOne,
};

/// How many fields, or columns, a position of 16 bits can tell apart.
const MAX_FIELDS: usize = u16::MAX as usize;

/// Where in an entity a field sits.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Field(EntityId, u16),
    Part(AttributeId, u16),
    Shadow(EntityId),
}

impl Builder<'_> {
    pub(super) fn add_attributes(&mut self) {
        for definition in self.definitions.clone() {
            if self.model.entity_named(&definition.name).is_some() {
                let advice = "give one of them `#[orm(name = \"...\")]`";
                self.add_fault(format!("two entities are named `{}`; {advice}", definition.name));
            }
            self.model.add_entity(new_entity(&definition));
        }
        self.entity_ids().for_each(|entity| self.add_fields(entity));
    }

    /// Adds an entity that describes the rows of `collection`.
    pub(super) fn add_row_entity(
        &mut self,
        collection: AttributeId,
        definition: EntityDef,
    ) -> EntityId {
        let entity =
            self.model.add_entity(Entity { row_of: Some(collection), ..new_entity(&definition) });
        self.definitions.push(Rc::new(definition));
        self.add_fields(entity);
        entity
    }

    pub(super) fn add_shadow(&mut self, entity: EntityId, field: &FieldDef) -> AttributeId {
        let shadow = self.add_field(field.clone(), Place::Shadow(entity));
        self.entity_mut(entity).shadows.push(shadow);
        shadow
    }

    fn add_fields(&mut self, entity: EntityId) {
        let first = self.model.attributes.len();
        let fields = self.definition(entity).fields.clone().into_iter().zip(0..=u16::MAX);
        let fields =
            fields.map(|(field, at)| self.add_field(field, Place::Field(entity, at))).collect();
        self.entity_mut(entity).fields = fields;
        if self.model.attributes.len() - first > MAX_FIELDS {
            self.entity_fault(entity, format!("has more than {MAX_FIELDS} fields"));
        }
    }

    /// The definition that is kept for an attribute has no parts, as each of those has its own.
    fn add_field(&mut self, mut field: FieldDef, place: Place) -> AttributeId {
        let id = AttributeId::new(self.model.attributes.len());
        self.model.attributes.push(self.new_attribute(&field, place));
        let parts = take_parts(&mut field.shape);
        self.fields.push(Rc::new(field));
        self.attribute_mut(id).kind = self.kind(id, &self.field(id), parts);
        id
    }

    fn new_attribute(&self, field: &FieldDef, place: Place) -> Attribute {
        let (entity, parent, path, shadow) = match place {
            Place::Field(entity, at) => (entity, None, vec![at], None),
            Place::Part(parent, at) => {
                let outer = &self.model[parent];
                (outer.entity, Some(parent), [&outer.path[..], &[at]].concat(), None)
            }
            Place::Shadow(entity) => {
                (entity, None, Vec::new(), Some(self.model[entity].shadows.len()))
            }
        };
        let outer = parent.map(|parent| &self.model[parent]);
        let owner = outer.map_or(&self.model[entity].name, |outer| &outer.label);
        // The value of a collection's row goes by the collection's own name.
        let is_value = self.model[entity].row_of.is_some() && path == [0];
        let immutable = self.definitions[entity.index()].immutable;
        Attribute {
            name: field.name.clone(),
            label: if is_value { owner.clone() } else { format!("{owner}.{}", field.name) },
            entity,
            parent,
            path,
            shadow,
            columns: Vec::new(),
            shared: Vec::new(),
            base: field.base,
            optional: field.shape.is_optional(),
            unsaved: match &field.unsaved {
                Some(Tag::Is(value)) => Some(value.clone()),
                _ => None,
            },
            constants: field.named_values(),
            converter: field.converter,
            loads_empty: self.settings.empty_embeddables && can_be_empty(field),
            lazy: field.shape.is_lazy().then(|| LazyGroup(field.group.clone())),
            fetching: self.fetching(field),
            rules: rules(
                field,
                outer.map_or(Rules { immutable, ..Rules::FREE }, |outer| outer.rules),
            ),
            constraints: None,
            variant: None,
            kind: AttributeKind::Embedded(Vec::new()),
        }
    }

    fn fetching(&self, field: &FieldDef) -> Fetching {
        let of_target = match field.shape.bare() {
            Shape::ToOne(target) if !field.subselect => {
                self.model.entity_named(target).and_then(|it| self.definition(it).batch_size)
            }
            _ => None,
        };
        Fetching {
            mode: field.fetch,
            profiles: field.fetch_profile.clone(),
            batch_size: field.batch_size.or(of_target),
            subselect: field.subselect,
            cache: field.cache.clone(),
            sql: field.sql_load.as_deref().map(Into::into),
        }
    }

    fn kind(&mut self, id: AttributeId, field: &FieldDef, parts: Vec<FieldDef>) -> AttributeKind {
        let entity = self.model[id].entity;
        let rows = Rows { entity, collection: id, owner: id, value: id, kind: RowsKind::Bag };
        let to_many = |link, single| {
            let storage = Storage::Table { rows, inverse: false };
            AttributeKind::ToMany(ToMany {
                link,
                storage,
                listing: Listing::default(),
                single,
                exclusive: true,
            })
        };
        match field.shape.bare() {
            Shape::Basic(ty, ..) => AttributeKind::Basic(*ty),
            Shape::Embedded(_) => AttributeKind::Embedded(self.add_parts(id, parts)),
            shape @ (Shape::Subtypes(_) | Shape::AnyOf(_)) => {
                let subtypes = matches!(shape, Shape::Subtypes(_));
                let variants =
                    parts.into_iter().map(|it| inherit_link_options(it, field)).collect();
                let (column, variants) =
                    (ColumnId::new(TableId::new(0), 0), self.add_parts(id, variants));
                AttributeKind::Choice(Choice { column, variants, absent: None, subtypes })
            }
            Shape::ToOne(target) if field.mapped_by.is_some() => {
                to_many(self.link(id, field, target), true)
            }
            Shape::ToOne(target) => AttributeKind::ToOne(ToOne {
                link: self.link(id, field, target),
                candidate: CandidateId::ID,
                // A formula that matches no row is the only way for its link to be absent.
                ignore_missing: field.not_found == Some(NotFound::Ignore)
                    || (field.shape.is_optional()
                        && field.columns().iter().any(|it| matches!(it, ColumnDef::Formula(_)))),
                deleted_with_target: field.on_delete == Some(OnDelete::Cascade),
            }),
            Shape::ToMany(target, _) => to_many(self.link(id, field, target), false),
            Shape::Elements { .. } | Shape::Optional(_) | Shape::Lazy(_) => {
                AttributeKind::Elements(rows, Listing::default())
            }
        }
    }

    fn add_parts(&mut self, parent: AttributeId, parts: Vec<FieldDef>) -> Vec<AttributeId> {
        parts
            .into_iter()
            .zip(0..=u16::MAX)
            .map(|(part, at)| self.add_field(part, Place::Part(parent, at)))
            .collect()
    }

    fn link(&mut self, id: AttributeId, field: &FieldDef, target: &str) -> Link {
        let target = self.model.entity_named(target).unwrap_or_else(|| {
            self.fault(id, format!("links to `{target}`, which is not an entity"));
            self.model[id].entity
        });
        // Deleting an owner lets go of each of its targets.
        let implied = if field.orphan_removal { Cascade::REMOVE } else { Cascade::NONE };
        let (cascade, orphan_removal) = (field.cascade | implied, field.orphan_removal);
        Link { target, narrow: None, cascade, orphan_removal, mirrors: Vec::new() }
    }
}

fn new_entity(definition: &EntityDef) -> Entity {
    Entity {
        name: definition.name.clone(),
        candidates: vec![Candidate::default()],
        restriction: definition.restriction.as_deref().map(Into::into),
        dynamic_insert: definition.dynamic_insert,
        update_all: definition.update_all,
        cache: definition.cache.clone(),
        select_before_update: definition.select_before_update,
        sorted_parameters: definition.sorted_parameters,

        graphs: definition.graph.iter().map(|it| (it.name.clone(), it.paths.clone())).collect(),
        ..Entity::default()
    }
}

fn take_parts(shape: &mut Shape) -> Vec<FieldDef> {
    match shape {
        Shape::Optional(inner) | Shape::Lazy(inner) => take_parts(inner),
        Shape::Embedded(parts) | Shape::Subtypes(parts) | Shape::AnyOf(parts) => mem::take(parts),
        _ => Vec::new(),
    }
}

/// Whether `field` is an embeddable that has a value even if all its columns are null.
fn can_be_empty(field: &FieldDef) -> bool {
    let is_fit = |part: &FieldDef| part.shape.is_optional() || can_be_empty(part);
    matches!(field.shape.bare(), Shape::Embedded(parts) if parts.iter().all(is_fit))
}

fn rules(field: &FieldDef, outer: Rules) -> Rules {
    let fixed_natural_id = field.natural_id.as_ref().is_some_and(|natural_id| !natural_id.mutable);
    Rules {
        insertable: outer.insertable && field.insertable != Some(false),
        updatable: outer.updatable && field.updatable != Some(false),
        immutable: outer.immutable || field.immutable || field.tenant || fixed_natural_id,
        versioned: field.versioned.unwrap_or(outer.versioned && field.mapped_by.is_none()),
    }
}

/// `link`, with the options that are written on the field that holds it.
pub(super) fn inherit_link_options(mut link: FieldDef, holder: &FieldDef) -> FieldDef {
    if matches!(link.shape.bare(), Shape::ToOne(_) | Shape::AnyOf(_)) {
        link.cascade = link.cascade | holder.cascade;
        link.not_found = link.not_found.or(holder.not_found);
    }
    if matches!(link.shape.bare(), Shape::ToOne(_)) {
        link.constrained = link.constrained.or(holder.constrained);
    }
    link
}
