//! Applies what a mapping file says of tables and columns by their names.
//!
//! What is said of a table or a column that the schema does not have, such as a subselect or a
//! formula, has nothing to apply to.

use std::collections::HashMap;

use dormouse_sql::Type;

use super::Builder;
use super::declarations::{KeyKind, check};
use crate::definition::{ColumnDetails, Declared, KeyDef};
use crate::{AttributeKind, Column, ColumnId, EntityId, TableId, TableSource};

impl Builder<'_> {
    pub(super) fn declare_named_tables(&mut self) {
        for entity in self.entity_ids() {
            let own = &self.model[entity];
            let collections = own.links.iter().chain(&own.elements);
            let rows = collections
                .filter_map(|&it| self.model[it].rows().filter(|rows| rows.collection == it));
            let rows = rows.map(|rows| self.model[rows.entity].main_table());
            self.declare_tables(
                entity,
                &own.tables.iter().copied().chain(rows).collect::<Vec<_>>(),
            );
        }
    }

    /// The table of a subtype has copied what was said of its union.
    pub(super) fn declare_kind_tables(&mut self) {
        for entity in self.entity_ids() {
            let (mut tables, main) = (self.all_tables(entity), self.model[entity].main_table());
            let mut kinds = tables.split_off(self.model[entity].tables.len());
            kinds.retain(|&kind| self.model[kind].name != self.model[main].name);
            self.declare_tables(entity, &kinds);
        }
    }

    fn declare_tables(&mut self, entity: EntityId, tables: &[TableId]) {
        let mut by_name: HashMap<String, Vec<TableId>> = HashMap::new();
        for &table in tables {
            by_name.entry(self.name_key(&self.model[table].name.name)).or_default().push(table);
        }
        for declaration in &self.definition(entity).declarations {
            for &table in by_name.get(&self.name_key(&declaration.table)).into_iter().flatten() {
                if let Err(problem) = self.declare(entity, table, &declaration.what) {
                    self.entity_fault(
                        entity,
                        format!("has the table `{}`, which {problem}", declaration.table),
                    );
                }
            }
        }
    }

    fn declare(
        &mut self,
        entity: EntityId,
        table: TableId,
        what: &Declared,
    ) -> Result<(), &'static str> {
        let own = self.table_mut(table);
        match what {
            Declared::Namespace { schema, catalog } => {
                [own.name.schema, own.name.catalog] =
                    [schema, catalog].map(|it| it.as_deref().map(Into::into));
            }
            _ if !matches!(own.source, TableSource::Stored | TableSource::Union) => {}
            Declared::Comment(text) => own.comment = Some(text.as_str().into()),
            Declared::Check(given) => own.checks.push(check(given)),
            Declared::Unique(key) => self.declare_key(table, KeyKind::Unique, key)?,
            Declared::Index(key) => self.declare_key(table, KeyKind::Index, key)?,
            Declared::Column(details) => {
                if let Some(column) = self.column_named(table, &details.name) {
                    declare_column(&mut self.table_mut(table).columns[column.position()], details);
                }
            }
            Declared::ForeignKey { key, constrained, cascades } => {
                self.declare_foreign_key(table, key, *constrained, *cascades);
                if *cascades {
                    self.delete_with_target(entity, table, key)?;
                }
            }
        }
        Ok(())
    }

    fn declare_key(
        &mut self,
        table: TableId,
        kind: KeyKind,
        key: &KeyDef,
    ) -> Result<(), &'static str> {
        let (own, mut columns) = (&self.model[table], self.columns_named(table, key));
        // Fields that share a column may each name the key that it is in.
        let unique = own.unique_keys.iter().map(|it| (KeyKind::Unique, &it.name, &it.columns));
        let keys =
            unique.chain(own.indexes.iter().map(|it| (KeyKind::Index, &it.name, &it.columns)));
        for (.., known) in keys.filter(|it| it.0 == kind && key.name.as_deref() == Some(it.1)) {
            columns.retain(|column| !known.contains(column));
        }
        self.add_key(kind, key.name.as_deref(), columns)
    }

    fn declare_foreign_key(
        &mut self,
        table: TableId,
        key: &KeyDef,
        constrained: bool,
        cascades: bool,
    ) {
        let columns = self.columns_named(table, key);
        let keys = &mut self.table_mut(table).foreign_keys;
        if let Some(found) = keys.iter_mut().find(|known| known.columns == columns) {
            found.enforced &= constrained;
            found.on_delete_cascade |= cascades;
            if let Some(name) = &key.name {
                found.name = name.as_str().into();
            }
        }
    }

    /// Tells the links on the columns of `key` that the database deletes their rows.
    fn delete_with_target(
        &mut self,
        entity: EntityId,
        table: TableId,
        key: &KeyDef,
    ) -> Result<(), &'static str> {
        let (columns, own) = (self.columns_named(table, key), &self.model[table]);
        let is_extra = self.model[entity].tables[1..].contains(&table);
        if !own.foreign_keys.iter().find(|it| it.columns == columns).is_some_and(|it| it.enforced) {
            return Err("has no foreign key that could carry its `on-delete`");
        } else if is_extra && columns == own.primary_key {
            return Ok(());
        } else if is_extra {
            return Err("is not its main one, so `on-delete` would delete only a part of it");
        }
        let holder = columns.iter().find_map(|&it| self.model[it].attribute);
        for link in self.attributes_of(holder.map_or(entity, |it| self.model[it].entity)) {
            let link = self.attribute_mut(link);
            if let (AttributeKind::ToOne(one), true) = (&mut link.kind, link.columns == columns) {
                one.deleted_with_target = true;
            }
        }
        Ok(())
    }

    fn columns_named(&self, table: TableId, key: &KeyDef) -> Vec<ColumnId> {
        key.columns.iter().filter_map(|name| self.column_named(table, name)).collect()
    }
}

fn declare_column(column: &mut Column, details: &ColumnDetails) {
    let own = &mut column.declaration;
    let given = [&details.sql_type, &details.default, &details.comment];
    for (own, given) in
        [&mut own.sql_type, &mut own.default, &mut own.comment].into_iter().zip(given)
    {
        *own = given.as_deref().map(Into::into).or(own.take());
    }
    if column.stored_type() == Type::Text {
        column.size.length = details.length.or(column.size.length);
    }
    column.nullable &= !details.required;
}
