//! Gives each subtype, and each variant of an any-reference, its tag.

use std::collections::HashSet;

use dormouse_sql::{Type, Value};

use super::Builder;
use super::check::broken;
use crate::definition::Inheritance;
use crate::{
    AttributeId, AttributeKind, Choice, ColumnId, EntityId, Hierarchy, Kind, TableId, Tag, Variant,
};

impl Builder<'_> {
    pub(super) fn add_hierarchies(&mut self) {
        for entity in self.entity_ids() {
            self.add_hierarchy(entity);
        }
        for attribute in self.attribute_ids() {
            if self.choice(attribute).is_some_and(|choice| !choice.subtypes) {
                let mut kinds = Vec::new();
                self.tag_variants(attribute, Some(Tag::Is(Value::Null)), false, &mut kinds);
                self.check_tags(attribute, &kinds);
            }
        }
    }

    pub(super) fn choice(&self, attribute: AttributeId) -> Option<&Choice> {
        if let AttributeKind::Choice(choice) = &self.model[attribute].kind {
            Some(choice)
        } else {
            None
        }
    }

    /// The subtypes of `entity`, each after those above it.
    pub(super) fn subtypes(&self, entity: EntityId) -> Vec<AttributeId> {
        self.attributes_of(entity)
            .into_iter()
            .filter(|&attribute| self.is_subtype(attribute))
            .collect()
    }

    pub(super) fn is_subtype(&self, attribute: AttributeId) -> bool {
        self.model[attribute]
            .parent
            .and_then(|parent| self.choice(parent))
            .is_some_and(|choice| choice.subtypes)
    }

    pub(super) fn inheritance(&self, entity: EntityId) -> Inheritance {
        self.definition(entity).inheritance.unwrap_or_default()
    }

    /// Whether the hierarchy's tables tell its types apart, so that it has no discriminator.
    pub(super) fn is_tagged_by_tables(&self, entity: EntityId) -> bool {
        self.inheritance(entity) != Inheritance::SingleTable
            && self.definition(entity).discriminator.is_none()
    }

    /// The type of a column that holds the tags of `choice`.
    pub(super) fn tag_type(&self, choice: AttributeId) -> Type {
        let variants = self.model[choice]
            .fields()
            .iter()
            .filter_map(|&variant| self.model[variant].variant.as_ref());
        let absent = self.choice(choice).and_then(|choice| choice.absent.as_ref());
        let mut tags = variants.flat_map(|variant| &variant.tags).chain(absent);
        tags.find_map(type_of).unwrap_or(Type::Text)
    }

    fn add_hierarchy(&mut self, entity: EntityId) {
        let definition = self.definition(entity);
        let strategy = self.inheritance(entity);
        let Some(root) = self.subtype_field(entity, None) else {
            if definition.inheritance.is_some()
                || definition.discriminator.is_some()
                || definition.discriminator_value.is_some()
            {
                self.entity_fault(
                    entity,
                    "has options for a hierarchy, but no `#[orm(subtype)]` field",
                );
            }
            return;
        };
        let numbered = self.is_tagged_by_tables(entity);
        let named_tags = definition.discriminator_value.is_some()
            || self
                .subtypes(entity)
                .into_iter()
                .any(|subtype| self.field(subtype).discriminator_value.is_some());
        let per_type = strategy == Inheritance::TablePerType;
        for problem in broken([
            (
                !self.model[root].optional && definition.discriminator_value.is_some(),
                "is abstract, as its subtype is not optional, so it has no `discriminator_value`",
            ),
            (numbered && named_tags, "has a `discriminator_value`, but no `discriminator`"),
            (
                per_type && definition.discriminator.is_some(),
                "has a table for each type, so it has no discriminator",
            ),
            (
                per_type
                    && self.model[entity]
                        .generator
                        .as_ref()
                        .is_some_and(|it| it.source.is_with_insert()),
                "has a table for each type, so no one of them can count out its ids; use \
                 `generated = sequence`",
            ),
        ]) {
            self.entity_fault(entity, problem);
        }
        let mut kinds = Vec::new();
        let tag = self.model[root].optional.then(|| {
            let tag =
                default_tag(definition.discriminator_value.as_ref(), &definition.name, numbered, 0);
            kinds.push(Kind { variant: None, tag: tag.clone(), table: None });
            tag
        });
        self.tag_variants(root, tag, numbered, &mut kinds);
        self.check_tags(root, &kinds);
        let force =
            definition.discriminator.as_ref().is_some_and(|discriminator| discriminator.force)
                || (self.settings.force_discriminators && !numbered);
        let column = ColumnId::new(TableId::new(0), 0);
        self.entity_mut(entity).hierarchy = Some(Hierarchy { root, column, kinds, force });
    }

    /// The field that holds the subtypes directly below `subtype`, or below the root.
    fn subtype_field(
        &mut self,
        entity: EntityId,
        subtype: Option<AttributeId>,
    ) -> Option<AttributeId> {
        let within = subtype.map_or(&self.model[entity].fields[..], |it| self.model[it].fields());
        let (mut pending, mut fields) = (within.to_vec(), Vec::new());
        while let Some(field) = pending.pop() {
            match self.choice(field) {
                Some(choice) if choice.subtypes => fields.push(field),
                _ => pending.extend(self.model[field].fields()),
            }
        }
        fields.sort_unstable();
        if let Some(&second) = fields.get(1) {
            self.fault(second, "holds subtypes, but so does another field of its type");
        }
        fields.first().copied()
    }

    /// Tags the variants of `choice` and those below them, and lists the concrete ones in `kinds`.
    fn tag_variants(
        &mut self,
        choice: AttributeId,
        absent: Option<Tag>,
        numbered: bool,
        kinds: &mut Vec<Kind>,
    ) {
        let optional = self.model[choice].optional;
        if let AttributeKind::Choice(choice) = &mut self.attribute_mut(choice).kind {
            choice.absent = absent.filter(|_| optional);
        }
        for variant in self.model[choice].fields().to_vec() {
            let (field, first) = (self.field(variant), kinds.len());
            let below = self.subtype_field(self.model[variant].entity, Some(variant));
            let tag = below.is_none_or(|below| self.model[below].optional).then(|| {
                let tag = default_tag(
                    field.discriminator_value.as_ref(),
                    &field.name,
                    numbered,
                    kinds.len(),
                );
                kinds.push(Kind { variant: Some(variant), tag: tag.clone(), table: None });
                tag
            });
            if tag.is_none() && field.discriminator_value.is_some() {
                self.fault(
                    variant,
                    "is abstract, as its own subtype is not optional, so it has no \
                     `discriminator_value`",
                );
            }
            if let Some(below) = below {
                self.tag_variants(below, tag.clone(), numbered, kinds);
            }
            let tags = kinds[first..].iter().map(|kind| kind.tag.clone()).collect();
            self.attribute_mut(variant).variant = Some(Variant { tag, tags, table: None });
        }
    }

    fn check_tags(&mut self, choice: AttributeId, kinds: &[Kind]) {
        let ty = self.tag_type(choice);
        let (mut names, mut tags) = (HashSet::new(), HashSet::new());
        for kind in kinds {
            let at = kind.variant.unwrap_or(choice);
            if !names.insert(kind.variant.map(|variant| self.model[variant].name.clone())) {
                self.fault(at, "has the name of another subtype");
            } else if !tags.insert(&kind.tag) {
                self.fault(at, "has the same `discriminator_value` as another type");
            } else if type_of(&kind.tag).is_some_and(|own| own != ty) {
                self.fault(at, format!("needs a `discriminator_value` of the others' type, {ty}"));
            }
        }
    }
}

fn default_tag(given: Option<&Tag>, name: &str, numbered: bool, number: usize) -> Tag {
    match given {
        _ if numbered => Tag::Is(Value::Int(number as i64)),
        Some(tag) => tag.clone(),
        None => Tag::Is(Value::Text(name.to_owned())),
    }
}

fn type_of(tag: &Tag) -> Option<Type> {
    match tag {
        Tag::Is(Value::Null) | Tag::Other => None,
        Tag::Is(Value::Bool(_)) => Some(Type::Bool),
        Tag::Is(Value::Int(_)) => Some(Type::Int32),
        Tag::Is(_) => Some(Type::Text),
    }
}
