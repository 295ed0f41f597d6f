//! `INSERT`, and what it does with a row whose key is taken.

use super::Tally;
use super::reading::reads_in_subquery;
use crate::Statement;
use crate::render::condition::TRUE;
use crate::render::{Syntax, Writer};
use crate::tree::{Alias, Change, Conflict, Expr, Insert, NewRows, TableName};

/// MySQL's variable for how many rows an upsert has skipped, which its own count does not tell.
const SKIPPED: &str = "@dormouse_skipped";
/// Its variable for whether the stored row met the condition, before anything was assigned.
const MEETS: &str = "@dormouse_meets";

/// The two rows of an upsert, which the databases name in their own ways.
#[derive(Debug, Clone)]
pub(in crate::render) struct Upsert {
    table: TableName,
    stored: Alias,
    excluded: Alias,
}

impl<'a> Writer<'a> {
    /// What the statement calls the table with `alias`.
    pub(in crate::render) fn alias(&mut self, alias: Alias) {
        match (&self.upsert, self.syntax) {
            (Some(it), Syntax::MySql) if it.stored == alias => {
                self.dialect.quote_table(&it.table, &mut self.text);
            }
            (Some(it), Syntax::MySql) if it.excluded == alias => {
                self.refuse("a formula or raw SQL over `excluded`");
            }
            (Some(it), _) if it.excluded == alias => self.push("excluded"),
            _ => self.display(format_args!("t{}", alias.0)),
        }
    }

    pub(in crate::render) fn table_column(&mut self, alias: Alias, name: &str) {
        if self.syntax == Syntax::MySql
            && self.upsert.as_ref().is_some_and(|it| it.excluded == alias)
        {
            return self.call("VALUES", |writer| writer.name(name));
        }
        self.alias(alias);
        self.push(".");
        self.name(name);
    }

    pub(super) fn insert(&mut self, change: &Change, insert: &'a Insert) -> Option<Tally> {
        self.push("INSERT INTO ");
        if insert.conflict.is_some() && self.syntax != Syntax::MySql {
            self.target(change);
        } else {
            self.table_name(&change.table);
        }
        let given = insert.columns.iter().map(|it| &it.column.name);
        let names = given.chain(insert.computed.iter().map(|(name, _)| name));
        self.call(" ", |writer| writer.separated(", ", names, |writer, name| writer.name(name)));
        match &insert.rows {
            NewRows::Values(rows) => {
                self.check_subqueries(change, rows.iter().flatten());
                self.push(" VALUES ");
                self.separated(", ", rows, |writer, row| {
                    writer.parenthesized(|writer| writer.new_row(change, insert, row));
                });
            }
            NewRows::Each(values, source) => {
                self.push(" SELECT ");
                self.new_row(change, insert, values);
                self.push(" FROM ");
                self.tables(source, &[]);
                // SQLite would take the `ON` that follows for a join's.
                if insert.conflict.is_some() && self.syntax == Syntax::Sqlite {
                    self.display(format_args!(" WHERE {TRUE}"));
                }
            }
        }
        let conflict = insert.conflict.as_ref()?;
        let (table, stored, excluded) = (change.table.clone(), change.alias, conflict.excluded);
        self.upsert = Some(Upsert { table, stored, excluded });
        if self.syntax == Syntax::MySql {
            return self.on_duplicate_key(change, insert, conflict);
        }
        self.on_conflict(change, conflict);
        None
    }

    fn new_row(&mut self, change: &Change, insert: &Insert, values: &'a [Expr]) {
        self.separated(", ", insert.columns.iter().zip(values), |writer, (destination, value)| {
            writer.stored(change, destination, value);
        });
        for (_, sql) in &insert.computed {
            self.call(", ", |writer| writer.unqualified(sql));
        }
    }

    fn on_conflict(&mut self, change: &Change, conflict: &'a Conflict) {
        self.push(" ON CONFLICT");
        if !conflict.key.is_empty() {
            self.call(" ", |writer| {
                writer.separated(", ", &conflict.key, |writer, name| writer.name(name));
            });
        }
        let Some(update) = &conflict.update else { return self.push(" DO NOTHING") };
        self.push(" DO UPDATE SET ");
        self.separated(", ", &update.set, |writer, (destination, value)| {
            writer.assign(&destination.column.name);
            writer.stored(change, destination, value);
        });
        self.conditions(" WHERE ", &update.filter);
    }

    /// MySQL has no condition here. A first assignment, which changes nothing, tests it instead.
    fn on_duplicate_key(
        &mut self,
        change: &Change,
        insert: &Insert,
        conflict: &'a Conflict,
    ) -> Option<Tally> {
        let NewRows::Values(rows) = &insert.rows else {
            self.refuse("counting the rows of a query in an upsert");
            return None;
        };
        let (update, first) = (conflict.update.as_ref(), &insert.columns.first()?.column.name);
        let exprs = || update.into_iter().flat_map(|update| update.exprs());
        self.check_subqueries(change, exprs());
        if exprs().any(|expr| reads_in_subquery(expr, conflict.excluded)) {
            self.refuse("`excluded` in a subquery or a path");
        }
        self.push(" ON DUPLICATE KEY UPDATE ");
        let skips = update.is_none_or(|update| !update.filter.is_empty());
        if skips {
            self.assign(first);
            self.display(format_args!("IF({SKIPPED} := {SKIPPED} + 1 - ({MEETS} := ("));
            match update {
                Some(update) => self.all(&update.filter),
                None => self.push("FALSE"),
            }
            self.push(") IS TRUE), ");
            self.separated(", ", [first, first], |writer, name| {
                writer.table_column(change.alias, name)
            });
            self.push(if update.is_some() { "), " } else { ")" });
        }
        let set = update.map(|update| self.in_safe_order(change, update)).unwrap_or_default();
        self.separated(", ", set, |writer, (destination, value)| {
            writer.assign(&destination.column.name);
            if !skips {
                return writer.stored(change, destination, value);
            }
            writer.display(format_args!("IF({MEETS}, "));
            writer.stored(change, destination, value);
            writer.push(", ");
            writer.table_column(change.alias, &destination.column.name);
            writer.push(")");
        });
        let skipped = [format!("SET {SKIPPED} = 0, {MEETS} = 0"), format!("SELECT {SKIPPED}")];
        Some(Tally {
            given: rows.len() as u64,
            skipped: skips.then(|| skipped.map(Statement::new)),
        })
    }
}
