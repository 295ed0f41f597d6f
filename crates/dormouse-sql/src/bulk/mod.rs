//! Turns a [`Write`] into SQL: for one row, or for many in the form that is fastest on a database.

mod arrays;
mod rows;
mod text;

use crate::tree::{Write, WriteColumn, WriteKind};
use crate::{Dialect, Product};
use text::Text;

impl Write {
    /// The columns that each row gives values for, in order.
    pub fn columns(&self) -> impl Iterator<Item = &WriteColumn> {
        self.set.iter().chain(self.conditions())
    }

    /// The statement that writes one row. Its parameters are the row's values.
    ///
    /// Here and in the other forms, an insert returns the generated id where the dialect has
    /// [`insert_returning`](crate::Capabilities::insert_returning).
    pub fn sql_for_one_row(&self, dialect: Dialect) -> String {
        let mut sql = Text::new(dialect);
        let equals_parameter = |sql: &mut Text, column: &WriteColumn| {
            sql.name(&column.name).push(" = ").parameter();
        };
        match self.kind {
            WriteKind::Insert => return self.insert_values(dialect, 1),
            WriteKind::Update => {
                sql.push("UPDATE ").table(&self.table);
                sql.push(" SET ").list(", ", &self.set, equals_parameter)
            }
            WriteKind::Delete => sql.push("DELETE FROM ").table(&self.table),
        };
        sql.push(" WHERE ").list(" AND ", self.conditions(), equals_parameter);
        sql.finish()
    }

    /// A SQLite query whose one column is named after the column that holds the table's rowid.
    pub fn sql_for_rowid_probe(&self, dialect: Dialect) -> String {
        let mut sql = Text::new(dialect);
        sql.push("SELECT _rowid_ FROM ").table(&self.table);
        sql.finish()
    }

    fn insert_values(&self, dialect: Dialect, rows: usize) -> String {
        let mut sql = Text::new(dialect);
        self.insert_into(&mut sql);
        if self.set.is_empty() && matches!(dialect.product(), Product::Postgres | Product::Sqlite) {
            sql.push(" DEFAULT VALUES");
        } else {
            sql.push(" VALUES ").list(", ", 0..rows, |sql, _| {
                sql.push("(").list(", ", &self.set, |sql, _| _ = sql.parameter()).push(")");
            });
        }
        self.returning(&mut sql);
        sql.finish()
    }

    fn insert_into(&self, sql: &mut Text) {
        sql.push("INSERT INTO ").table(&self.table);
        if !self.set.is_empty() {
            sql.push(" (").list(", ", &self.set, |sql, column| _ = sql.name(&column.name));
            sql.push(")");
        }
    }

    fn returning(&self, sql: &mut Text) {
        if let Some(column) = &self.generated
            && sql.dialect().capabilities().insert_returning
        {
            sql.push(" RETURNING ").name(&column.name);
        }
    }

    /// The columns that a row must match.
    fn conditions(&self) -> impl Iterator<Item = &WriteColumn> {
        self.key.iter().chain(&self.check)
    }

    /// [`Self::conditions`], each with its position among a row's values.
    fn numbered_conditions(&self) -> impl Iterator<Item = (usize, &WriteColumn)> {
        self.columns().enumerate().skip(self.set.len())
    }
}
