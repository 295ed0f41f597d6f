//! Replaces what no Rust type or attribute can stand for with the nearest thing that one can.

use std::mem::take;

use dormouse_model::Recoding;
use dormouse_model::Tag;
use dormouse_model::definition::{Container, EntityDef, EnumForm, FieldDef, Shape};
use dormouse_sql::Value;

use super::paths;
use crate::generate::design::{Design, Note, bare_mut, joined, locate};
use crate::generate::names::class_name;
use crate::generate::rust::is_ordered;

/// The most parts of an id that is a tuple.
const MAX_TUPLE: usize = 8;

/// Changes a field if it must, and then says what is lost.
type Rule = fn(&mut FieldDef) -> Option<&'static str>;

const RULES: &[Rule] = &[converter, enumeration, generator, natural_id, set, links, comparator];

pub(super) fn adapt(design: &mut Design) {
    let (mut notes, mut impossible) = (Vec::new(), Vec::new());
    design.each_field(|entity, path, field| {
        if let Some(reason) = impossibility(field) {
            notes.push(Note::of(entity, path, &format!("{reason}. Left out: the field")));
            impossible.push((entity.to_owned(), path.to_owned()));
            return;
        }
        let losses = RULES.iter().filter_map(|rule| rule(field));
        notes.extend(losses.map(|loss| Note::of(entity, path, loss)));
    });
    design.notes.append(&mut notes);
    for entity in &mut design.entities {
        for (_, path) in impossible.iter().filter(|(name, _)| *name == entity.name) {
            if let Some((fields, at)) = locate(&mut entity.fields, path) {
                fields.remove(at);
            }
        }
        fill_hierarchy(entity);
    }
    for at in 0..design.entities.len() {
        embed_wide_id(design, at);
    }
}

fn impossibility(field: &FieldDef) -> Option<&'static str> {
    match field.shape.bare() {
        Shape::Elements { key: Some(key), .. } | Shape::ToMany(_, Some(key))
            if !is_ordered(&key.shape) =>
        {
            Some("is a map whose keys have no order in Rust")
        }
        Shape::Elements { value, .. } if matches!(value.shape.bare(), Shape::AnyOf(all) if all.is_empty()) => {
            Some("links to nothing that is mapped")
        }
        Shape::Elements { value, .. } if !value.references.is_empty() => {
            Some("is a collection of bare links that hold something other than an id")
        }
        _ => None,
    }
}

/// `with` is for a whole field that is no id or version, and cannot be put on a map's key.
fn converter(field: &mut FieldDef) -> Option<&'static str> {
    let is_fixed = field.id || field.version.is_some();
    let shapes = match bare_mut(&mut field.shape) {
        Shape::Elements { value, key, .. } => {
            [Some(value), key.as_mut()].into_iter().flatten().map(|it| &mut it.shape).collect()
        }
        Shape::ToMany(_, Some(key)) => vec![&mut key.shape],
        own if is_fixed => vec![own],
        _ => Vec::new(),
    };
    let mut loss = None;
    for shape in shapes {
        if let Shape::Basic(ty, _, recoding) = bare_mut(shape)
            && let Some(recoding) = recoding.take()
        {
            *ty = recoding.stored_type(*ty);
            loss = Some(match recoding {
                Recoding::Exempt => "cannot have `with = AsIs`, so a storage zone would shift it",
                _ => "cannot have a converter, so it has the type that is stored",
            });
        }
    }
    loss
}

fn enumeration(field: &mut FieldDef) -> Option<&'static str> {
    let Shape::Basic(_, enumeration, _) = bare_mut(&mut field.shape) else { return None };
    enumeration.take_if(|it| {
        let is_repeated = |(at, name)| it.variants[..at].contains(name);
        it.variants.is_empty()
            || it.variants.contains(&"")
            || it.variants.iter().enumerate().any(is_repeated)
            || it.form == EnumForm::Native("")
    })?;
    Some("is an enum with no values, or with an empty or a repeated one, so it is a `String`")
}

/// `connect` would fail for want of the generator or optimizer.
fn generator(field: &mut FieldDef) -> Option<&'static str> {
    field.generated.take_if(|it| it.using.is_some())?;
    field.unsaved = None;
    if let Shape::Optional(inner) = &field.shape
        && field.id
    {
        field.shape = Shape::clone(inner);
    }
    Some(
        "has a generator that is Java code, so it must be assigned; or give the builder a \
         `generator`, and name that in `generated(using = ..)`",
    )
}

fn natural_id(field: &mut FieldDef) -> Option<&'static str> {
    let is_unfit = field.shape.is_lazy()
        || (field.shape.is_optional() && matches!(field.shape.bare(), Shape::ToOne(_)));
    field.natural_id.take_if(|_| is_unfit)?;
    Some("is lazy or an optional link, so it is no part of the natural id")
}

fn set(field: &mut FieldDef) -> Option<&'static str> {
    let Shape::Elements { container, value, key } = bare_mut(&mut field.shape) else { return None };
    if !container.distinct {
        container.ordered = true;
        return None;
    } else if key.is_none() && !is_ordered(&value.shape) {
        *container = Container { distinct: false, ordered: true };
        return Some(
            "is a set of what has no order in Rust, so it is a `Vec`, which allows repeats",
        );
    }
    container.ordered = false;
    let had_order = !take(&mut field.order_by).is_empty() | field.order_by_sql.take().is_some();
    had_order.then_some("is sorted by `Ord`, and not by the database")
}

/// The collection takes this option for its values.
fn links(field: &mut FieldDef) -> Option<&'static str> {
    if let Shape::Elements { value, .. } = bare_mut(&mut field.shape) {
        field.not_found = value.not_found.take().or(field.not_found);
    }
    None
}

fn comparator(field: &mut FieldDef) -> Option<&'static str> {
    field.sorted.take().map(|_| "is sorted by a function; name that in `sorted = ..`")
}

/// An enum needs a variant, so a class that has a discriminator and no subclass becomes one.
fn fill_hierarchy(entity: &mut EntityDef) {
    let is_empty =
        |it: &&mut FieldDef| matches!(it.shape.bare(), Shape::Subtypes(all) if all.is_empty());
    let Some(field) = entity.fields.iter_mut().find(is_empty) else { return };
    let tag = entity.discriminator_value.take();
    let variant = FieldDef {
        discriminator_value: tag.or_else(|| Some(Tag::Is(Value::Text(entity.name.clone())))),
        ..FieldDef::new(format!("Plain{}", class_name(&entity.name)), Shape::Embedded(Vec::new()))
    };
    field.shape = Shape::Subtypes(vec![variant]);
}

/// Moves the parts of an id into an embeddable, if they are too many for a tuple.
fn embed_wide_id(design: &mut Design, at: usize) {
    let EntityDef { name, fields, .. } = &mut design.entities[at];
    if fields.iter().filter(|it| it.id).count() <= MAX_TUPLE {
        return;
    }
    let mut parts: Vec<_> = fields.extract_if(.., |it| it.id).collect();
    parts.iter_mut().for_each(|part| part.id = false);
    let (owner, moved) = (name.clone(), Vec::from_iter(parts.iter().map(|it| it.name.clone())));
    let mut id = FieldDef { id: true, ..FieldDef::new("id", Shape::Embedded(parts)) };
    while fields.iter().any(|it| it.name == id.name) {
        id.name.insert_str(0, "row_");
    }
    let holder = id.name.clone();
    fields.insert(0, id);
    paths::rewrite(design, &|entity, path| {
        let is_moved = entity == owner && moved.iter().any(|it| path.split('.').next() == Some(it));
        if is_moved { joined(&holder, path) } else { path.to_owned() }
    });
}
