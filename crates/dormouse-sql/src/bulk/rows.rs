//! MySQL's and MariaDB's bulk form: a text for each number of rows, with a parameter a value.

use super::Text;
use crate::tree::{Write, WriteColumn, WriteKind};
use crate::{Dialect, Type, fragment};

/// The alias of the bound rows. The table has none, since `DELETE` cannot resolve one on a
/// connection with no default database.
const BOUND: &str = "dormouse_rows";

impl Write {
    /// The statement that writes exactly `rows` rows on MySQL or MariaDB, or inserts them on
    /// SQLite. Its parameters are the values of each row in turn.
    pub fn sql_for_rows(&self, dialect: Dialect, rows: usize) -> String {
        let mut sql = Text::new(dialect);
        let table = self.quoted_table(dialect);
        match self.kind {
            WriteKind::Insert => return self.insert_values(dialect, rows),
            WriteKind::Update => {
                self.join_rows(sql.push("UPDATE "), &table, rows);
                self.assignments(&mut sql, &format!("{table}."), &field);
            }
            WriteKind::Delete => {
                self.join_rows(sql.push("DELETE ").push(&table).push(" FROM "), &table, rows);
            }
        }
        sql.finish()
    }

    /// A join needs a key that has its column's collation, and no subquery may read its table.
    pub(super) fn can_join_rows(&self) -> bool {
        let expressions = self.set.iter().filter_map(|column| column.expression.as_ref());
        let computed = self.computed.iter().map(|(_, sql)| sql);
        let mut fragments = expressions.chain(computed).chain(&self.restriction);
        self.conditions().next().is_some()
            && self.conditions().all(|column| column.expression.is_none())
            && !fragments.any(|sql| fragment::has_name(sql, &self.table.name))
    }

    fn join_rows(&self, sql: &mut Text, table: &str, rows: usize) {
        self.header(sql.push("("));
        for _ in 0..rows {
            sql.push(" UNION ALL SELECT ");
            sql.list(", ", &self.set, |sql, column| match column.expression {
                Some(_) => _ = compared(sql, column.ty),
                None => _ = stored(sql, column.ty),
            });
            sql.push(if self.set.is_empty() { "" } else { ", " });
            sql.list(", ", self.conditions(), |sql, column| _ = compared(sql, column.ty));
        }
        // With the bound rows first, each is found by its key and no other row is locked.
        sql.push(") AS ").push(BOUND).push(" STRAIGHT_JOIN ").push(table);
        self.matches(sql, " ON ", Some(table), &field);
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
}

fn field(sql: &mut Text, index: usize, _: &WriteColumn) {
    sql.push(BOUND).push(".").field(index);
}

/// A parameter that is stored. Bytes are sent as text, which a union would check as UTF-8.
fn stored(sql: &mut Text, ty: Type) -> &mut Text {
    match ty {
        Type::Bytes | Type::Uuid | Type::Geometry => {
            sql.push("CAST(").parameter().push(" AS BINARY)")
        }
        _ => sql.parameter(),
    }
}

/// A parameter that is worked with. A decimal is sent as text, which would be taken for a float.
pub(super) fn compared(sql: &mut Text, ty: Type) -> &mut Text {
    match ty {
        Type::Decimal | Type::Int128 => sql.push("CAST(").parameter().push(" AS DECIMAL(65, 26))"),
        _ => stored(sql, ty),
    }
}
