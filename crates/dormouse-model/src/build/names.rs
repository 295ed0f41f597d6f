//! Settles the final names of tables, columns and constraints, and finds those that clash.

use std::collections::HashSet;

use dormouse_sql::tree::Name;

use super::Builder;
use crate::{ColumnId, NameKind, Table, TableSource};

impl Builder<'_> {
    pub(super) fn apply_physical_names(&mut self) {
        for table in &mut self.model.tables {
            table.name.name = self.naming.physical(NameKind::Table, &table.name.name).into();
            for column in table.columns.iter_mut().filter(|column| column.is_stored()) {
                column.name = self.naming.physical(NameKind::Column, &column.name).into();
            }
        }
        for entity in self.entity_ids() {
            let kinds = self.model[entity].hierarchy.iter().flat_map(|hierarchy| &hierarchy.kinds);
            let tables = self.model[entity]
                .tables
                .iter()
                .copied()
                .chain(kinds.filter_map(|kind| kind.table));
            for problem in
                tables.flat_map(|table| name_problems(&self.model[table])).collect::<Vec<_>>()
            {
                self.entity_fault(entity, problem);
            }
        }
        self.name_constraints();
    }

    fn name_constraints(&mut self) {
        // Constraints and indexes share one namespace with the tables on some databases.
        let mut taken: HashSet<Name> =
            self.model.tables.iter().map(|table| table.name.name.clone()).collect();
        for table in
            self.model.tables.iter_mut().filter(|table| table.source == TableSource::Stored)
        {
            let Table { name: table, columns, unique_keys, indexes, foreign_keys, .. } = table;
            let unique = unique_keys.iter_mut().map(|key| ("uk", &mut key.name, &key.columns));
            let indexes = indexes.iter_mut().map(|key| ("ix", &mut key.name, &key.columns));
            let foreign = foreign_keys.iter_mut().map(|key| ("fk", &mut key.name, &key.columns));
            for (kind, name, key) in
                unique.chain(indexes).chain(foreign).filter(|(_, name, _)| name.is_empty())
            {
                let key = key.iter().map(|column: &ColumnId| &*columns[column.position()].name);
                let words: Vec<&str> = [kind, &table.name].into_iter().chain(key).collect();
                *name = self.naming.constraint(&words, |name| taken.contains(name)).into();
                taken.insert(name.clone());
            }
        }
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
