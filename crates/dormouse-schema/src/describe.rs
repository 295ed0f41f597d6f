//! The tables that a model needs, in terms that no longer refer to the model.

use dormouse_model::{ColumnId, Model};
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Column, ForeignKey, Key, Table};

/// Each table comes after those that it refers to, cycles aside.
pub(crate) fn tables(model: &Model) -> Vec<Table> {
    let mut tables: Vec<_> = model.tables().map(|(_, table)| table).collect();
    tables.sort_by_key(|table| table.rank);
    tables.into_iter().map(|table| describe(model, table)).collect()
}

fn describe(model: &Model, table: &dormouse_model::Table) -> Table {
    let names = |ids: &[ColumnId]| ids.iter().map(|&id| model[id].name.clone()).collect();
    let key = |name: &Name, ids: &[ColumnId]| Key { name: name.clone(), columns: names(ids) };
    let columns = table.columns.iter().enumerate().map(|(position, column)| Column {
        name: column.name.clone(),
        ty: column.ty,
        length: column.size.length,
        precision: column.size.precision,
        scale: column.size.scale,
        nullable: column.nullable,
        identity: table.identity.is_some_and(|identity| identity.position() == position),
    });
    let foreign_keys = table.foreign_keys.iter().map(|key| ForeignKey {
        name: key.name.clone(),
        columns: names(&key.columns),
        target: model[key.target].name.clone(),
        target_columns: names(&key.target_columns),
    });
    Table {
        name: table.name.clone(),
        columns: columns.collect(),
        primary_key: names(&table.primary_key),
        unique_keys: table.unique_keys.iter().map(|each| key(&each.name, &each.columns)).collect(),
        indexes: table.indexes.iter().map(|each| key(&each.name, &each.columns)).collect(),
        foreign_keys: foreign_keys.collect(),
    }
}
