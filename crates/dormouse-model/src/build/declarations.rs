//! Adds what a mapping declares of the schema: keys and indexes by name, checks and comments.

use dormouse_sql::tree::ddl::Check;
use dormouse_sql::tree::{Name, mentions};

use super::Builder;
use crate::definition::{CheckDef, Inheritance, KeyDef};
use crate::{AttributeId, ColumnId, EntityId, Index, TableId, TableSource, UniqueKey};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum KeyKind {
    Unique,
    Index,
}

impl Builder<'_> {
    pub(super) fn add_declarations(&mut self) {
        for attribute in self.attribute_ids() {
            self.declare_field(attribute);
            self.declare_rename(attribute);
        }
        for entity in self.entity_ids() {
            self.declare_entity(entity);
        }
    }

    /// Adds a key of `columns`, or adds them to the key that has its name.
    pub(super) fn add_key(
        &mut self,
        kind: KeyKind,
        name: Option<&str>,
        columns: Vec<ColumnId>,
    ) -> Result<(), &'static str> {
        let Some(table) = columns.first().map(|column| column.table()) else { return Ok(()) };
        if columns.iter().any(|column| column.table() != table) {
            return Err("has a key or an index whose columns are not all in one table");
        }
        if !self.are_stored(&columns) {
            return Err("has a formula, so it cannot be `unique` or have an `index`");
        }
        let (table, name) = (self.table_mut(table), Name::from(name.unwrap_or_default()));
        let is_implied = name.is_empty() && table.candidate_keys().any(|key| key == columns);
        let shared = match kind {
            _ if name.is_empty() => None,
            KeyKind::Unique => {
                table.unique_keys.iter_mut().find(|it| it.name == name).map(|it| &mut it.columns)
            }
            KeyKind::Index => {
                table.indexes.iter_mut().find(|it| it.name == name).map(|it| &mut it.columns)
            }
        };
        match (shared, kind) {
            (Some(shared), _) => shared.extend(columns),
            _ if is_implied => {}
            (None, KeyKind::Unique) => table.unique_keys.push(UniqueKey { name, columns }),
            (None, KeyKind::Index) => table.indexes.push(Index { name, columns }),
        }
        Ok(())
    }

    fn declare_field(&mut self, attribute: AttributeId) {
        let (field, columns) = (self.field(attribute), self.model[attribute].columns.clone());
        let Some(table) = columns.first().map(|column| column.table()) else { return };
        if let Some(index) = &field.index
            && let Err(problem) = self.add_key(KeyKind::Index, index.name.as_deref(), columns)
        {
            self.fault(attribute, problem);
        }
        self.table_mut(table).checks.extend(field.check.iter().map(check));
    }

    /// The old name is that of the attribute's own table if it has one, and else of its column.
    fn declare_rename(&mut self, attribute: AttributeId) {
        let Some(old) = self.field(attribute).renamed_from.as_deref().map(Name::from) else {
            return;
        };
        let (field, it) = (self.field(attribute), &self.model[attribute]);
        let rows = it.rows().filter(|_| field.mapped_by.is_none());
        let table = rows.map(|rows| self.model[rows.entity].main_table());
        let is_leaf = it.fields().is_empty() && it.variant.is_none();
        match (table.or(it.variant.as_ref().and_then(|it| it.table)), &it.columns[..]) {
            (Some(table), _) => self.table_mut(table).renamed_from = Some(old),
            (_, &[column]) if is_leaf && self.model[column].is_stored() => {
                self.table_mut(column.table()).columns[column.position()].renamed_from = Some(old);
            }
            // Its table is made later.
            _ if self.is_subtype(attribute)
                && self.inheritance(it.entity) == Inheritance::TablePerType => {}
            _ => self.fault(
                attribute,
                "has `renamed_from`, so it must have one column, or a table of its own",
            ),
        }
    }

    fn declare_entity(&mut self, entity: EntityId) {
        let (definition, main) = (self.definition(entity), self.model[entity].main_table());
        for (kind, keys) in
            [(KeyKind::Unique, &definition.unique), (KeyKind::Index, &definition.index)]
        {
            for key in keys {
                let added = self.key_columns(entity, key).and_then(|columns| {
                    self.add_key(kind, key.name.as_deref(), columns).map_err(str::to_owned)
                });
                added.err().into_iter().for_each(|problem| self.entity_fault(entity, problem));
            }
        }
        for given in &definition.check {
            let table = self.table_mentioned_in(entity, &given.sql).unwrap_or(main);
            self.table_mut(table).checks.push(check(given));
        }
        self.table_mut(main).comment = definition.comment.as_deref().map(Into::into);
        if let Some(old) = &definition.renamed_from {
            self.table_mut(main).renamed_from = Some(old.as_str().into());
        }
        let table = &self.model[main];
        if matches!(table.source, TableSource::Subselect(..))
            && !(table.checks.is_empty()
                && table.indexes.is_empty()
                && definition.unique.is_empty()
                && table.renamed_from.is_none()
                && table.comment.is_none())
        {
            self.entity_fault(
                entity,
                "is a `subselect`, so it has no keys, indexes, checks or comment, and no `renamed_from`",
            );
        }
    }

    /// The columns of `key`, in the first of the entity's tables that has them all.
    fn key_columns(&self, entity: EntityId, key: &KeyDef) -> Result<Vec<ColumnId>, String> {
        let find = |table: TableId, name: &String| {
            let mut columns = self.model[table].columns.iter();
            Some(ColumnId::new(table, columns.position(|it| it.is_stored() && *it.name == **name)?))
        };
        let mut tables = self.model[entity].tables.iter();
        let found =
            tables.find_map(|&table| key.columns.iter().map(|name| find(table, name)).collect());
        found.filter(|_| !key.columns.is_empty()).ok_or_else(|| {
            format!(
                "has a key or an index of `{}`, but no table with such columns",
                key.columns.join("`, `")
            )
        })
    }

    /// The first of the entity's tables of which `sql` names a column other than the key.
    fn table_mentioned_in(&self, entity: EntityId, sql: &str) -> Option<TableId> {
        self.model[entity].tables.iter().copied().find(|&table| {
            let others = &self.model[table].columns[self.model[table].primary_key.len()..];
            others.iter().any(|column| column.is_stored() && mentions(sql, &column.name))
        })
    }
}

pub(super) fn check(given: &CheckDef) -> Check {
    Check { name: given.name.as_deref().map(Into::into), condition: given.sql.as_str().into() }
}
