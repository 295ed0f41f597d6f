//! PostgreSQL's bulk form: one text for any number of rows, with an array for each column.

use super::{TARGET, Text};
use crate::Dialect;
use crate::render::postgres_type;
use crate::tree::{Write, WriteColumn, WriteKind};

impl Write {
    /// The statement that writes any number of rows, where the dialect has
    /// [`array_parameters`](crate::Capabilities::array_parameters).
    ///
    /// Its parameters are an array for each column, or for an insert with no columns the number of
    /// rows. An update or delete returns the position, from 1, of each row that matched,
    /// unless [any number may](Self::any_rows).
    pub fn sql_for_arrays(&self, dialect: Dialect) -> String {
        let mut sql = Text::new(dialect);
        match self.kind {
            WriteKind::Insert => self.insert_arrays(&mut sql),
            WriteKind::Update => {
                sql.push("UPDATE ").table(&self.table).push(" AS ").push(TARGET);
                self.assignments(&mut sql, "", &element);
                self.join_arrays(sql.push(" FROM "));
            }
            WriteKind::Delete => {
                sql.push("DELETE FROM ").table(&self.table).push(" AS ").push(TARGET);
                self.join_arrays(sql.push(" USING "));
            }
        }
        sql.finish()
    }

    fn insert_arrays(&self, sql: &mut Text) {
        self.insert_into(sql);
        self.values(sql.push(" SELECT "), &element);
        if self.set.is_empty() {
            sql.push(" FROM generate_series(1, ").parameter().push("::int8)");
        } else {
            self.unnest(sql.push(" FROM "));
            sql.push(" ORDER BY _n");
        }
        self.end_insert(sql);
    }

    fn join_arrays(&self, sql: &mut Text) {
        self.unnest(sql);
        self.matches(sql, " WHERE ", Some(TARGET), &element);
        sql.push(if self.any_rows { "" } else { " RETURNING v._n" });
    }

    fn unnest(&self, sql: &mut Text) {
        sql.push("unnest(").list(", ", self.columns(), |sql, column| self.array(sql, column));
        sql.push(") WITH ORDINALITY AS v(");
        sql.list(", ", 0..self.width(), |sql, index| _ = sql.field(index)).push(", _n)");
    }

    /// A parameter that is an array of whatever type `column` really has.
    ///
    /// A cast would have to name that type, which the mapping does not know. The dead branch lends
    /// it instead, and is gone before privileges are checked. The outer `SELECT` hides the array's
    /// length from the planner, which would scan a large table to match a thousand keys.
    fn array(&self, sql: &mut Text, column: &WriteColumn) {
        if column.expression.is_some() {
            // What goes into an expression need not be like what comes out.
            sql.push("(SELECT ").parameter().push("::").push(postgres_type(column.ty)).push("[])");
            return;
        }
        sql.push("(SELECT CASE WHEN false THEN ARRAY(SELECT c.").name(&column.name);
        sql.push(" FROM ").table(&self.table).push(" AS c) ELSE ").parameter().push(" END)");
    }
}

fn element(sql: &mut Text, index: usize, _: &WriteColumn) {
    sql.push("v.").field(index);
}
