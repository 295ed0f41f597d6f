//! Lays out each entity's tree of attributes.

use std::collections::HashMap;

use super::Builder;
use crate::definition::{FieldDef, Shape};
use crate::{
    Attribute, AttributeId, AttributeKind, Basic, Cascade, Embedded, Entity, EntityId, Generator,
    ToMany, ToOne,
};

/// Where in an entity a list of fields sits.
struct Place<'p> {
    entity: EntityId,
    label: &'p str,
    path: &'p [u16],
    entities: &'p HashMap<&'p str, EntityId>,
}

impl<'a> Builder<'a> {
    pub(super) fn add_attributes(&mut self) {
        let entities = self.entities_by_name();
        for (index, definition) in self.definitions.iter().enumerate() {
            let entity = EntityId::new(index);
            let first = self.fields.len();
            let place = Place { entity, label: &definition.name, path: &[], entities: &entities };
            let fields = self.add_fields(&definition.fields, &place);
            let id: Vec<_> = fields.iter().copied().filter(|&field| self.field(field).id).collect();
            let generated = id.iter().any(|&field| self.field(field).generated);
            let links = (first..self.fields.len()).map(AttributeId::new);
            let links = links.filter(|&field| self.model[field].target().is_some()).collect();
            self.model.entities.push(Entity {
                name: definition.name.clone(),
                fields,
                tables: Vec::new(),
                id,
                key: Vec::new(),
                generator: if generated { Generator::Identity } else { Generator::Assigned },
                version: None,
                links,
            });
        }
    }

    fn entities_by_name(&mut self) -> HashMap<&'a str, EntityId> {
        let mut entities = HashMap::new();
        for (index, definition) in self.definitions.iter().enumerate() {
            let name = definition.name.as_str();
            if entities.insert(name, EntityId::new(index)).is_some() {
                self.faults.push(format!(
                    "two entities are named `{name}`; give one of them `#[orm(name = \"...\")]`"
                ));
            }
        }
        entities
    }

    fn add_fields(&mut self, fields: &'a [FieldDef], place: &Place<'_>) -> Vec<AttributeId> {
        (0..=u16::MAX).zip(fields).map(|(at, field)| self.add_field(field, at, place)).collect()
    }

    fn add_field(&mut self, field: &'a FieldDef, position: u16, place: &Place<'_>) -> AttributeId {
        let label = format!("{}.{}", place.label, field.name);
        let path = [place.path, &[position]].concat();
        let mut resolve = |target: &str| {
            place.entities.get(target).copied().unwrap_or_else(|| {
                self.faults.push(format!("`{label}` links to `{target}`, which is not an entity"));
                place.entity
            })
        };
        let (kind, optional) = match &field.shape {
            Shape::Basic { ty, optional } => (AttributeKind::Basic(Basic { ty: *ty }), *optional),
            Shape::ToOne { target, optional } => {
                let link = ToOne { target: resolve(target), cascade: field.cascade, mirror: None };
                (AttributeKind::ToOne(link), *optional)
            }
            Shape::ToMany { target } => {
                // Deleting an owner takes every member out of its collection.
                let implied = if field.orphan_removal { Cascade::REMOVE } else { Cascade::NONE };
                let link = ToMany {
                    target: resolve(target),
                    cascade: field.cascade | implied,
                    // The target's attributes may not exist yet: `resolve_mirrors` sets this.
                    mapped_by: AttributeId::new(0),
                    orphan_removal: field.orphan_removal,
                };
                (AttributeKind::ToMany(link), false)
            }
            Shape::Embedded { fields, optional } => {
                let fields =
                    self.add_fields(fields, &Place { label: &label, path: &path, ..*place });
                (AttributeKind::Embedded(Embedded { fields }), *optional)
            }
        };
        self.model.attributes.push(Attribute {
            name: field.name.clone(),
            label,
            entity: place.entity,
            path,
            columns: Vec::new(),
            optional,
            kind,
        });
        self.fields.push(field);
        AttributeId::new(self.fields.len() - 1)
    }
}
