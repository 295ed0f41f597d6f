//! Finds the links in a definition, so that their targets can be checked and changed.

use dormouse_model::definition::{EntityDef, FieldDef, Shape};

/// Where a definition names the target of a link.
pub(super) struct Site<'a> {
    /// The position of each field on the way there.
    pub(super) path: Vec<usize>,
    pub(super) label: String,
    /// What the link's `entity` option said. It is taken, so that one left over is a fault.
    pub(super) named: Option<String>,
    pub(super) target: &'a mut String,
}

pub(super) fn links_of(definition: &mut EntityDef) -> Vec<Site<'_>> {
    let mut sites = Vec::new();
    gather(definition.fields.iter_mut(), &[], &definition.name, &mut sites);
    sites
}

/// The shape within any `Optional` and `Lazy`.
pub(crate) fn bare(shape: &mut Shape) -> &mut Shape {
    match shape {
        Shape::Optional(inner) | Shape::Lazy(inner) => bare(inner),
        other => other,
    }
}

fn gather<'a>(
    fields: impl Iterator<Item = &'a mut FieldDef>,
    path: &[usize],
    owner: &str,
    sites: &mut Vec<Site<'a>>,
) {
    for (position, field) in fields.enumerate() {
        let (path, label) = ([path, &[position]].concat(), format!("{owner}.{}", field.name));
        match bare(&mut field.shape) {
            Shape::ToOne(target) | Shape::ToMany(target, _) => {
                sites.push(Site { path, label, named: field.entity.take(), target });
            }
            Shape::Embedded(parts) | Shape::Subtypes(parts) | Shape::AnyOf(parts) => {
                gather(parts.iter_mut(), &path, &label, sites);
            }
            Shape::Elements { value, key, .. } => {
                if matches!(bare(&mut value.shape), Shape::ToOne(_)) {
                    value.entity = field.entity.take();
                }
                let parts: Vec<_> = [&mut **value].into_iter().chain(key.as_deref_mut()).collect();
                gather(parts.into_iter(), &path, &label, sites);
            }
            Shape::Basic(..) | Shape::Optional(_) | Shape::Lazy(_) => {}
        }
    }
}
