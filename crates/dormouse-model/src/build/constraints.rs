//! Adds unique keys, foreign keys and indexes, and ranks the tables by them.

use std::collections::HashSet;

use dormouse_sql::tree::Name;

use super::Builder;
use crate::{AttributeKind, ColumnId, ForeignKey, Index, Table, TableId, UniqueKey};

/// Constraints and indexes share one namespace with the tables on some databases.
type Taken = HashSet<Name>;

impl Builder<'_> {
    pub(super) fn add_constraints(&mut self) {
        let mut taken = self.model.tables.iter().map(|table| table.name.name.clone()).collect();
        self.add_unique_keys(&mut taken);
        for (columns, target_columns) in self.references() {
            self.add_foreign_key(columns, target_columns, &mut taken);
        }
        rank(&mut self.model.tables);
    }

    fn add_unique_keys(&mut self, taken: &mut Taken) {
        for attribute in self.attribute_ids() {
            let columns = self.model[attribute].columns.clone();
            let Some(first) = columns.first().filter(|_| self.field(attribute).unique) else {
                continue;
            };
            let table = first.table();
            if columns.iter().any(|column| column.table() != table) {
                self.fault(attribute, "is unique, so all its columns must be in one table");
            } else if self.model[table].candidate_keys().all(|key| key != columns) {
                let name = self.constraint_name("uk", &columns, taken);
                self.model.tables[table.index()].unique_keys.push(UniqueKey { name, columns });
            }
        }
    }

    /// Each list of columns that holds a key, with the columns of that key.
    fn references(&self) -> Vec<(Vec<ColumnId>, Vec<ColumnId>)> {
        let model = &self.model;
        let secondary = model.entities.iter().flat_map(|entity| {
            let tables = entity.tables.iter().skip(1);
            tables.map(|&table| (model[table].primary_key.clone(), entity.key.clone()))
        });
        let links = model.attributes.iter().filter_map(|attribute| match &attribute.kind {
            AttributeKind::ToOne(link) => {
                Some((attribute.columns.clone(), model[link.target].key.clone()))
            }
            _ => None,
        });
        secondary.chain(links).collect()
    }

    fn add_foreign_key(
        &mut self,
        columns: Vec<ColumnId>,
        target_columns: Vec<ColumnId>,
        taken: &mut Taken,
    ) {
        let (Some(from), Some(to)) = (columns.first(), target_columns.first()) else { return };
        let (table, target) = (from.table(), to.table());
        // Loading a collection and deleting a parent both search by the foreign key.
        if !self.model[table].candidate_keys().any(|key| key.starts_with(&columns)) {
            let name = self.constraint_name("ix", &columns, taken);
            self.model.tables[table.index()].indexes.push(Index { name, columns: columns.clone() });
        }
        let name = self.constraint_name("fk", &columns, taken);
        let key = ForeignKey { name, columns, target, target_columns };
        self.model.tables[table.index()].foreign_keys.push(key);
    }

    fn constraint_name(&self, kind: &str, columns: &[ColumnId], taken: &mut Taken) -> Name {
        let table = columns.first().map(|column| &*self.model[column.table()].name.name);
        let columns = columns.iter().map(|&column| &*self.model[column].name);
        let words: Vec<&str> = [kind].into_iter().chain(table).chain(columns).collect();
        let name = Name::from(self.naming.constraint(&words, |name| taken.contains(name)));
        taken.insert(name.clone());
        name
    }
}

/// Numbers the tables in the order in which a depth-first walk of their foreign keys leaves them.
fn rank(tables: &mut [Table]) {
    let mut seen = vec![false; tables.len()];
    let mut next_rank = 0;
    for start in 0..tables.len() {
        let mut stack = Vec::from_iter((!seen[start]).then_some(TableId::new(start)));
        while let Some(&table) = stack.last() {
            seen[table.index()] = true;
            let mut targets = tables[table.index()].foreign_keys.iter().map(|key| key.target);
            if let Some(target) = targets.find(|target| !seen[target.index()]) {
                stack.push(target);
            } else {
                stack.pop();
                tables[table.index()].rank = next_rank;
                next_rank += 1;
            }
        }
    }
}
