//! Settles the final names of tables, columns and constraints, and finds those that clash.

use std::collections::HashSet;

use dormouse_sql::tree::{Name, TableName};

use super::Builder;
use crate::naming::hashed;
use crate::{ColumnId, Counter, Entity, EntityId, NameKind, Source, Table, TableId, TableSource};

impl Builder<'_> {
    pub(super) fn apply_physical_names(&mut self) {
        self.qualify();
        self.model.logical_names =
            self.model.tables.iter().map(|table| table.name.name.to_string()).collect();
        let naming = self.naming;
        self.rename(|kind, name| {
            kind.map_or_else(|| name.to_owned(), |kind| naming.physical(kind, name))
        });
        self.name_constraints();
        if naming.hibernate {
            let settings = self.settings;
            self.rename(|_, name| settings.folded(name));
        }
        for entity in self.entity_ids() {
            for table in self.tables_with_history(entity) {
                name_problems(&self.model[table])
                    .into_iter()
                    .for_each(|problem| self.entity_fault(entity, problem));
            }
        }
    }

    pub(super) fn all_tables(&self, entity: EntityId) -> Vec<TableId> {
        let kinds = self.model[entity].hierarchy.iter().flat_map(|hierarchy| &hierarchy.kinds);
        self.model[entity]
            .tables
            .iter()
            .copied()
            .chain(kinds.filter_map(|kind| kind.table))
            .collect()
    }

    /// The same, and the tables that keep their history.
    fn tables_with_history(&self, entity: EntityId) -> Vec<TableId> {
        let mut tables = self.all_tables(entity);
        if let Some(audit) = self.model.audit() {
            tables.extend(audit.tables.iter().filter(|it| it.entity == entity).map(|it| it.table));
            let changed_types = audit.changed_types.filter(|_| audit.revisions.entity == entity);
            tables.extend(changed_types.map(|it| it.table));
        }
        tables
    }

    /// Puts each table that has no schema yet in its entity's. What entities may share is in the
    /// default one.
    fn qualify(&mut self) {
        let settings = self.settings;
        let place = |name: &mut TableName, schema: Option<&str>, catalog: Option<&str>| {
            name.schema =
                name.schema.take().or(schema.or(settings.schema.as_deref()).map(Into::into));
            name.catalog =
                name.catalog.take().or(catalog.or(settings.catalog.as_deref()).map(Into::into));
        };
        for entity in self.entity_ids() {
            let definition = self.definition(entity);
            for table in self.tables_with_history(entity) {
                let Table { name, columns, .. } = self.table_mut(table);
                place(name, definition.schema.as_deref(), definition.catalog.as_deref());
                let enumerations =
                    columns.iter_mut().filter_map(|it| it.declaration.enumeration.as_mut());
                enumerations.for_each(|enumeration| place(&mut enumeration.name, None, None));
            }
            counter(self.entity_mut(entity))
                .into_iter()
                .for_each(|counter| place(&mut counter.name, None, None));
        }
    }

    /// Rewrites every name. Those of constraints and types have no kind.
    fn rename(&mut self, rewrite: impl Fn(Option<NameKind>, &str) -> String) {
        let rename = |kind: Option<NameKind>, name: &mut Name| *name = rewrite(kind, name).into();
        let qualified = |kind: Option<NameKind>, name: &mut TableName| {
            rename(kind, &mut name.name);
            name.schema.iter_mut().for_each(|name| rename(Some(NameKind::Schema), name));
            name.catalog.iter_mut().for_each(|name| rename(Some(NameKind::Catalog), name));
        };
        for table in &mut self.model.tables {
            qualified(Some(NameKind::Table), &mut table.name);
            for column in table.columns.iter_mut().filter(|column| column.is_stored()) {
                rename(Some(NameKind::Column), &mut column.name);
                column
                    .declaration
                    .enumeration
                    .iter_mut()
                    .for_each(|it| qualified(None, &mut it.name));
            }
            table.unique_keys.iter_mut().for_each(|key| rename(None, &mut key.name));
            table.indexes.iter_mut().for_each(|key| rename(None, &mut key.name));
            table.foreign_keys.iter_mut().for_each(|key| rename(None, &mut key.name));
        }
        for counter in self.model.entities.iter_mut().filter_map(counter) {
            let is_shared = counter.row.as_ref().is_some_and(|row| row.segment.is_some());
            qualified(
                Some(if is_shared { NameKind::Table } else { NameKind::Sequence }),
                &mut counter.name,
            );
            if let Some(row) = &mut counter.row {
                rename(Some(NameKind::Column), &mut row.column);
                row.segment.iter_mut().for_each(|(name, _)| rename(Some(NameKind::Column), name));
            }
        }
    }

    fn name_constraints(&mut self) {
        // Constraints and indexes share one namespace with the tables on some databases.
        let mut taken = HashSet::new();
        for table in &self.model.tables {
            taken.insert(table.name.name.clone());
            taken.extend(table.unique_keys.iter().map(|key| key.name.clone()));
            taken.extend(table.indexes.iter().map(|key| key.name.clone()));
            taken.extend(table.foreign_keys.iter().map(|key| key.name.clone()));
        }
        for index in 0..self.model.tables.len() {
            let mut table = self.model.tables[index].clone();
            let unique =
                table.unique_keys.iter_mut().map(|key| ("uk", &mut key.name, &key.columns, None));
            let indexes =
                table.indexes.iter_mut().map(|key| ("ix", &mut key.name, &key.columns, None));
            let foreign = table
                .foreign_keys
                .iter_mut()
                .map(|key| ("fk", &mut key.name, &key.columns, Some(key.target)));
            for (kind, name, columns, target) in unique.chain(indexes).chain(foreign) {
                if name.is_empty() && table.source == TableSource::Stored {
                    *name = self.constraint_name(kind, columns, target, &taken).into();
                    taken.insert(name.clone());
                }
            }
            self.model.tables[index] = table;
        }
    }

    fn constraint_name(
        &self,
        kind: &str,
        key: &[ColumnId],
        target: Option<TableId>,
        taken: &HashSet<Name>,
    ) -> String {
        let (model, naming) = (&self.model, self.naming);
        let bare = |name: &'_ Name| naming.unquoted(name).unwrap_or(name).to_owned();
        let table =
            key.first().map_or_else(String::new, |column| bare(&model[column.table()].name.name));
        let mut columns: Vec<_> = key.iter().map(|&column| bare(&model[column].name)).collect();
        if !naming.hibernate || kind == "ix" {
            let words: Vec<_> =
                [kind, &table].into_iter().chain(columns.iter().map(String::as_str)).collect();
            return naming.constraint(&words, |name| taken.contains(name));
        }
        columns.sort();
        let columns: String = columns.iter().flat_map(|column| ["column`", column, "`"]).collect();
        let owner =
            key.first().and_then(|&it| model[it].attribute).map(|it| &model[model[it].entity]);
        let is_natural = |entity: &Entity| {
            entity.natural_id.is_some_and(|it| entity.candidate(it).columns == key)
        };
        match target.map(|target| bare(&model[target].name.name)) {
            Some(target) => hashed("FK", &format!("table`{table}`references`{target}`{columns}")),
            None if owner.is_some_and(is_natural) => hashed("UK_", &format!("{table}_NaturalID")),
            None => hashed(
                if key.len() == 1 { "UK_" } else { "UK" },
                &format!("table`{table}`{columns}"),
            ),
        }
    }
}

fn counter(entity: &mut Entity) -> Option<&mut Counter> {
    match &mut entity.generator.as_mut()?.source {
        Source::Counter(counter) | Source::SequenceIdentity(counter) => Some(counter),
        _ => None,
    }
}

fn name_problems(table: &Table) -> Vec<String> {
    let is_possible = |name: &str| !name.is_empty() && !name.contains('\0');
    let mut problems = Vec::new();
    if !is_possible(&table.name.name) {
        problems.push(format!("has the table `{}`, which is not a possible name", table.name));
    }
    let mut seen = HashSet::new();
    for name in table.columns.iter().filter(|column| column.is_stored()).map(|column| &column.name)
    {
        if !is_possible(name) {
            problems.push(format!("has the column `{name}`, which is not a possible name"));
        } else if !seen.insert(name.to_ascii_lowercase()) {
            // Only PostgreSQL would tell names apart by their case.
            problems.push(format!("has two columns called `{name}`"));
        }
    }
    problems
}
