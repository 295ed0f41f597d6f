//! Gives fields and variants the names that Rust wants, wherever they are named.
//!
//! An entity keeps its name, whatever its struct is called.

use std::collections::HashMap;

use dormouse_model::definition::{EntityDef, FieldDef, Shape};

use super::paths;
use super::texts::{self, Words};
use crate::generate::design::{Design, bare_mut, target, within};
use crate::generate::names::{Scope, field_name};

/// A field as it was and as it is.
type Pair<'f> = (&'f FieldDef, &'f FieldDef);

/// The names within one hierarchy, all of which a query sees at once.
struct Subtypes {
    /// That of each field which holds subtypes.
    holder: &'static str,
    variants: Scope,
}

pub(super) fn rename(design: &mut Design) {
    let old = design.entities.clone();
    let mut new = old.clone();
    new.iter_mut().for_each(rename_entity);
    let renames = Renames::new(&old, &new);

    paths::rewrite(design, &|entity, path| renames.path(entity, path));
    design.each_field(|_, _, field| {
        if let (Some(subtype), Some(target)) = (&field.narrow, target(field)) {
            field.narrow = Some(renames.subtype(target, subtype));
        }
    });
    design.entities.iter_mut().for_each(rename_entity);
    let words = renames.words(&design.imports);
    texts::rewrite(design, &words);
}

fn rename_entity(entity: &mut EntityDef) {
    let all = descendants(entity.fields.iter().map(|field| (field, field)).collect());
    let has_kind = all.iter().any(|(field, _)| !field.subtype && field_name(&field.name) == "kind");
    let holder = if has_kind { "subtype" } else { "kind" };
    let mut subtypes = Subtypes { holder, variants: Scope::variants() };
    rename_fields(&mut entity.fields, Scope::fields(), &mut subtypes);
}

fn rename_fields(fields: &mut [FieldDef], mut scope: Scope, subtypes: &mut Subtypes) {
    // A name that is right already is not lost to one that only becomes it.
    let is_right = |it: &FieldDef| !it.subtype && it.name == field_name(&it.name);
    let kept: Vec<_> = fields.iter().map(|it| is_right(it) && scope.take(&it.name)).collect();
    for (field, is_kept) in fields.iter_mut().zip(kept) {
        if field.subtype {
            field.name = scope.claim(subtypes.holder, subtypes.holder);
        } else if !is_kept {
            let name = field_name(&field.name);
            field.name = scope.claim(&name, &name);
        }
        rename_within(&mut field.shape, subtypes);
    }
}

fn rename_within(shape: &mut Shape, subtypes: &mut Subtypes) {
    match bare_mut(shape) {
        Shape::Embedded(parts) => rename_fields(parts, Scope::fields(), subtypes),
        Shape::Subtypes(variants) => {
            for variant in variants {
                variant.name = subtypes.variants.claim_variant(&variant.name);
                rename_within(&mut variant.shape, subtypes);
            }
        }
        Shape::AnyOf(variants) => {
            let mut scope = Scope::variants();
            variants.iter_mut().for_each(|it| it.name = scope.claim_variant(&it.name));
        }
        Shape::Elements { value, key, .. } => {
            let mut scope = Scope::fields();
            if let Some(key) = key {
                // An `override` names the key as it does a field of the value.
                scope.take(&key.name);
                rename_within(&mut key.shape, subtypes);
            }
            match bare_mut(&mut value.shape) {
                Shape::Embedded(parts) => rename_fields(parts, scope, subtypes),
                other => rename_within(other, subtypes),
            }
        }
        _ => {}
    }
}

/// The fields of each entity, before and after.
struct Renames<'e> {
    entities: Vec<(&'e str, Vec<Pair<'e>>)>,
}

impl<'e> Renames<'e> {
    fn new(old: &'e [EntityDef], new: &'e [EntityDef]) -> Self {
        let pair = |(old, new): (&'e EntityDef, &'e EntityDef)| {
            (old.name.as_str(), with_bases(old.fields.iter().zip(&new.fields).collect()))
        };
        Self { entities: old.iter().zip(new).map(pair).collect() }
    }

    fn fields(&self, entity: &str) -> Vec<Pair<'e>> {
        let found = self.entities.iter().find(|(name, _)| *name == entity);
        found.map(|(_, fields)| fields.clone()).unwrap_or_default()
    }

    /// What is no field, such as a group of them, is only put in snake case.
    fn path(&self, entity: &str, path: &str) -> String {
        let mut scope = self.fields(entity);
        let step = |name: &str| {
            let found = scope.iter().copied().find(|(old, _)| old.name == name);
            scope = found.map_or_else(Vec::new, |pair| match target(pair.0) {
                Some(target) => self.fields(target),
                None => with_bases(pairs_within(pair)),
            });
            found.map_or_else(|| field_name(name), |(_, new)| new.name.clone())
        };
        path.split('.').map(step).collect::<Vec<_>>().join(".")
    }

    fn subtype(&self, entity: &str, name: &str) -> String {
        let holders = descendants(self.fields(entity)).into_iter().filter(|(old, _)| old.subtype);
        let found = holders.flat_map(pairs_within).find(|(old, _)| old.name == name);
        found.map_or(name, |(_, new)| &new.name).to_owned()
    }

    fn words(&self, imports: &[(String, String)]) -> Words {
        let (mut fields, mut entities) = (HashMap::new(), HashMap::new());
        for (entity, own) in &self.entities {
            entities.insert((*entity).to_owned(), (*entity).to_owned());
            for pair @ (old, new) in descendants(own.clone()) {
                if old.subtype {
                    let variants = pairs_within(pair).into_iter();
                    entities
                        .extend(variants.map(|(old, new)| (old.name.clone(), new.name.clone())));
                } else {
                    fields.entry(old.name.clone()).or_insert_with(|| new.name.clone());
                }
            }
        }
        for (other, name) in imports {
            if let Some(new) = entities.get(name).cloned() {
                entities.insert(other.clone(), new);
            }
        }
        Words { fields, entities }
    }
}

fn pairs_within<'e>((old, new): Pair<'e>) -> Vec<Pair<'e>> {
    within(old).into_iter().zip(within(new)).collect()
}

/// `fields`, and those of their bases.
fn with_bases(fields: Vec<Pair<'_>>) -> Vec<Pair<'_>> {
    spread(fields, |field| field.base)
}

fn descendants(fields: Vec<Pair<'_>>) -> Vec<Pair<'_>> {
    spread(fields, |_| true)
}

fn spread(mut fields: Vec<Pair<'_>>, is_open: fn(&FieldDef) -> bool) -> Vec<Pair<'_>> {
    let mut next = 0;
    while let Some(&pair) = fields.get(next) {
        if is_open(pair.0) {
            fields.extend(pairs_within(pair));
        }
        next += 1;
    }
    fields
}
