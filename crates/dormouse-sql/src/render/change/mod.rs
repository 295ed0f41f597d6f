//! `UPDATE`, `DELETE` and `INSERT` of whole sets of rows.

mod insert;
mod reading;
mod values;

pub(super) use self::insert::Upsert;
use self::reading::{reads_column, reads_table};
use super::walk::Aliases;
use super::{Syntax, Unsupported, Writer};
use crate::tree::{
    Action, Change, Destination, Expr, Join, JoinKind, NewRows, Select, Source, Table, Update,
};
use crate::{Dialect, Statement};

/// The SQL of a [`Change`].
#[derive(Debug, Clone)]
pub struct ChangeSql {
    /// The statement.
    pub statement: Statement,
    /// How to count the rows that it inserts or matches, if the database's own count is not that.
    pub tally: Option<Tally>,
}

/// Counts the rows of an upsert as those that it is given, less those that it skips.
#[derive(Debug, Clone)]
pub struct Tally {
    /// How many it is given.
    pub given: u64,
    /// If it may skip any: a statement to run first, and a query for how many it has skipped since.
    pub skipped: Option<[Statement; 2]>,
}

impl Dialect {
    /// The SQL of `change`.
    ///
    /// # Errors
    ///
    /// If no one statement of the database means the same.
    pub fn render_change(self, change: &Change) -> Result<ChangeSql, Unsupported> {
        let mut writer = Writer { aliases: Aliases::beside(&outline(change)), ..Writer::new(self) };
        let mut tally = None;
        match &change.action {
            Action::Update(update) => writer.update(change, update),
            Action::Delete { filter, interlinked } => writer.delete(change, filter, *interlinked),
            Action::Insert(insert) => tally = writer.insert(change, insert),
        }
        writer.finish().map(|statement| ChangeSql { statement, tally })
    }
}

impl<'a> Writer<'a> {
    fn update(&mut self, change: &Change, update: &'a Update) {
        self.check_subqueries(change, &update.filter);
        // SQLite works out each row's values after it has changed the rows before it.
        if self.syntax != Syntax::Postgres
            && update.set.iter().any(|(_, value)| reads_table(value, &change.table))
        {
            self.refuse("a new value from a subquery of the table that is changed");
        }
        self.push("UPDATE ");
        self.target(change);
        self.push(" SET ");
        let set = self.in_safe_order(change, update);
        self.separated(", ", set, |writer, (destination, value)| {
            writer.assign(&destination.column.name);
            writer.stored(change, destination, value);
        });
        self.conditions(" WHERE ", &update.filter);
    }

    fn delete(&mut self, change: &Change, filter: &'a [Expr], interlinked: bool) {
        self.check_subqueries(change, filter);
        if self.syntax == Syntax::MySql {
            if interlinked {
                self.refuse("deleting rows that refer to each other");
            }
            // The connection may then have no database of its own, without which no alias is found.
            if self.dialect.schema_of(&change.table).is_some() {
                self.refuse("an alias in a delete from another database");
            }
            self.display(format_args!("DELETE t{} FROM ", change.alias.0));
        } else {
            self.push("DELETE FROM ");
        }
        self.target(change);
        self.conditions(" WHERE ", filter);
    }

    fn target(&mut self, change: &Change) {
        self.table_name(&change.table);
        self.display(format_args!(" AS t{}", change.alias.0));
    }

    fn assign(&mut self, column: &str) {
        self.name(column);
        self.push(" = ");
    }

    fn check_subqueries<'e>(&mut self, change: &Change, exprs: impl IntoIterator<Item = &'e Expr>) {
        if self.syntax == Syntax::MySql
            && exprs.into_iter().any(|expr| reads_table(expr, &change.table))
        {
            self.refuse("a subquery of the table that is changed");
        }
    }

    /// MySQL assigns from left to right, so there a column is set after all that read it.
    fn in_safe_order(
        &mut self,
        change: &Change,
        update: &'a Update,
    ) -> Vec<&'a (Destination, Expr)> {
        let (mut pending, mut ordered): (Vec<_>, _) = (update.set.iter().collect(), Vec::new());
        while self.syntax == Syntax::MySql && pending.len() > 1 {
            let is_unread = |at: &usize| {
                let name = &pending[*at].0.column.name;
                pending.iter().enumerate().all(|(other, (_, value))| {
                    other == *at || !reads_column(value, change.alias, name)
                })
            };
            let Some(next) = (0..pending.len()).find(is_unread) else {
                self.refuse("setting two columns from each other here");
                break;
            };
            ordered.push(pending.remove(next));
        }
        ordered.extend(pending);
        ordered
    }
}

/// A select that has every alias that `change` has.
fn outline(change: &Change) -> Select {
    let (mut columns, mut sources) = (Vec::new(), Vec::new());
    match &change.action {
        Action::Update(update) => columns.extend(update.exprs()),
        Action::Delete { filter, .. } => columns.extend(filter),
        Action::Insert(insert) => {
            match &insert.rows {
                NewRows::Values(rows) => columns.extend(rows.iter().flatten()),
                NewRows::Each(values, source) => {
                    columns.extend(values);
                    sources.push(source.clone());
                }
            }
            if let Some(conflict) = &insert.conflict {
                columns.extend(conflict.update.iter().flat_map(Update::exprs));
                sources.push(Source { table: Table::Unit, alias: conflict.excluded });
            }
        }
    }
    let join = |source| Join::new(JoinKind::Inner, source, Expr::And(Vec::new()));
    Select {
        columns: columns.into_iter().cloned().collect(),
        joins: sources.into_iter().map(join).collect(),
        ..Select::new(Source { table: Table::Named(change.table.clone()), alias: change.alias })
    }
}
