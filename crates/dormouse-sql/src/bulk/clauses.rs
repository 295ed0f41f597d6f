//! The clauses that every form of a write shares. The forms differ in how they give a value.

use super::Text;
use crate::Product;
use crate::tree::{Name, Write, WriteColumn};

/// Writes the value at a position in a row.
pub(super) type Bound<'a> = &'a dyn Fn(&mut Text, usize, &WriteColumn);

impl Write {
    pub(super) fn insert_into(&self, sql: &mut Text) {
        sql.push("INSERT INTO ").table(&self.table);
        if self.written().next().is_some() {
            sql.push(" (").list(", ", self.written(), |sql, name| _ = sql.name(name)).push(")");
        }
    }

    /// The columns that an insert or update gives a value.
    pub(super) fn written(&self) -> impl Iterator<Item = &Name> {
        let computed = self.computed.iter().map(|(name, _)| name);
        self.set.iter().map(|column| &column.name).chain(computed)
    }

    /// The values of one inserted row.
    pub(super) fn values(&self, sql: &mut Text, bound: Bound<'_>) {
        sql.list(", ", self.written().enumerate(), |sql, (at, _)| self.new_value(sql, at, bound));
    }

    /// `SET`, with `prefix` before each column.
    pub(super) fn assignments(&self, sql: &mut Text, prefix: &str, bound: Bound<'_>) {
        sql.push(" SET ").list(", ", self.written().enumerate(), |sql, (at, name)| {
            self.new_value(sql.push(prefix).name(name).push(" = "), at, bound);
        });
    }

    /// The value of the column at this position among those [`written`](Self::written).
    fn new_value(&self, sql: &mut Text, at: usize, bound: Bound<'_>) {
        match self.set.get(at) {
            Some(column) => value(sql, at, column, bound),
            None => {
                let (_, computed) = &self.computed[at - self.set.len()];
                sql.fragment(computed, None, |sql| _ = sql.push("?"));
            }
        }
    }

    /// What a row must match, after `keyword`. The statement calls its table `table`, if need be.
    pub(super) fn matches(
        &self,
        sql: &mut Text,
        keyword: &str,
        table: Option<&str>,
        bound: Bound<'_>,
    ) {
        let prefix = table.map(|table| format!("{table}.")).unwrap_or_default();
        let mut keyword = Some(keyword);
        let mut lead = || keyword.take().unwrap_or(" AND ");
        for (at, column) in self.columns().enumerate().skip(self.set.len()) {
            value(sql.push(lead()).push(&prefix).name(&column.name).push(" = "), at, column, bound);
        }
        for name in &self.null {
            sql.push(lead()).push(&prefix).name(name).push(" IS NULL");
        }
        if let Some(restriction) = &self.restriction {
            sql.push(lead()).fragment(restriction, table, |sql| _ = sql.push("?"));
        }
    }

    pub(super) fn end_insert(&self, sql: &mut Text) {
        // MySQL's clause would pass over any unique key, so its driver sorts the errors instead.
        if self.if_absent && matches!(sql.dialect().product(), Product::Postgres | Product::Sqlite)
        {
            let all = self.set.iter().map(|column| &column.name);
            let key = self.primary_key.iter().chain(all.filter(|_| self.primary_key.is_empty()));
            sql.push(" ON CONFLICT (").list(", ", key, |sql, name| _ = sql.name(name));
            sql.push(") DO NOTHING");
        }
        if let Some(column) = &self.generated
            && sql.dialect().capabilities().insert_returning
        {
            sql.push(" RETURNING ").name(&column.name);
        }
    }
}

fn value(sql: &mut Text, at: usize, column: &WriteColumn, bound: Bound<'_>) {
    match &column.expression {
        Some(expression) => _ = sql.fragment(expression, None, |sql| bound(sql, at, column)),
        None => bound(sql, at, column),
    }
}
