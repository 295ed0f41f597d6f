//! One rename.

use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::{Alter, Schema};
use dormouse_sql::tree::{Name, TableName};

use crate::diff::{Change, Risk};

/// Gives a table, or a column of it, a new name.
#[derive(Debug, Clone)]
pub(in crate::diff) struct Step {
    pub(in crate::diff) table: TableName,
    pub(in crate::diff) column: Option<Name>,
    pub(super) new: Name,
}

impl Step {
    pub(in crate::diff) fn reversed(&self) -> Self {
        let Self { table, column, new } = self.clone();
        match column {
            Some(old) => Self { table, column: Some(new), new: old },
            None => {
                Self { new: table.name.clone(), table: TableName { name: new, ..table }, column }
            }
        }
    }

    /// Names what `found` has that will go on using the old name.
    pub(in crate::diff) fn warning(&self, found: &Schema, dialect: Dialect) -> Option<String> {
        let broken = dialect.broken_by_rename(found, &self.table, self.column.as_deref());
        (!broken.is_empty()).then(|| {
            format!(
                "The old name is not changed in {}. Make again what uses it.",
                broken.join(", ")
            )
        })
    }

    pub(in crate::diff) fn change(&self, dialect: Dialect) -> Change {
        let Self { table, column, new } = self;
        let (what, alter) = match column {
            Some(old) => (format!("column `{table}`.`{old}`"), Alter::RenameColumn(old, new)),
            None => (format!("table `{table}`"), Alter::Rename(new)),
        };
        let sql = dialect.render_alter(table, alter);
        Change::new(Risk::Altering, format!("rename {what} to `{new}`"), vec![sql])
    }
}
