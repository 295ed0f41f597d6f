//! PostgreSQL's bulk form: one text for any number of rows, with an array for each column.

use super::Text;
use crate::Dialect;
use crate::tree::{Write, WriteColumn, WriteKind};

impl Write {
    /// The statement that writes any number of rows, where the dialect has
    /// [`array_parameters`](crate::Capabilities::array_parameters).
    ///
    /// Its parameters are an array for each column, or for an insert with no columns the number of
    /// rows. An update or delete returns the position, from 1, of each row that matched.
    pub fn sql_for_arrays(&self, dialect: Dialect) -> String {
        let mut sql = Text::new(dialect);
        match self.kind {
            WriteKind::Insert => self.insert_arrays(&mut sql),
            WriteKind::Update => {
                sql.push("UPDATE ").table(&self.table).push(" AS t SET ");
                sql.list(", ", self.set.iter().enumerate(), |sql, (index, column)| {
                    sql.name(&column.name).push(" = v.").field(index);
                });
                self.join_arrays(sql.push(" FROM "));
            }
            WriteKind::Delete => {
                self.join_arrays(sql.push("DELETE FROM ").table(&self.table).push(" AS t USING "));
            }
        }
        sql.finish()
    }

    fn insert_arrays(&self, sql: &mut Text) {
        self.insert_into(sql);
        if self.set.is_empty() {
            sql.push(" SELECT FROM generate_series(1, ").parameter().push("::int8)");
        } else {
            sql.push(" SELECT ").list(", ", 0..self.width(), |sql, index| _ = sql.field(index));
            self.unnest(sql.push(" FROM "));
            sql.push(" ORDER BY n");
        }
        self.returning(sql);
    }

    fn join_arrays(&self, sql: &mut Text) {
        self.unnest(sql);
        sql.push(" WHERE ").list(" AND ", self.numbered_conditions(), |sql, (index, column)| {
            sql.push("t.").name(&column.name).push(" = v.").field(index);
        });
        sql.push(" RETURNING v.n");
    }

    fn unnest(&self, sql: &mut Text) {
        sql.push("unnest(").list(", ", self.columns(), |sql, column| self.array(sql, column));
        sql.push(") WITH ORDINALITY AS v(");
        sql.list(", ", 0..self.width(), |sql, index| _ = sql.field(index)).push(", n)");
    }

    /// A parameter that is an array of whatever type `column` really has.
    ///
    /// A cast would have to name that type, which the mapping does not know. The dead branch lends
    /// it instead, and is gone before privileges are checked. The outer `SELECT` hides the array's
    /// length from the planner, which would scan a large table to match a thousand keys.
    fn array(&self, sql: &mut Text, column: &WriteColumn) {
        sql.push("(SELECT CASE WHEN false THEN ARRAY(SELECT c.").name(&column.name);
        sql.push(" FROM ").table(&self.table).push(" AS c) ELSE ").parameter().push(" END)");
    }
}
