//! Settles the final names of tables and columns, and finds those that clash.

use std::collections::HashSet;

use super::Builder;
use crate::NameKind;

impl Builder<'_> {
    pub(super) fn apply_physical_names(&mut self) {
        for table in &mut self.model.tables {
            table.name.name = self.naming.physical(NameKind::Table, &table.name.name).into();
            for column in &mut table.columns {
                column.name = self.naming.physical(NameKind::Column, &column.name).into();
            }
        }
        self.check_table_names();
        self.check_column_names();
    }

    fn check_table_names(&mut self) {
        let mut seen = HashSet::new();
        for entity in &self.model.entities {
            for &table in &entity.tables {
                let name = &self.model[table].name;
                let problem = match name_problem(&name.name) {
                    None if seen.insert(name) => continue,
                    problem => problem.unwrap_or("another entity has too"),
                };
                self.faults
                    .push(format!("`{}` has the table `{name}`, which {problem}", entity.name));
            }
        }
    }

    fn check_column_names(&mut self) {
        for attribute in self.attribute_ids() {
            if !self.model[attribute].fields().is_empty() {
                continue;
            }
            for column in self.model[attribute].columns.clone() {
                let name = self.model[column].name.clone();
                // Only PostgreSQL would tell names apart by their case.
                let earlier = &self.model[column.table()].columns[..column.position()];
                let problem = match name_problem(&name) {
                    None if earlier.iter().all(|other| !other.name.eq_ignore_ascii_case(&name)) => {
                        continue;
                    }
                    problem => problem.unwrap_or("another field has too"),
                };
                self.fault(attribute, format!("has the column `{name}`, which {problem}"));
            }
        }
    }
}

fn name_problem(name: &str) -> Option<&'static str> {
    (name.is_empty() || name.contains('\0')).then_some("is not a possible name")
}
