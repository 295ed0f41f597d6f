//! MySQL's and MariaDB's bulk form: a text for each number of rows, with a parameter a value.

use super::Text;
use crate::tree::{Write, WriteColumn, WriteKind};
use crate::{Dialect, Type};

/// The alias of the bound rows. The table has none, since `DELETE` cannot resolve one on a
/// connection with no default database.
const BOUND: &str = "dormouse_rows";

impl Write {
    /// The statement that writes exactly `rows` rows on MySQL or MariaDB. Its parameters are the
    /// values of each row in turn.
    pub fn sql_for_rows(&self, dialect: Dialect, rows: usize) -> String {
        let mut sql = Text::new(dialect);
        match self.kind {
            WriteKind::Insert => return self.insert_values(dialect, rows),
            WriteKind::Update => {
                self.join_rows(sql.push("UPDATE "), rows);
                sql.push(" SET ");
                sql.list(", ", self.set.iter().enumerate(), |sql, field| self.pair(sql, field));
            }
            WriteKind::Delete => {
                self.join_rows(sql.push("DELETE ").table(&self.table).push(" FROM "), rows);
            }
        }
        sql.finish()
    }

    fn join_rows(&self, sql: &mut Text, rows: usize) {
        self.header(sql.push("("));
        for _ in 0..rows {
            sql.push(" UNION ALL SELECT ");
            sql.list(", ", &self.set, |sql, column| _ = stored(sql, column.ty));
            sql.push(if self.set.is_empty() { "" } else { ", " });
            sql.list(", ", self.conditions(), |sql, column| _ = compared(sql, column.ty));
        }
        // With the bound rows first, each is found by its key and no other row is locked.
        sql.push(") AS ").push(BOUND).push(" STRAIGHT_JOIN ").table(&self.table).push(" ON ");
        sql.list(" AND ", self.numbered_conditions(), |sql, field| self.pair(sql, field));
    }

    /// A first branch with no rows, which names the union's columns.
    ///
    /// It also gives each text that is compared the collation of its column. With the
    /// connection's, the comparison could be refused, miss the index, or match other rows.
    fn header(&self, sql: &mut Text) {
        sql.push("SELECT ").list(", ", self.columns().enumerate(), |sql, (index, column)| {
            let collated = index >= self.set.len() && column.ty == Type::Text;
            if collated {
                sql.name(&column.name)
            } else {
                sql.push("NULL")
            };
            sql.push(" AS ").field(index);
        });
        sql.push(" FROM ").table(&self.table).push(" WHERE FALSE");
    }

    fn pair(&self, sql: &mut Text, (index, column): (usize, &WriteColumn)) {
        sql.table(&self.table).push(".").name(&column.name);
        sql.push(" = ").push(BOUND).push(".").field(index);
    }
}

/// A parameter that is stored. Bytes are sent as text, which a union would check as UTF-8.
fn stored(sql: &mut Text, ty: Type) -> &mut Text {
    match ty {
        Type::Bytes => sql.push("CAST(").parameter().push(" AS BINARY)"),
        _ => sql.parameter(),
    }
}

/// A parameter that is compared. A decimal is sent as text, which would be compared as a float.
fn compared(sql: &mut Text, ty: Type) -> &mut Text {
    match ty {
        Type::Decimal => sql.push("CAST(").parameter().push(" AS DECIMAL(65, 26))"),
        _ => stored(sql, ty),
    }
}
