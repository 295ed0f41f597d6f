//! The tables that a model needs, in terms that no longer refer to the model.

use dormouse_model::{ColumnId, Model, TableSource};
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Column, ForeignKey, Key, OnDelete, Schema, Table};

/// What `model` needs of a database.
pub fn describe(model: &Model) -> Schema {
    let tables = model.tables().map(|(_, table)| table);
    let mut tables: Vec<_> = tables.filter(|table| table.source == TableSource::Stored).collect();
    tables.sort_by_key(|table| table.rank);
    let tables = tables.into_iter().map(|table| describe_table(model, table)).collect();
    Schema { tables, ..Schema::default() }
}

fn describe_table(model: &Model, table: &dormouse_model::Table) -> Table {
    let names = |ids: &[ColumnId]| ids.iter().map(|&id| model[id].name.clone()).collect();
    let key = |name: &Name, ids: &[ColumnId]| Key { name: name.clone(), columns: names(ids) };
    let stored = table.columns.iter().enumerate().filter(|(_, column)| column.is_stored());
    let columns = stored.map(|(position, column)| Column {
        length: column.size.length,
        precision: column.size.precision,
        scale: column.size.scale,
        nullable: column.nullable,
        identity: table.identity.is_some_and(|identity| identity.position() == position),
        ..Column::new(column.name.clone(), column.ty)
    });
    let foreign_keys = table.foreign_keys.iter().filter(|key| key.enforced).map(|key| {
        let target = model[key.target].name.clone();
        ForeignKey {
            on_delete: if key.on_delete_cascade { OnDelete::Cascade } else { OnDelete::Refuse },
            ..ForeignKey::new(
                key.name.clone(),
                names(&key.columns),
                target,
                names(&key.target_columns),
            )
        }
    });
    Table {
        primary_key: names(&table.primary_key),
        unique_keys: table.unique_keys.iter().map(|each| key(&each.name, &each.columns)).collect(),
        indexes: table.indexes.iter().map(|each| key(&each.name, &each.columns)).collect(),
        foreign_keys: foreign_keys.collect(),
        ..Table::new(table.name.clone(), columns.collect())
    }
}
