//! Looks up the fields and columns of an entity, as it was first read or as its derive has it.

use std::rc::Rc;

use dormouse_model::definition::{ColumnDef, EntityDef, FieldDef, Shape};

use super::Binder;
use crate::hbm::{folded, structs};

/// How many links a key is followed through, and how many columns it is taken to have at most. The
/// model refuses a key that has more.
const MAX_LINKS: usize = 32;
const MAX_COLUMNS: usize = 64;

/// One column of a key, and the shape of its values.
pub(super) type KeyColumn = (String, Shape);

impl Binder<'_> {
    /// What is known of the entity `name`.
    pub(super) fn outline(&self, name: &str) -> Option<Rc<EntityDef>> {
        // The first reading must not take a derive's word for what a file may override.
        let derived = || (self.application.structs)(name).filter(|_| !self.outlines.is_empty());
        self.outlines.get(name).cloned().or_else(|| derived().map(Rc::new))
    }

    /// The columns of the id of the entity `name`, if it is known.
    pub(super) fn key(&self, name: &str) -> Vec<KeyColumn> {
        self.key_within(name, MAX_LINKS, &mut { MAX_LINKS * MAX_COLUMNS })
    }

    /// `steps` bounds the work, as keys may hold each other.
    fn key_within(&self, name: &str, links: usize, steps: &mut usize) -> Vec<KeyColumn> {
        let Some(entity) = self.outline(name) else { return Vec::new() };
        let mut key: Vec<KeyColumn> = Vec::new();
        for id in structs::flattened(&entity.fields).into_iter().filter(|it| it.id) {
            for (_, part) in leaves(std::slice::from_ref(id)) {
                for column in self.columns_within(part, links, steps) {
                    if key.len() < MAX_COLUMNS
                        && key.iter().all(|it| folded(&it.0) != folded(&column.0))
                    {
                        key.push(column);
                    }
                }
            }
        }
        key
    }

    /// The columns that a value or a link has in the tables of its entity.
    pub(super) fn columns(&self, field: &FieldDef) -> Vec<String> {
        let columns = self.columns_within(field, MAX_LINKS, &mut { MAX_LINKS * MAX_COLUMNS });
        columns.into_iter().map(|(name, _)| name).collect()
    }

    fn columns_within(&self, field: &FieldDef, links: usize, steps: &mut usize) -> Vec<KeyColumn> {
        *steps = steps.saturating_sub(1);
        let implied = match field.shape.bare() {
            shape @ Shape::Basic(..) => vec![(field.word().to_owned(), shape.clone())],
            Shape::ToOne(target) if field.mapped_by.is_none() && links.min(*steps) > 0 => {
                let key = self.key_within(target, links - 1, steps).into_iter();
                key.map(|(name, shape)| (format!("{}_{name}", field.word()), shape)).collect()
            }
            _ => Vec::new(),
        };
        let named = |(at, (implied, shape)): (usize, KeyColumn)| match field.column.get(at) {
            Some(ColumnDef::Name(name)) => (name.clone(), shape),
            _ => (implied, shape),
        };
        implied.into_iter().enumerate().map(named).collect()
    }

    /// The path of each value or link of `entity` that has `column`, with that field.
    pub(super) fn on_column<'e>(
        &self,
        entity: &'e EntityDef,
        column: &str,
    ) -> Vec<(String, &'e FieldDef)> {
        let has =
            |field: &FieldDef| self.columns(field).iter().any(|it| folded(it) == folded(column));
        leaves(&entity.fields).into_iter().filter(|(_, field)| has(field)).collect()
    }

    /// The model's path for what a file calls `path` in the entity `name`, or else `path` itself.
    pub(super) fn path_in(&self, name: &str, narrow: Option<&str>, path: &str) -> String {
        let found = self.outline(name).and_then(|it| Some(field_at(&it.fields, narrow, path)?.0));
        found.unwrap_or_else(|| path.to_owned())
    }
}

/// The field that a file calls by a dotted `path`, and its path in the model. It may be in a subtype,
/// and if several have it, it is that of `narrow` or of one above it.
pub(super) fn field_at<'e>(
    fields: &'e [FieldDef],
    narrow: Option<&str>,
    path: &str,
) -> Option<(String, &'e FieldDef)> {
    let (name, rest) = path.split_once('.').map_or((path, None), |(name, rest)| (name, Some(rest)));
    if let Some(field) = structs::field(fields, name) {
        let Some(rest) = rest else { return Some((field.name.clone(), field)) };
        let (path, part) = field_at(structs::parts(field), None, rest)?;
        return Some((format!("{}.{path}", field.name), part));
    }
    let holder = structs::find(fields, &|it| it.subtype)?;
    let mut variants = structs::parts(holder).iter();
    variants.find_map(|variant| {
        let narrow = narrow.filter(|&it| it != variant.name);
        if narrow.is_some_and(|it| variant_named(structs::parts(variant), it).is_none()) {
            return None;
        }
        let (path, field) = field_at(structs::parts(variant), narrow, path)?;
        Some((format!("{}.{}.{path}", holder.name, variant.name), field))
    })
}

/// The variant `name` at any depth below `fields`.
pub(super) fn variant_named<'e>(fields: &'e [FieldDef], name: &str) -> Option<&'e FieldDef> {
    let mut variants = structs::parts(structs::find(fields, &|it| it.subtype)?).iter();
    variants.find_map(|it| {
        if it.name == name { Some(it) } else { variant_named(structs::parts(it), name) }
    })
}

/// The fields within `fields` that have no parts, each with its path.
pub(super) fn leaves(fields: &[FieldDef]) -> Vec<(String, &FieldDef)> {
    let mut pending: Vec<_> = fields.iter().rev().map(|it| (it.name.clone(), it)).collect();
    let mut leaves = Vec::new();
    while let Some((path, field)) = pending.pop() {
        match structs::parts(field) {
            [] => leaves.push((path, field)),
            parts => {
                pending.extend(parts.iter().rev().map(|it| (format!("{path}.{}", it.name), it)))
            }
        }
    }
    leaves
}
