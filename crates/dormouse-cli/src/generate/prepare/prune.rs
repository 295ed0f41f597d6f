//! Leaves out the least that it takes for the rest to make a model.

use std::mem::take;

use dormouse_model::definition::{EntityDef, FieldDef, Shape};
use dormouse_model::{Model, ModelError};

use crate::generate::design::{Design, Note, bare_mut, locate, within};

/// What can be taken from a `T`, and what takes it and says whether there was any.
type Remedy<T> = (&'static str, fn(&mut T) -> bool);

const OF_FIELD: &[Remedy<FieldDef>] = &[
    ("its keys and indexes", |it| {
        it.foreign_key.take().is_some()
            | it.on_delete.take().is_some()
            | it.unique.take().is_some()
            | it.index.take().is_some()
    }),
    ("its order", |it| {
        !take(&mut it.order_by).is_empty()
            | it.order_by_sql.take().is_some()
            | it.order_column.take().is_some()
    }),
    ("the writing of its key", |it| {
        let Some(join) = &mut it.join_column else { return false };
        (join.required, join.insertable, join.updatable) = (false, Some(false), Some(false));
        true
    }),
    ("the removal of its orphans", |it| take(&mut it.orphan_removal)),
    ("what generates it", |it| it.generated.take().is_some() | it.unsaved.take().is_some()),
];

const OF_ENTITY: &[Remedy<EntityDef>] = &[
    ("its groups of fields", |it| !take(&mut it.field_group).is_empty()),
    ("its keys, indexes and checks", |it| {
        !take(&mut it.declarations).is_empty()
            | !take(&mut it.unique).is_empty()
            | !take(&mut it.index).is_empty()
            | !take(&mut it.check).is_empty()
    }),
    ("its secondary tables", |it| !take(&mut it.secondary_table).is_empty()),
    ("what generates its id", |it| {
        let ids = it.fields.iter_mut().filter(|field| field.id);
        ids.filter_map(|id| id.generated.take()).count() > 0
    }),
];

/// Mends one fault at a time, since the later ones may only follow from it.
pub(super) fn prune(design: &mut Design) -> Result<Model, ModelError> {
    loop {
        let error = match design.model(None) {
            Ok(model) => return Ok(model),
            Err(error) => error,
        };
        let note = error.faults().iter().find_map(|fault| mend(design, fault));
        design.notes.push(note.ok_or(error)?);
    }
}

fn mend(design: &mut Design, fault: &str) -> Option<Note> {
    let (label, _) = fault.strip_prefix('`')?.split_once("` ")?;
    let (entity, path) = subject(design, label)?;
    let name = design.entities[entity].name.clone();
    let (name, path, loss) = match locate(&mut design.entities[entity].fields, path) {
        Some(_) => (name, path.to_owned(), mend_field(design, entity, path, fault)?),
        None => mend_shadow(design, &name, path)
            .unwrap_or_else(|| (name, String::new(), mend_entity(design, entity, fault))),
    };
    Some(Note::at(&name, &path, format!("{fault}. Left out: {loss}")))
}

/// Takes from the last collection of `entity` that gives it `shadow`, a position or a key, the need
/// for that. Gives the collection's place, and what it has lost.
fn mend_shadow(
    design: &mut Design,
    entity: &str,
    shadow: &str,
) -> Option<(String, String, &'static str)> {
    let (name, is_position) = match shadow.rsplit_once('_')? {
        (name, "ORDER") => (name, true),
        (name, "KEY") => (name, false),
        _ => return None,
    };
    let mut last = None;
    design.each_field(|owner, path, field| {
        let has_shadow =
            if is_position { field.order_column.is_some() } else { !field.key_column.is_empty() };
        let is_stored_there = field.join_table.is_none()
            && matches!(field.shape.bare(), Shape::ToMany(target, _) if target == entity);
        if field.name == name && has_shadow && is_stored_there {
            last = Some((owner.to_owned(), path.to_owned()));
        }
    });
    let (owner, path) = last?;
    let definition = design.entities.iter_mut().find(|it| it.name == owner)?;
    let (fields, at) = locate(&mut definition.fields, &path)?;
    let field = &mut fields[at];
    if is_position {
        field.order_by_sql = field.order_column.take()?.name;
        return Some((owner, path, "the writing of a list's positions, which only order it"));
    }
    field.key_column.clear();
    *bare_mut(&mut field.shape) = Shape::ToMany(entity.to_owned(), None);
    Some((owner, path, "a map's keys"))
}

/// The entity that `label` starts with, and the path that follows.
fn subject<'l>(design: &Design, label: &'l str) -> Option<(usize, &'l str)> {
    let within = |(at, entity): (usize, &EntityDef)| match label.strip_prefix(&entity.name)? {
        "" => Some((at, "")),
        rest => Some((at, rest.strip_prefix('.')?)),
    };
    design.entities.iter().enumerate().filter_map(within).min_by_key(|(_, path)| path.len())
}

fn mend_field(design: &mut Design, entity: usize, path: &str, fault: &str) -> Option<&'static str> {
    for &(loss, remedy) in OF_FIELD {
        let change = |it: &mut EntityDef| {
            locate(&mut it.fields, path).is_some_and(|(fields, at)| remedy(&mut fields[at]))
        };
        if is_cured(design, entity, fault, change) {
            return Some(loss);
        }
    }
    let (fields, at) = locate(&mut design.entities[entity].fields, path)?;
    // With a part of its id missing, rows that differ would be taken for one.
    if fields.remove(at).id || is_in_id(&design.entities[entity], path) {
        design.entities.remove(entity);
        return Some("the entity");
    }
    // An any-reference needs a variant.
    if let Some((outer, _)) = path.rsplit_once('.')
        && let Some((fields, at)) = locate(&mut design.entities[entity].fields, outer)
        && matches!(fields[at].shape.bare(), Shape::AnyOf(_))
        && within(&fields[at]).is_empty()
    {
        fields.remove(at);
    }
    Some("the field")
}

fn is_in_id(entity: &EntityDef, path: &str) -> bool {
    entity.fields.iter().any(|it| it.id && path.split('.').next() == Some(&it.name))
}

fn mend_entity(design: &mut Design, entity: usize, fault: &str) -> &'static str {
    let cure = OF_ENTITY.iter().find(|(_, remedy)| is_cured(design, entity, fault, remedy));
    cure.map(|&(loss, _)| loss).unwrap_or_else(|| {
        design.entities.remove(entity);
        "the entity"
    })
}

/// Makes `change` to `entity`, and keeps it if `fault` is then gone.
fn is_cured(
    design: &mut Design,
    entity: usize,
    fault: &str,
    change: impl FnOnce(&mut EntityDef) -> bool,
) -> bool {
    let before = design.entities[entity].clone();
    let is_gone = change(&mut design.entities[entity])
        && design.model(None).err().is_none_or(|it| it.faults().iter().all(|it| it != fault));
    if !is_gone {
        design.entities[entity] = before;
    }
    is_gone
}
