//! Spells out each stored name that follows from a field's, so that the field can be renamed.

use dormouse_model::definition::{ColumnDef, FieldDef, Shape};
use dormouse_model::{
    Attribute, AttributeId, AttributeKind, ColumnId, ColumnSource, Model, Rows, RowsKind, Storage,
};

use crate::generate::design::{Design, bare_mut};

pub(super) fn pin(design: &mut Design, model: &Model) {
    design.each_attribute(model, |field, id| {
        let attribute = &model[id];
        field.prefix = None;
        match &attribute.kind {
            _ if attribute.variant.is_some() => pin_variant(field, id, model),
            AttributeKind::Embedded(_) => {}
            AttributeKind::Choice(choice) if choice.subtypes => {}
            AttributeKind::ToMany(many) => match many.storage {
                Storage::Table { inverse: true, .. } => {}
                Storage::Table { rows, .. } => pin_rows(field, rows, model),
                Storage::Link { link, position } => {
                    if let Some(join) = &mut field.join_column {
                        fill(&mut join.name, &model[link].columns, model);
                    }
                    pin_position(field, position.map(|(position, _)| position), model);
                }
            },
            AttributeKind::Elements(rows, _) => pin_rows(field, *rows, model),
            _ => pin_columns(field, attribute, model),
        }
    });
}

fn pin_columns(field: &mut FieldDef, attribute: &Attribute, model: &Model) {
    if field.formula.is_none() {
        fill(&mut field.column, &attribute.columns, model);
    }
    if let (Some(join), Some(column)) = (&mut field.join_table, attribute.columns.first()) {
        let table = &model[column.table()];
        join.name.get_or_insert_with(|| table.name.name.to_string());
        fill(&mut join.key, &table.primary_key, model);
    }
}

fn pin_variant(field: &mut FieldDef, id: AttributeId, model: &Model) {
    let (attribute, is_subtype) = (&model[id], matches!(field.shape.bare(), Shape::Embedded(_)));
    let Some(variant) = &attribute.variant else { return };
    let hierarchy = model[attribute.entity].hierarchy.as_ref().filter(|_| is_subtype);
    if hierarchy.is_none_or(|it| model[it.column].source != ColumnSource::Kind) {
        field.discriminator_value.clone_from(&variant.tag);
    }
    let kind = hierarchy.and_then(|it| it.kinds.iter().find(|kind| kind.variant == Some(id)));
    if let Some(table) = variant.table.or(kind.and_then(|kind| kind.table)) {
        field.table.get_or_insert_with(|| model[table].name.name.to_string());
    }
}

fn pin_rows(field: &mut FieldDef, rows: Rows, model: &Model) {
    let join = field.join_table.get_or_insert_default();
    join.name.get_or_insert_with(|| model[model[rows.entity].main_table()].name.name.to_string());
    fill(&mut join.key, &model[rows.owner].columns, model);
    let is_group = |part: AttributeId| matches!(model[part].kind, AttributeKind::Embedded(_));
    if !is_group(rows.value) {
        fill(&mut field.column, &model[rows.value].columns, model);
    }
    match (rows.kind, bare_mut(&mut field.shape)) {
        (RowsKind::Map(id), Shape::Elements { key: Some(key), .. }) if !is_group(id) => {
            if field.key_column.is_empty() {
                field.key_column = key.columns();
            }
            fill(&mut field.key_column, &model[id].columns, model);
        }
        (RowsKind::List(position, _), _) => pin_position(field, Some(position), model),
        _ => {}
    }
}

fn pin_position(field: &mut FieldDef, position: Option<AttributeId>, model: &Model) {
    let column = position.and_then(|position| model[position].columns.first());
    if let (Some(order), Some(&column)) = (&mut field.order_column, column) {
        order.name.get_or_insert_with(|| model[column].name.to_string());
    }
}

/// Gives `given` the names of `columns`, unless it has some.
fn fill(given: &mut Vec<ColumnDef>, columns: &[ColumnId], model: &Model) {
    if given.is_empty() {
        given.extend(columns.iter().map(|&it| ColumnDef::Name(model[it].name.to_string())));
    }
}
