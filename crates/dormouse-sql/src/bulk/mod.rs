//! Turns a [`Write`] into SQL: for one row, or for many in the form that is fastest on a database.

mod arrays;
mod clauses;
mod rows;
mod text;

use crate::render::{Syntax, postgres_type};
use crate::tree::{Write, WriteColumn, WriteKind};
use crate::{Dialect, Product, Type};
use text::Text;

/// What a statement calls its table, where it can have an alias.
const TARGET: &str = "t0";

impl Write {
    /// The columns that each row gives values for, in order.
    pub fn columns(&self) -> impl Iterator<Item = &WriteColumn> {
        self.set.iter().chain(self.conditions())
    }

    /// The generated statement that writes one row, whether or not a custom one takes its place.
    /// Its parameters are the row's values.
    ///
    /// Here and in the other forms, an insert returns the generated id where the dialect has
    /// [`insert_returning`](crate::Capabilities::insert_returning).
    pub fn sql_for_one_row(&self, dialect: Dialect) -> String {
        let mut sql = Text::new(dialect);
        let table = match self.kind {
            WriteKind::Insert => return self.insert_values(dialect, 1),
            WriteKind::Update => {
                let table = self.target(sql.push("UPDATE "));
                self.assignments(&mut sql, "", &parameter);
                table
            }
            WriteKind::Delete => self.target(sql.push("DELETE FROM ")),
        };
        self.matches(&mut sql, " WHERE ", table.as_deref(), &parameter);
        sql.finish()
    }

    /// Whether the dialect's bulk form can write these rows. If not, they go one at a time.
    pub fn has_bulk_form(&self, dialect: Dialect) -> bool {
        match (self.kind, Syntax::of(dialect)) {
            (_, Syntax::Sqlite) => false,
            // There are no arrays of arrays.
            (_, Syntax::Postgres) if self.columns().any(|c| matches!(c.ty, Type::Array(_))) => {
                false
            }
            (WriteKind::Insert, _) => true,
            (_, Syntax::Postgres) => self.conditions().next().is_some(),
            (_, Syntax::MySql) => self.can_join_rows(),
        }
    }

    /// The query for the id of the row that has the values it is [found by](Self::found_by).
    pub(crate) fn sql_for_id(&self, dialect: Dialect) -> Option<String> {
        let id = self.generated.as_ref().filter(|_| !self.found_by.is_empty())?;
        let key = self.found_by.iter().filter_map(|&at| self.set.get(at).cloned()).collect();
        let row = Self { key, ..Self::new(WriteKind::Delete, self.table.clone()) };
        let mut sql = Text::new(dialect);
        sql.push("SELECT ").name(&id.name).push(" FROM ").table(&self.table);
        row.matches(&mut sql, " WHERE ", None, &parameter);
        Some(sql.finish())
    }

    /// A SQLite query whose one column is named after the column that holds the table's rowid.
    pub fn sql_for_rowid_probe(&self, dialect: Dialect) -> String {
        let mut sql = Text::new(dialect);
        sql.push("SELECT _rowid_ FROM ").table(&self.table);
        sql.finish()
    }

    /// Writes the table, and gives what a restriction is to call it. MySQL's `DELETE` has no alias.
    fn target(&self, sql: &mut Text) -> Option<String> {
        sql.table(&self.table);
        self.restriction.as_ref().map(|_| match Syntax::of(sql.dialect()) {
            Syntax::MySql => self.quoted_table(sql.dialect()),
            Syntax::Postgres | Syntax::Sqlite => {
                sql.push(" AS ").push(TARGET);
                TARGET.to_owned()
            }
        })
    }

    fn quoted_table(&self, dialect: Dialect) -> String {
        let mut name = String::new();
        dialect.quote_table(&self.table, &mut name);
        name
    }

    fn insert_values(&self, dialect: Dialect, rows: usize) -> String {
        let mut sql = Text::new(dialect);
        self.insert_into(&mut sql);
        if self.written().next().is_none()
            && matches!(dialect.product(), Product::Postgres | Product::Sqlite)
        {
            sql.push(" DEFAULT VALUES");
        } else {
            sql.push(" VALUES ").list(", ", 0..rows, |sql, _| {
                self.values(sql.push("("), &parameter);
                sql.push(")");
            });
        }
        self.end_insert(&mut sql);
        sql.finish()
    }

    /// The columns whose values a row must match.
    fn conditions(&self) -> impl Iterator<Item = &WriteColumn> {
        self.key.iter().chain(&self.check)
    }
}

/// The next parameter. Inside an expression it has no column to take its type from.
fn parameter(sql: &mut Text, _: usize, column: &WriteColumn) {
    match (&column.expression, Syntax::of(sql.dialect())) {
        (Some(_), Syntax::Postgres) => sql.parameter().push("::").push(postgres_type(column.ty)),
        (Some(_), Syntax::MySql) => rows::compared(sql, column.ty),
        _ => sql.parameter(),
    };
}
