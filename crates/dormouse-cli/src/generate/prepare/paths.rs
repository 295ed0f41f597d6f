//! Finds every dotted path by which one part of a design names another.

use dormouse_model::definition::{FieldDef, Shape};
use dormouse_xml::{Language, ReturnDef, Returned};

use crate::generate::design::{Design, bare_mut, joined, target};

/// Gives the new form of a path from an entity.
type Rewrite<'r> = &'r dyn Fn(&str, &str) -> String;

pub(super) fn rewrite(design: &mut Design, new: Rewrite<'_>) {
    design.each_field(|entity, path, field| rewrite_field(field, entity, path, new));
    for entity in &mut design.entities {
        let graphs = entity.graph.iter_mut().flat_map(|it| &mut it.paths);
        let joins = entity.sql_load.iter_mut().flat_map(|it| &mut it.fetch).map(|it| &mut it.field);
        let groups =
            entity.field_group.iter_mut().flat_map(|it| it.fields.iter_mut().chain([&mut it.name]));
        graphs.chain(joins).chain(groups).for_each(|path| *path = new(&entity.name, path));
    }
    let places = design.notes.iter_mut().filter_map(|note| note.place.as_mut());
    places.filter(|it| !it.path.is_empty()).for_each(|it| it.path = new(&it.entity, &it.path));
    for returned in returns(design) {
        if let ReturnDef::Entity(entity) = returned
            && let Returned::Collection(role) = &mut entity.what
        {
            role.path = new(&role.entity, &role.path);
        }
    }
}

/// What each native query and each result mapping returns.
pub(super) fn returns(design: &mut Design) -> impl Iterator<Item = &mut ReturnDef> {
    let natives = design.queries.iter_mut().filter_map(|query| match &mut query.language {
        Language::Sql(native) => Some(&mut native.returns),
        Language::Hql => None,
    });
    natives.chain(design.result_sets.iter_mut().map(|it| &mut it.returns)).flatten()
}

fn rewrite_field(field: &mut FieldDef, entity: &str, own: &str, new: Rewrite<'_>) {
    let keys = field.generated.iter_mut().flat_map(|it| &mut it.key);
    let tables = field.join_table.iter_mut().flat_map(|it| &mut it.references);
    let columns = field.join_column.iter_mut().flat_map(|it| &mut it.references);
    keys.chain(tables).chain(columns).for_each(|path| *path = new(entity, path));

    let target = target(field).map(str::to_owned);
    let holds_values = matches!(bare_mut(&mut field.shape), Shape::Elements { .. });
    let held = |path: &str| match &target {
        _ if path == "self" => path.to_owned(),
        Some(target) if !holds_values => new(target, path),
        _ => {
            let whole = new(entity, &joined(own, path));
            whole.split('.').skip(own.split('.').count()).collect::<Vec<_>>().join(".")
        }
    };
    let named = field.mapped_by.iter_mut().chain(&mut field.references).chain(&mut field.map_key);
    named.for_each(|path| *path = held(path));
    for key in &mut field.order_by {
        *key = match key.strip_suffix(" desc") {
            Some(path) => format!("{} desc", held(path)),
            None => held(key.strip_suffix(" asc").unwrap_or(key)),
        };
    }
}
