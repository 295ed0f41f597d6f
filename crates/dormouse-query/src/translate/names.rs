//! Looks up the names of entities, subtypes and attributes.

use dormouse_hql::{Name, Step};
use dormouse_model::{AttributeId, AttributeKind, EntityId, Typed};

use super::Translator;
use crate::error::{QueryError, Result, reject};

/// The attributes that can be named from one type.
#[derive(Default)]
struct Visible {
    /// Those that each of its instances has.
    own: Vec<AttributeId>,
    /// Those of the subtypes below it.
    below: Vec<AttributeId>,
}

impl<'m> Translator<'m> {
    /// The entity or subtype with this name, plain or qualified.
    pub(super) fn entity_named(&self, name: &Name) -> Result<Option<Typed>> {
        let found = self.model.type_named(self.imported(&name.text));
        found.or_else(|ambiguous| reject(name.span, ambiguous.to_string()))
    }

    /// The model's name for what a query calls `name`.
    pub(super) fn imported<'n>(&'n self, name: &'n str) -> &'n str {
        self.context.vocabulary.imports.get(name).map_or(name, String::as_str)
    }

    pub(super) fn unknown_entity(&self, name: &Name) -> QueryError {
        let entities = || self.model.entities().filter(|(_, it)| it.row_of.is_none());
        let subtypes = entities().flat_map(|(id, _)| self.model.subtypes_of(id));
        let known =
            entities().map(|(_, it)| &it.name).chain(subtypes.map(|it| &self.model[it].name));
        let message = format!("\"{name}\" is not an entity of this database");
        QueryError::unknown(message, name, known.map(String::as_str))
    }

    /// The subtype of `entity` with this name, or `None` for the entity's own.
    pub(super) fn subtype_named(
        &self,
        entity: EntityId,
        name: &Name,
    ) -> Result<Option<AttributeId>> {
        let (model, own) = (self.model, self.imported(&name.text));
        match model.subtype_named(entity, own) {
            None if model[entity].name != own => {
                let message = format!("{} has no subtype \"{name}\"", model[entity].name);
                let known = model.subtypes_of(entity).into_iter().map(|it| model[it].name.as_str());
                Err(QueryError::unknown(message, name, known))
            }
            subtype => Ok(subtype),
        }
    }

    /// The attribute of `typed` with this name: its own, or that of just one subtype below it.
    pub(super) fn attribute_named(&self, typed: Typed, name: &Name) -> Result<Option<AttributeId>> {
        let (model, visible) = (self.model, self.visible(&self.model[typed.0].fields, typed.1));
        let is_named = |it: &&AttributeId| is_spelt(&model[**it].name, name);
        if let Some(&own) = visible.own.iter().find(is_named) {
            return Ok(Some(own));
        }
        match visible.below.iter().filter(is_named).collect::<Vec<_>>()[..] {
            [] => Ok(model[typed.0]
                .id()
                .first()
                .copied()
                .filter(|_| name.text == "id" && model[typed.0].id().len() == 1)),
            [&only] => Ok(Some(only)),
            _ => {
                let owner = self.name_of(typed);
                let advice = "say which with `treat(.. as ..)`";
                reject(name.span, format!("several subtypes of {owner} have \"{name}\"; {advice}"))
            }
        }
    }

    pub(super) fn unknown_attribute(&self, typed: Typed, name: &Name) -> QueryError {
        let Visible { own, below } = self.visible(&self.model[typed.0].fields, typed.1);
        self.unknown_among(self.name_of(typed), own.into_iter().chain(below), name)
    }

    /// The field or variant of `group` with this name.
    pub(super) fn part_named(&self, group: AttributeId, name: &Name) -> Result<AttributeId> {
        let (model, Visible { own, below }) =
            (self.model, self.visible(self.model[group].fields(), None));
        if own.is_empty() {
            let label = &model[group].label;
            return reject(name.span, format!("{label} is a plain value, so it has no \"{name}\""));
        }
        let mut all = own.iter().chain(&below).copied();
        let found = all.clone().find(|&it| is_spelt(&model[it].name, name));
        found.ok_or_else(|| self.unknown_among(&model[group].label, &mut all, name))
    }

    pub(super) fn attribute_names(&self, typed: Typed) -> Vec<&'m str> {
        let (model, visible) = (self.model, self.visible(&self.model[typed.0].fields, typed.1));
        visible.own.into_iter().map(|it| model[it].name.as_str()).collect()
    }

    pub(super) fn name_of(&self, (entity, subtype): Typed) -> &'m str {
        subtype.map_or(&self.model[entity].name, |it| &self.model[it].name)
    }

    fn unknown_among(
        &self,
        owner: &str,
        known: impl Iterator<Item = AttributeId>,
        name: &Name,
    ) -> QueryError {
        let known = known.map(|it| self.model[it].name.as_str());
        QueryError::unknown(format!("{owner} has no attribute \"{name}\""), name, known)
    }

    fn visible(&self, fields: &[AttributeId], subtype: Option<AttributeId>) -> Visible {
        let model = self.model;
        let (mut visible, mut pending) = (Visible::default(), vec![(fields, true)]);
        while let Some((fields, is_own)) = pending.pop() {
            if is_own { &mut visible.own } else { &mut visible.below }.extend(fields);
            for field in fields.iter().map(|&field| &model[field]) {
                match &field.kind {
                    AttributeKind::Choice(choice) if choice.subtypes => {
                        for &variant in &choice.variants {
                            if subtype.is_some_and(|it| model.is_within(it, variant)) {
                                pending.push((model[variant].fields(), true));
                            } else if subtype.is_none_or(|it| model.is_within(variant, it)) {
                                pending.push((model[variant].fields(), false));
                            }
                        }
                    }
                    _ if field.base => pending.push((field.fields(), is_own)),
                    _ => {}
                }
            }
        }
        visible
    }
}

/// `steps` as one name, if they are all names.
pub(super) fn dotted(steps: &[Step]) -> Option<Name> {
    let parts = steps.iter().map(|it| if let Step::Name(it) = it { Some(&*it.text) } else { None });
    let parts: Vec<_> = parts.collect::<Option<_>>()?;
    let span = steps.iter().map(Step::span).collect();
    (!parts.is_empty()).then(|| Name { text: parts.join(".").into(), span })
}

/// Whether `name` is `own`, or is `own` as Java spells it: `firstName` for `first_name`.
fn is_spelt(own: &str, name: &Name) -> bool {
    let mut words = own.split('_');
    let first = words.next().unwrap_or_default().chars();
    let capitalized = words.flat_map(|word| {
        let mut letters = word.chars();
        [letters.next().map_or('_', |it| it.to_ascii_uppercase())].into_iter().chain(letters)
    });
    own == name.text || (!own.starts_with('_') && first.chain(capitalized).eq(name.text.chars()))
}
