//! What is to be generated, and what could not be.

use dormouse_model::definition::{ColumnDef, EntityDef, FieldDef, Shape};
use dormouse_model::{Attribute, AttributeId, Model, ModelError, Settings};
use dormouse_sql::tree::ddl::Auxiliary;
use dormouse_sql::{Dialect, Product};
use dormouse_xml::{ListenerDef, ListenerExclusion, NamedQueryDef, ResultSetDef, Role};

/// The entities of a database or of mapping files, and all that goes with them.
#[derive(Default)]
pub(super) struct Design {
    pub(super) entities: Vec<EntityDef>,
    pub(super) settings: Settings,
    /// The database that they were read from.
    pub(super) product: Option<Product>,
    /// Other names that the queries use for entities and subtypes.
    pub(super) imports: Vec<(String, String)>,
    pub(super) queries: Vec<NamedQueryDef>,
    /// Whether some of those would fail the check that `connect` makes.
    pub(super) has_wrong_queries: bool,
    pub(super) result_sets: Vec<ResultSetDef>,
    pub(super) auxiliaries: Vec<Auxiliary>,
    pub(super) listeners: Vec<ListenerDef>,
    pub(super) listener_exclusions: Vec<ListenerExclusion>,
    pub(super) notes: Vec<Note>,
}

/// Something that the generated code does not do as its source does.
pub(super) struct Note {
    /// The entity or field whose code it goes beside.
    pub(super) place: Option<Role>,
    pub(super) text: String,
}

impl Note {
    pub(super) fn general(text: String) -> Self {
        Self { place: None, text }
    }

    pub(super) fn at(entity: &str, path: &str, text: String) -> Self {
        Self { place: Some(Role { entity: entity.to_owned(), path: path.to_owned() }), text }
    }

    /// A note that starts with the name of its place, and goes on with `problem`.
    pub(super) fn of(entity: &str, path: &str, problem: &str) -> Self {
        Self::at(entity, path, format!("`{}` {problem}", joined(entity, path)))
    }
}

impl Design {
    /// The model of the entities, for `product` or else for any database.
    pub(super) fn model(&self, product: Option<Product>) -> Result<Model, ModelError> {
        let dialect = product.map(Dialect::new);
        Model::build(&self.entities, &Settings { dialect, ..self.settings.clone() })
    }

    /// Visits each field at any depth, with the name of its entity and its path.
    pub(super) fn each_field(&mut self, mut visit: impl FnMut(&str, &str, &mut FieldDef)) {
        for EntityDef { name, fields, .. } in &mut self.entities {
            for field in fields {
                walk(field, "", &mut |path, field| visit(name, path, field));
            }
        }
    }

    /// Visits each field at any depth, with what it is in `model`, which must be that of these
    /// entities.
    pub(super) fn each_attribute(
        &mut self,
        model: &Model,
        mut visit: impl FnMut(&mut FieldDef, AttributeId),
    ) {
        for (definition, (_, entity)) in self.entities.iter_mut().zip(model.entities()) {
            let mut pending: Vec<_> =
                definition.fields.iter_mut().zip(entity.fields.clone()).collect();
            while let Some((field, attribute)) = pending.pop() {
                visit(field, attribute);
                let within = attributes_within(model, &model[attribute]);
                pending.extend(within_mut(field).into_iter().zip(within));
            }
        }
    }
}

fn walk(field: &mut FieldDef, outer: &str, visit: &mut dyn FnMut(&str, &mut FieldDef)) {
    let path = joined(outer, &field.name);
    visit(&path, field);
    within_mut(field).into_iter().for_each(|part| walk(part, &path, visit));
}

/// Two dotted paths as one. Either may be empty.
pub(super) fn joined(outer: &str, inner: &str) -> String {
    let dot = if outer.is_empty() || inner.is_empty() { "" } else { "." };
    format!("{outer}{dot}{inner}")
}

/// What a path can name within `field`: its fields or variants, or those of its values and its key.
pub(super) fn within(field: &FieldDef) -> Vec<&FieldDef> {
    match field.shape.bare() {
        Shape::Embedded(parts) | Shape::Subtypes(parts) | Shape::AnyOf(parts) => {
            parts.iter().collect()
        }
        Shape::Elements { value, key, .. } => {
            within(value).into_iter().chain(key.as_deref()).collect()
        }
        _ => Vec::new(),
    }
}

pub(super) fn within_mut(field: &mut FieldDef) -> Vec<&mut FieldDef> {
    match bare_mut(&mut field.shape) {
        Shape::Embedded(parts) | Shape::Subtypes(parts) | Shape::AnyOf(parts) => {
            parts.iter_mut().collect()
        }
        Shape::Elements { value, key, .. } => {
            within_mut(value).into_iter().chain(key.as_deref_mut()).collect()
        }
        _ => Vec::new(),
    }
}

fn attributes_within(model: &Model, attribute: &Attribute) -> Vec<AttributeId> {
    let Some(rows) = attribute.elements() else { return attribute.fields().to_vec() };
    let key = model[rows.entity].fields.get(1);
    model[rows.value].fields().iter().chain(key).copied().collect()
}

pub(super) fn bare_mut(shape: &mut Shape) -> &mut Shape {
    match shape {
        Shape::Optional(inner) | Shape::Lazy(inner) => bare_mut(inner),
        bare => bare,
    }
}

/// The entity that `field`, or each of its values, links to.
pub(super) fn target(field: &FieldDef) -> Option<&str> {
    match field.shape.bare() {
        Shape::ToOne(target) | Shape::ToMany(target, _) => Some(target),
        Shape::Elements { value, .. } => target(value),
        _ => None,
    }
}

/// The list that has the field at `path`, and its position there. No path leads into a collection.
pub(super) fn locate<'f>(
    fields: &'f mut Vec<FieldDef>,
    path: &str,
) -> Option<(&'f mut Vec<FieldDef>, usize)> {
    let leads_to = |field: &FieldDef| {
        path.strip_prefix(&field.name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let at = fields.iter().rposition(leads_to)?;
    let rest = path[fields[at].name.len()..].strip_prefix('.');
    let is_group = !matches!(fields[at].shape.bare(), Shape::Elements { .. });
    let Some(rest) = rest.filter(|_| is_group) else { return Some((fields, at)) };
    match bare_mut(&mut fields[at].shape) {
        Shape::Embedded(parts) | Shape::Subtypes(parts) | Shape::AnyOf(parts) => {
            locate(parts, rest)
        }
        _ => None,
    }
}

/// The names of those of `columns` that are no formulas.
pub(super) fn column_names(columns: &[ColumnDef]) -> impl Iterator<Item = &str> {
    columns.iter().filter_map(|column| match column {
        ColumnDef::Name(name) => Some(name.as_str()),
        ColumnDef::Formula(_) => None,
    })
}
