//! Gives each value whose mapping file names no type that of its column.

use dormouse_driver::Connection;
use dormouse_model::definition::{EntityDef, FieldDef, Shape, Untyped};
use dormouse_model::{AttributeId, AttributeKind, Model, Settings};
use dormouse_sql::tree::ddl::Column;
use dormouse_sql::{Dialect, Type};

use crate::inspect::spelling::Disguise;
use crate::{Catalog, Error};

/// Whether any value of `entity` is [`untyped`](FieldDef::untyped).
pub fn has_untyped(entity: &EntityDef) -> bool {
    let mut pending: Vec<_> = entity.fields.iter().collect();
    while let Some(field) = pending.pop() {
        if field.untyped.is_some() {
            return true;
        }
        match field.shape.bare() {
            Shape::Embedded(parts) | Shape::Subtypes(parts) => pending.extend(parts),
            Shape::Elements { value, key, .. } => {
                pending.extend([&**value].into_iter().chain(key.as_deref()))
            }
            Shape::ToMany(_, key) => pending.extend(key.as_deref()),
            _ => {}
        }
    }
    false
}

/// Gives each [`untyped`](FieldDef::untyped) value of `entities` the type of its column, if that
/// exists. It returns their labels, such as `Item.price`.
///
/// # Errors
///
/// If the catalog cannot be read.
pub async fn fill_types(
    connection: &mut Connection,
    entities: &mut [EntityDef],
    settings: &Settings,
) -> Result<Vec<String>, Error> {
    let dialect = connection.dialect();
    let model = Model::sketch(entities, &Settings { dialect: Some(dialect), ..settings.clone() });
    let tables: Vec<_> = model.tables().map(|(_, table)| table.name.clone()).collect();
    let catalog = Catalog::read(connection, &tables).await?;
    let mut filled = Vec::new();
    for_each_untyped(&model, entities, |attribute, field| {
        if let Some(column) = column_of(&model, attribute, &catalog) {
            retype(field, column, dialect);
            filled.push(model[attribute].label.clone());
        }
    });
    Ok(filled)
}

/// A fault for each value of `entities` that has no type to go by. `was_filled` says whether
/// [`fill_types`] has had its turn.
pub fn untyped_faults(
    entities: &mut [EntityDef],
    settings: &Settings,
    was_filled: bool,
) -> Vec<String> {
    let (model, mut faults) = (Model::sketch(entities, settings), Vec::new());
    for_each_untyped(&model, entities, |attribute, field| {
        let Some(Untyped::Unknown { place }) = &field.untyped else { return };
        let reason = match model[attribute].columns.first().filter(|&&it| model[it].is_stored()) {
            Some(&column) if was_filled => {
                let (table, column) = (&model[column.table()].name, &model[column].name);
                format!("the database has no column `{table}`.`{column}`")
            }
            Some(_) => "there is no database to ask".to_owned(),
            None => "it has no column".to_owned(),
        };
        let label = &model[attribute].label;
        faults.push(format!(
            "{place}: `{label}` needs a `type`, as no struct has a field for it and {reason}"
        ));
    });
    faults
}

/// Walks the definitions beside the attributes that `model` has made of them.
fn for_each_untyped(
    model: &Model,
    entities: &mut [EntityDef],
    mut visit: impl FnMut(AttributeId, &mut FieldDef),
) {
    let roots = model.entities().zip(entities);
    let roots =
        roots.flat_map(|((_, entity), it)| entity.fields.iter().copied().zip(&mut it.fields));
    let mut pending: Vec<_> = roots.collect();
    pending.reverse();
    while let Some((attribute, field)) = pending.pop() {
        let inner = match &model[attribute].kind {
            AttributeKind::Basic(_) if field.untyped.is_some() => {
                visit(attribute, field);
                continue;
            }
            AttributeKind::Choice(choice) => &choice.variants,
            AttributeKind::Elements(rows, _) => &model[rows.entity].fields,
            AttributeKind::ToMany(many) => many.listing.key.as_slice(),
            _ => model[attribute].fields(),
        };
        let parts = match bare(&mut field.shape) {
            Shape::Embedded(parts) | Shape::Subtypes(parts) => parts.iter_mut().collect(),
            Shape::Elements { value, key, .. } => {
                [&mut **value].into_iter().chain(key.as_deref_mut()).collect()
            }
            Shape::ToMany(_, key) => Vec::from_iter(key.as_deref_mut()),
            _ => Vec::new(),
        };
        pending.extend(inner.iter().copied().zip(parts).rev());
    }
}

fn bare(shape: &mut Shape) -> &mut Shape {
    match shape {
        Shape::Optional(inner) | Shape::Lazy(inner) => bare(inner),
        bare => bare,
    }
}

/// With a table for each type, the column is in some of those, and the entity's own is no table.
fn column_of<'a>(
    model: &Model,
    attribute: AttributeId,
    catalog: &'a Catalog,
) -> Option<&'a Column> {
    let column = *model[attribute].columns.first().filter(|&&it| model[it].is_stored())?;
    let entity = model[attribute].entity;
    let mut tables = [column.table()].into_iter().chain(model.stored_tables(entity));
    tables.find_map(|table| {
        let own = model.column_like(table, column)?;
        catalog.column(&model[table].name, &model[own].name)
    })
}

/// The sizes that the file gives stay, if the type has them.
fn retype(field: &mut FieldDef, column: &Column, dialect: Dialect) {
    let mut ty = column.ty;
    if column.opaque && field.read.is_none() && field.write.is_none() {
        let disguise = Disguise::of(column, dialect);
        (ty, field.read) = (disguise.ty, disguise.read);
        field.write = disguise.write.filter(|_| field.generated.is_none());
        field.immutable |= disguise.is_lossy && field.generated.is_none() && !field.id;
        field.sql_type = column.sql_type.as_deref().filter(|it| !it.is_empty()).map(Into::into);
    }
    field.length = field.length.or(column.length);
    field.length.take_if(|length| *length == 0 || !matches!(ty, Type::Text | Type::Bytes));
    if ty != Type::Decimal {
        (field.precision, field.scale) = (None, None);
    } else if field.precision.is_none() && column.scale <= column.precision {
        (field.precision, field.scale) = (column.precision, column.scale);
    }
    *bare(&mut field.shape) = Shape::basic(ty);
    field.untyped = None;
}
