//! Finds options that contradict each other or their field's type.

use dormouse_sql::Type;

use super::Builder;
use crate::definition::{FieldDef, Shape};
use crate::{Cascade, Size};

impl Builder<'_> {
    pub(super) fn check_options(&mut self) {
        for attribute in self.attribute_ids() {
            let nested = self.model[attribute].path.len() > 1;
            for problem in problems(self.field(attribute), nested) {
                self.fault(attribute, problem);
            }
        }
        for definition in self.definitions {
            let count =
                |test: fn(&&FieldDef) -> bool| definition.fields.iter().filter(test).count();
            let (ids, generated) = (count(|field| field.id), count(|field| field.generated));
            let rules = [
                (ids == 0, "has no id; mark a field with `#[orm(id)]`"),
                (
                    ids > 1 && generated > 0,
                    "has an id of several fields, which cannot be generated",
                ),
                (count(|field| field.version) > 1, "has more than one version"),
            ];
            let name = &definition.name;
            self.faults.extend(broken(rules).map(|problem| format!("`{name}` {problem}")));
        }
    }
}

fn problems(field: &FieldDef, nested: bool) -> impl Iterator<Item = &'static str> + use<> {
    let ty = match field.shape {
        Shape::Basic { ty, .. } => Some(ty),
        _ => None,
    };
    let integer = ty.is_some_and(Type::is_integer);
    let optional = matches!(field.shape, Shape::Basic { optional: true, .. });
    let (many, link) = (is_many(&field.shape), is_link(&field.shape));
    let group = matches!(field.shape, Shape::Embedded { .. });
    let named = !field.column.is_empty();
    let Size { length, precision, scale } = field.size();
    broken([
        (
            nested && (field.id || field.version),
            "is in an embeddable, so it cannot be an id or a version",
        ),
        (field.id && holds(&field.shape, is_link), "is an id, so it cannot hold a link"),
        (
            field.id && ty.is_some_and(|ty| !ty.can_be_key()),
            "is JSON or an array, so it cannot be an id",
        ),
        (field.id && field.version, "cannot be both the id and the version"),
        (
            field.generated && !(field.id && integer),
            "is generated, which only an integer id can be",
        ),
        (field.version && (!integer || optional), "is a version, so it must be a plain integer"),
        (field.table.is_some() && (field.id || field.version), "must be in the main table"),
        (
            matches!(field.shape, Shape::Embedded { optional: true, .. })
                && holds(&field.shape, is_many),
            "holds a collection, so it cannot be optional: absent and empty would be stored alike",
        ),
        (group && named, "has several columns; name them on the embeddable's own fields"),
        (
            many && (named || field.unique || field.table.is_some()),
            "is a collection, so it has no column",
        ),
        (many && field.mapped_by.is_none(), "needs `mapped_by`, naming the link back to its owner"),
        (!many && field.mapped_by.is_some(), "has `mapped_by`, which only a `Many` can have"),
        (!many && field.orphan_removal, "has `orphan_removal`, which only a `Many` can have"),
        (!link && field.cascade != Cascade::NONE, "has `cascade`, which only a link can have"),
        (
            length.is_some() && !matches!(ty, Some(Type::Text | Type::Bytes)),
            "has a `length`, which only text and bytes have",
        ),
        (length == Some(0) || precision == Some(0), "has a size of 0"),
        (
            precision.or(scale).is_some() && ty != Some(Type::Decimal),
            "has a `precision` or `scale`, which only a decimal has",
        ),
        (scale > precision, "needs a `precision` at least as large as its `scale`"),
    ])
}

fn broken<const N: usize>(rules: [(bool, &'static str); N]) -> impl Iterator<Item = &'static str> {
    rules.into_iter().filter_map(|(broken, problem)| broken.then_some(problem))
}

/// Whether `shape`, or a part of it at any depth, passes `test`.
fn holds(shape: &Shape, test: fn(&Shape) -> bool) -> bool {
    match shape {
        Shape::Embedded { fields, .. } => fields.iter().any(|part| holds(&part.shape, test)),
        _ => test(shape),
    }
}

fn is_many(shape: &Shape) -> bool {
    matches!(shape, Shape::ToMany { .. })
}

fn is_link(shape: &Shape) -> bool {
    is_many(shape) || matches!(shape, Shape::ToOne { .. })
}
