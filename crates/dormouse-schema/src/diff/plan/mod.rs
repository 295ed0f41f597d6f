//! Lists the changes from one settled schema to another, in an order in which they run.

mod columns;
mod keys;
mod objects;
mod pair;
mod tables;

use std::collections::HashMap;

use dormouse_sql::tree::ddl::{Alter, Ddl, Schema, Table};
use dormouse_sql::tree::{Name, TableName};
use dormouse_sql::{Capabilities, Dialect};

use self::pair::Pair;
use super::{Change, Risk};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    Up,
    /// It undoes another plan, so what it adds is what that one dropped.
    Down,
}

/// Tables and columns are dropped late, so that a person can put statements before that which move
/// their data.
pub(super) fn plan(
    from: &Schema,
    to: &Schema,
    direction: Direction,
    dialect: Dialect,
    home: Option<&Name>,
) -> Vec<Change> {
    let (mut from, can) = (from.clone(), dialect.capabilities());
    let changes = objects::add_variants(&mut from, to, dialect);
    let old: HashMap<_, _> = from.tables.iter().map(|table| (&table.name, table)).collect();
    let created = to.tables.iter().filter(|table| !old.contains_key(&table.name));
    let created: Vec<_> = created.map(|table| tables::as_created(table, can)).collect();
    let old: HashMap<_, _> = from.tables.iter().chain(&created).map(|it| (&it.name, it)).collect();
    let pairs =
        to.tables.iter().filter_map(|new| Some(Pair::new(old.get(&new.name)?, new, dialect)));
    let pairs: Vec<_> = pairs.collect();
    let by_name: HashMap<_, _> = pairs.iter().map(|pair| (&pair.new.name, pair)).collect();
    let dropped = from.tables.iter().filter(|it| !by_name.contains_key(&it.name)).collect();
    let (from, created) = (&from, &created[..]);
    let mut plan =
        Plan { dialect, home, can, direction, from, to, created, dropped, by_name, changes };

    plan.drop_foreign_keys(&pairs);
    pairs.iter().for_each(|pair| plan.stop_counting(pair));
    pairs.iter().for_each(|pair| plan.drop_keys(pair));
    plan.create_objects();
    plan.create_tables();
    for pair in &pairs {
        plan.add_columns(pair);
        plan.change_columns(pair);
        plan.change_table(pair);
    }
    pairs.iter().for_each(|pair| plan.drop_columns(pair));
    plan.drop_tables();
    for pair in &pairs {
        plan.add_keys(pair);
        plan.start_counting(pair);
    }
    pairs.iter().for_each(|pair| plan.add_foreign_keys(pair));
    pairs.iter().for_each(|pair| plan.add_attachments(pair));
    plan.drop_objects();
    plan.changes
}

struct Plan<'a> {
    dialect: Dialect,
    /// The connection's own namespace, if that is known.
    home: Option<&'a Name>,
    can: Capabilities,
    direction: Direction,
    from: &'a Schema,
    to: &'a Schema,
    /// The new tables, as the statement that creates each leaves it.
    created: &'a [Table],
    /// The tables that are still to be dropped.
    dropped: Vec<&'a Table>,
    by_name: HashMap<&'a TableName, &'a Pair<'a>>,
    changes: Vec<Change>,
}

impl Plan<'_> {
    fn push(
        &mut self,
        risk: Risk,
        description: String,
        statements: impl IntoIterator<Item = String>,
    ) {
        self.changes.push(Change::new(risk, description, statements.into_iter().collect()));
    }

    /// Adds a note to the last change.
    fn note(&mut self, note: Option<impl Into<String>>) {
        let last = self.changes.pop().map(|change| change.noting(note));
        self.changes.extend(last);
    }

    fn sql(&self, ddl: Ddl<'_>) -> String {
        self.dialect.render_ddl(ddl)
    }

    fn alter(&self, table: &Table, alter: Alter<'_>) -> String {
        self.dialect.render_alter(&table.name, alter)
    }

    /// `sql`, unless the database can do such a thing only by a rebuild.
    fn in_place(&self, sql: String) -> Option<String> {
        self.can.alter_foreign_keys.then_some(sql)
    }
}

pub(super) fn has_all(table: &Table, columns: &[Name]) -> bool {
    columns.iter().all(|name| table.column(name).is_some())
}

pub(super) fn is_subsequence(some: &[Name], all: &[Name]) -> bool {
    let mut rest = all.iter();
    some.iter().all(|name| rest.any(|it| it == name))
}

/// Those of `own` that `other` lacks.
fn beyond<'t, T: PartialEq>(own: &'t [T], other: &'t [T]) -> impl Iterator<Item = &'t T> {
    own.iter().filter(move |item| !other.contains(item))
}

/// `` `item` (`a`, `b`) ``
fn columns_of(table: &TableName, columns: &[Name]) -> String {
    format!("`{table}` (`{}`)", columns.join("`, `"))
}
