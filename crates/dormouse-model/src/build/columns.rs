//! Gives each entity its tables, and each attribute its columns.

use dormouse_sql::tree::TableName;

use super::Builder;
use crate::{AttributeId, AttributeKind, Column, ColumnId, EntityId, Generator, Table, TableId};

/// What an attribute inherits from the groups that hold it.
#[derive(Clone)]
struct Context<'a> {
    table: TableId,
    /// The names of those groups, outermost first.
    prefix: Vec<&'a str>,
    /// Whether one of them may be absent.
    optional: bool,
}

impl<'a> Builder<'a> {
    pub(super) fn add_columns(&mut self) {
        let entities = || (0..self.definitions.len()).map(EntityId::new);
        // A link's columns copy its target's key, so all keys come first.
        entities().for_each(|entity| self.add_main_table(entity));
        entities().for_each(|entity| self.add_other_columns(entity));
    }

    fn add_main_table(&mut self, entity: EntityId) {
        let definition = &self.definitions[entity.index()];
        let implicit = || self.naming.implicit([definition.name.as_str()]);
        let table = self.add_table(entity, &definition.table.clone().unwrap_or_else(implicit));
        let context = Context { table, prefix: Vec::new(), optional: false };
        let id = self.model[entity].id.clone();
        let key: Vec<_> = id.into_iter().flat_map(|part| self.place(part, &context)).collect();

        let identity = self.model[entity].generator == Generator::Identity;
        let table = &mut self.model.tables[table.index()];
        table.columns.iter_mut().for_each(|column| column.nullable = false);
        table.identity = key.first().copied().filter(|_| identity);
        table.primary_key.clone_from(&key);
        self.model.entities[entity.index()].key = key;
    }

    fn add_other_columns(&mut self, entity: EntityId) {
        let table = self.model[entity].main_table();
        let context = Context { table, prefix: Vec::new(), optional: false };
        for attribute in self.model[entity].fields.clone() {
            let field = self.field(attribute);
            if !field.id
                && let [column] = self.place(attribute, &context)[..]
                && field.version
            {
                self.model.entities[entity.index()].version = Some((attribute, column));
            }
        }
    }

    fn add_table(&mut self, entity: EntityId, name: &str) -> TableId {
        let id = TableId::new(self.model.tables.len());
        self.model.tables.push(Table {
            name: TableName::new(name),
            columns: Vec::new(),
            primary_key: Vec::new(),
            identity: None,
            unique_keys: Vec::new(),
            foreign_keys: Vec::new(),
            indexes: Vec::new(),
            rank: 0,
        });
        self.model.entities[entity.index()].tables.push(id);
        id
    }

    /// The entity's table of this name. A new one starts with a copy of the entity's key.
    fn table_named(&mut self, entity: EntityId, name: &str) -> TableId {
        let mut tables = self.model[entity].tables.iter().copied();
        if let Some(table) = tables.find(|&table| *self.model[table].name.name == *name) {
            return table;
        }
        let table = self.add_table(entity, name);
        let key = self.key_columns(entity);
        let key = key.into_iter().map(|column| self.add_column(table, column)).collect();
        self.model.tables[table.index()].primary_key = key;
        table
    }

    fn key_columns(&self, entity: EntityId) -> Vec<Column> {
        self.model[entity].key.iter().map(|&column| self.model[column].clone()).collect()
    }

    fn add_column(&mut self, table: TableId, column: Column) -> ColumnId {
        let columns = &mut self.model.tables[table.index()].columns;
        columns.push(column);
        ColumnId::new(table, columns.len() - 1)
    }

    /// Adds the columns of `attribute`, and returns them.
    fn place(&mut self, attribute: AttributeId, outer: &Context<'a>) -> Vec<ColumnId> {
        let field = self.field(attribute);
        let mut context = outer.clone();
        context.prefix.push(&field.name);
        context.optional |= self.model[attribute].optional;
        if let Some(name) = &field.table {
            context.table = self.table_named(self.model[attribute].entity, name);
        }
        let (prefix, nullable) = (context.prefix.iter().copied(), context.optional);
        let columns = match self.model[attribute].kind.clone() {
            AttributeKind::Basic(basic) => {
                let name = self.naming.implicit(prefix).into();
                let column = Column { name, ty: basic.ty, size: field.size(), nullable };
                self.add_named(attribute, context.table, vec![column])
            }
            AttributeKind::ToOne(link) => {
                let copy = |key: Column| {
                    let words = prefix.clone().chain([&*key.name]);
                    Column { name: self.naming.implicit(words).into(), nullable, ..key }
                };
                let columns = self.key_columns(link.target).into_iter().map(copy).collect();
                self.add_named(attribute, context.table, columns)
            }
            AttributeKind::Embedded(group) => {
                group.fields.into_iter().flat_map(|part| self.place(part, &context)).collect()
            }
            AttributeKind::ToMany(_) => Vec::new(),
        };
        self.model.attributes[attribute.index()].columns.clone_from(&columns);
        columns
    }

    /// Adds `columns`, under the names that the attribute gives them if it does.
    fn add_named(
        &mut self,
        attribute: AttributeId,
        table: TableId,
        mut columns: Vec<Column>,
    ) -> Vec<ColumnId> {
        let names = &self.field(attribute).column;
        if !names.is_empty() && names.len() != columns.len() {
            let (has, named) = (columns.len(), names.len());
            self.fault(attribute, format!("has {has} column(s), but names {named}"));
        }
        for (column, name) in columns.iter_mut().zip(names) {
            column.name = name.as_str().into();
        }
        columns.into_iter().map(|column| self.add_column(table, column)).collect()
    }
}
