//! The tables that a model needs, in terms that no longer refer to the model.

use dormouse_model::{ColumnId, Counter, CounterRow, Model, TableSource};
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Column, ForeignKey, Key, Reaction, Schema, Sequence, Table};

/// What `model` needs of a database, other than the schemas that its tables are in.
pub fn describe(model: &Model) -> Schema {
    let tables = model.tables().map(|(_, table)| table);
    let mut tables: Vec<_> = tables.filter(|table| table.source == TableSource::Stored).collect();
    tables.sort_by_key(|table| table.rank);
    let mut schema = Schema::default();
    tables.into_iter().for_each(|table| add_table(&mut schema, describe_table(model, table)));
    for generator in model.entities().filter_map(|(_, entity)| entity.generator.as_ref()) {
        if let Some(counter) = generator.source.counter() {
            add_counter(&mut schema, counter);
        }
    }
    schema
}

fn add_counter(schema: &mut Schema, counter: &Counter) {
    let name = counter.name.clone();
    match counter.row.clone() {
        Some(CounterRow { column, segment: Some((segment, _)), .. }) => {
            add_table(schema, Table::counters(name, segment, column))
        }
        Some(CounterRow { column, .. }) => {
            add_table(schema, Table::counter(name, column, counter.start))
        }
        None if schema.sequences.iter().any(|known| known.name == name) => {}
        None => {
            schema.sequences.push(Sequence { name, start: counter.start, step: counter.step() })
        }
    }
}

/// Adds `table`, or what it has more than the one of its name: entities may share a table.
fn add_table(schema: &mut Schema, table: Table) {
    fn merge<T>(known: &mut Vec<T>, more: Vec<T>, same: fn(&T, &T) -> bool) {
        for item in more {
            if !known.iter().any(|known| same(known, &item)) {
                known.push(item);
            }
        }
    }

    let Some(known) = schema.tables.iter_mut().find(|known| known.name == table.name) else {
        return schema.tables.push(table);
    };
    for column in &mut known.columns {
        column.identity |= table.column(&column.name).is_some_and(|other| other.identity);
    }
    merge(&mut known.columns, table.columns, |a, b| a.name == b.name);
    merge(&mut known.unique_keys, table.unique_keys, |a, b| a.columns == b.columns);
    merge(&mut known.indexes, table.indexes, |a, b| a.columns == b.columns);
    merge(&mut known.foreign_keys, table.foreign_keys, |a, b| {
        (&a.columns, &a.target) == (&b.columns, &b.target)
    });
    merge(&mut known.checks, table.checks, |a, b| a == b);
    known.comment = known.comment.take().or(table.comment);
}

fn describe_table(model: &Model, table: &dormouse_model::Table) -> Table {
    let names = |ids: &[ColumnId]| ids.iter().map(|&id| model[id].name.clone()).collect();
    let key = |name: &Name, ids: &[ColumnId]| Key::new(name.clone(), names(ids));
    let stored = table.columns.iter().enumerate().filter(|(_, column)| column.is_stored());
    let columns = stored.map(|(position, column)| Column {
        length: column.size.length,
        precision: column.size.precision,
        scale: column.size.scale,
        nullable: column.nullable,
        identity: table.counted().is_some_and(|identity| identity.position() == position),
        sql_type: column.declaration.sql_type.clone(),
        enumeration: column.declaration.enumeration.clone(),
        default: column.declaration.default.clone(),
        comment: column.declaration.comment.clone(),
        ..Column::new(column.name.clone(), column.declaration.ty.unwrap_or(column.stored_type()))
    });
    let foreign_keys = table.foreign_keys.iter().filter(|key| key.enforced).map(|key| {
        let target = model[key.target].name.clone();
        ForeignKey {
            on_delete: if key.on_delete_cascade { Reaction::Cascade } else { Reaction::Refuse },
            deferred: key.deferred,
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
        checks: table.checks.clone(),
        comment: table.comment.clone(),
        ..Table::new(table.name.clone(), columns.collect())
    }
}
