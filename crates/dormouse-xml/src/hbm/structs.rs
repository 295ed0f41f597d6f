//! Fits what a file says onto a struct, whose fields keep their names, order and shapes.

use std::mem;

use dormouse_model::definition::{FieldDef, Shape};

use crate::document::Node;

/// What a file says of a field's shape, which counts only if there is no struct.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wrapping {
    pub(crate) optional: bool,
    pub(crate) lazy: bool,
}

impl Wrapping {
    pub(crate) fn optional(optional: bool) -> Self {
        Self { optional, lazy: false }
    }
}

/// The field that a file calls `name`: `first_name` will do for `firstName`.
pub(crate) fn field<'a>(fields: &'a [FieldDef], name: &str) -> Option<&'a FieldDef> {
    find(fields, &|it| it.name == name).or_else(|| find(fields, &|it| is_called(&it.name, name)))
}

/// Whether two names differ at most in case and underscores.
pub(crate) fn is_called(own: &str, name: &str) -> bool {
    fn letters(name: &str) -> impl Iterator<Item = char> {
        name.chars().filter(|&it| it != '_').flat_map(char::to_lowercase)
    }
    letters(own).eq(letters(name))
}

/// The first of `fields`, or of the fields of their bases, that passes `test`.
pub(crate) fn find<'a>(
    fields: &'a [FieldDef],
    test: &dyn Fn(&FieldDef) -> bool,
) -> Option<&'a FieldDef> {
    flattened(fields).into_iter().find(|field| test(field))
}

pub(crate) fn find_mut<'a>(
    fields: &'a mut [FieldDef],
    test: &dyn Fn(&FieldDef) -> bool,
) -> Option<&'a mut FieldDef> {
    fields.iter_mut().find_map(|field| match test(field) {
        true => Some(field),
        false if field.base => find_mut(parts_mut(field), test),
        false => None,
    })
}

/// `fields`, with those of each base after it.
pub(crate) fn flattened(fields: &[FieldDef]) -> Vec<&FieldDef> {
    let mut all = Vec::new();
    for field in fields {
        all.push(field);
        all.extend(if field.base { flattened(parts(field)) } else { Vec::new() });
    }
    all
}

/// The subtype field among `fields`, and its variant `name`.
pub(crate) fn variant<'a>(
    fields: &'a [FieldDef],
    name: &str,
) -> Option<(&'a FieldDef, &'a FieldDef)> {
    let holder = find(fields, &|it| it.subtype)?;
    Some((holder, field(parts(holder), name)?))
}

/// The fields or variants within `field`.
pub(crate) fn parts(field: &FieldDef) -> &[FieldDef] {
    match field.shape.bare() {
        Shape::Embedded(parts) | Shape::Subtypes(parts) | Shape::AnyOf(parts) => parts,
        _ => &[],
    }
}

pub(crate) fn parts_mut(field: &mut FieldDef) -> &mut [FieldDef] {
    match bare_mut(&mut field.shape) {
        Shape::Embedded(parts) | Shape::Subtypes(parts) | Shape::AnyOf(parts) => parts,
        _ => &mut [],
    }
}

pub(crate) fn bare_mut(shape: &mut Shape) -> &mut Shape {
    match shape {
        Shape::Optional(inner) | Shape::Lazy(inner) => bare_mut(inner),
        bare => bare,
    }
}

/// A struct's field with none of its options, but for those that its Rust type depends on.
pub(crate) fn stripped(own: &FieldDef) -> FieldDef {
    let FieldDef { id, base, subtype, declared_in, converter, .. } = *own;
    let (constants, blank) = (own.constants.clone(), FieldDef::new(&own.name, own.shape.clone()));
    FieldDef { id, base, subtype, declared_in, converter, constants, ..blank }
}

/// The entity that `field` links to.
pub(crate) fn linked(field: &FieldDef) -> Option<&str> {
    match field.shape.bare() {
        Shape::ToOne(target) | Shape::ToMany(target, _) => Some(target),
        _ => None,
    }
}

/// The struct's fields, each replaced by the one of its name in `mapped` if that has it.
pub(crate) fn arranged(own: &[FieldDef], mapped: &mut Vec<FieldDef>) -> Vec<FieldDef> {
    let arrange = |own: &FieldDef| match mapped.iter().position(|it| it.name == own.name) {
        Some(at) => mapped.swap_remove(at),
        None if own.base => {
            let parts = Shape::Embedded(arranged(parts(own), mapped));
            FieldDef { shape: rewrapped(&own.shape, parts), ..own.clone() }
        }
        None => own.clone(),
    };
    own.iter().map(arrange).collect()
}

/// `field`, whose shape is bare, made optional or lazy as the struct's is, or else as `wrapping` says.
pub(crate) fn fitted(
    node: Node<'_>,
    own: Option<&FieldDef>,
    mut field: FieldDef,
    wrapping: Wrapping,
) -> FieldDef {
    let Some(own) = own else {
        if wrapping.optional {
            field.shape = Shape::Optional(Box::new(field.shape));
        }
        if wrapping.lazy {
            field.shape = Shape::Lazy(Box::new(field.shape));
        }
        return field;
    };
    let held = own.shape.bare();
    if mem::discriminant(held) != mem::discriminant(&field.shape)
        || is_map(held) != is_map(&field.shape)
    {
        node.fault(format!("is {}, but the struct's field is {}", sort(&field.shape), sort(held)));
    }
    field.shape = rewrapped(&own.shape, field.shape);
    (field.constants, field.converter) = (own.constants.clone(), own.converter);
    FieldDef { base: own.base, declared_in: own.declared_in, group: own.group.clone(), ..field }
}

/// `shape`, with `core` in place of what is within its wrappers.
fn rewrapped(shape: &Shape, core: Shape) -> Shape {
    match shape {
        Shape::Optional(inner) => Shape::Optional(Box::new(rewrapped(inner, core))),
        Shape::Lazy(inner) => Shape::Lazy(Box::new(rewrapped(inner, core))),
        _ => core,
    }
}

fn is_map(shape: &Shape) -> bool {
    matches!(shape, Shape::ToMany(_, Some(_)) | Shape::Elements { key: Some(_), .. })
}

fn sort(shape: &Shape) -> &'static str {
    match shape.bare() {
        Shape::Basic(..) => "a basic value",
        Shape::Embedded(_) => "an embeddable",
        Shape::Subtypes(_) => "a choice of subtypes",
        Shape::AnyOf(_) => "an any-reference",
        Shape::ToOne(_) => "a link to one entity",
        Shape::ToMany(_, None) => "a collection of entities",
        Shape::ToMany(..) => "a map of entities",
        Shape::Elements { key: None, .. } => "a collection of values",
        _ => "a map of values",
    }
}
