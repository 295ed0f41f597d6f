//! Makes equal all that means the same in a found schema and a wanted one.
//!
//! What a mapping has no way to say, such as a collation or a trigger, stays as it is found.

mod checks;
mod columns;
mod keys;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use dormouse_sql::Dialect;
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{AttachmentKind, Column, Schema, Table};

use super::additions::extend;
use super::names::free_name;
use super::respell::Judge;

pub(super) fn settle(found: &mut Schema, wanted: &mut Schema, judge: &mut Judge) {
    let dialect = judge.dialect();
    leave_views(found, wanted);
    let positions: HashMap<_, _> =
        found.tables.iter().enumerate().map(|(at, table)| (table.name.clone(), at)).collect();
    for table in &mut wanted.tables {
        keys::fit_to_database(table, dialect);
        match positions.get(&table.name) {
            Some(&at) => {
                let has = &mut found.tables[at];
                columns::settle(has, table, &wanted.sequences, judge);
                keys::settle(has, table, dialect);
                checks::settle(has, table, judge);
                settle_rest(has, table, dialect);
            }
            None => dialect.spell(table),
        }
    }
    name_new_constraints(found, wanted, dialect);
    settle_objects(found, wanted, dialect);
}

/// Gives each column of an enumeration type the variants of the first that has that type.
pub(super) fn share_enumerations(schema: &mut Schema, dialect: Dialect) {
    if !dialect.capabilities().enum_types {
        return;
    }
    let mut first = HashMap::new();
    let columns = schema.tables.iter_mut().flat_map(|table| &mut table.columns);
    for enumeration in columns.filter_map(|column| column.enumeration.as_mut()) {
        let variants = first.entry(enumeration.name.clone());
        enumeration.variants = variants.or_insert_with(|| enumeration.variants.clone()).clone();
    }
    schema.unused_enumerations.retain(|it| !first.contains_key(&it.name));
}

/// The columns of `table` whose names are in `sql`.
pub(super) fn mentioned<'t>(
    table: &'t Table,
    sql: &str,
    dialect: Dialect,
) -> impl Iterator<Item = &'t Column> + use<'t> {
    let words = dialect.words(sql);
    table.columns.iter().filter(move |column| words.contains(&column.name.to_lowercase()))
}

/// The names of `table`, and of its constraints, indexes and triggers.
pub(super) fn names_in(table: &Table) -> impl Iterator<Item = &Name> {
    let limits = table.columns.iter().filter_map(|column| column.limit.as_ref());
    [&table.name.name]
        .into_iter()
        .chain(&table.primary_key_name)
        .chain(table.unique_keys.iter().chain(&table.indexes).map(|key| &key.name))
        .chain(table.foreign_keys.iter().map(|key| &key.name))
        .chain(table.checks.iter().chain(limits).filter_map(|check| check.name.as_ref()))
        .chain(table.attachments.iter().map(|it| &it.name))
}

/// An entity may map a view, or a table that is something else's.
fn leave_views(found: &Schema, wanted: &mut Schema) {
    let is_view = |name: &_| found.views.iter().any(|view| view.name == *name);
    let is_other = |name: &_| found.other_tables.iter().any(|table| table.name == *name);
    wanted.tables.retain(|table| !is_view(&table.name) && !is_other(&table.name));
    for table in &mut wanted.tables {
        table.foreign_keys.retain(|key| !is_view(&key.target));
    }
}

fn settle_rest(found: &mut Table, wanted: &mut Table, dialect: Dialect) {
    settle_comment(&mut found.comment, &mut wanted.comment, dialect);
    wanted.options.clone_from(&found.options);
    let is_gone = |column: &Column| wanted.column(&column.name).is_none();
    let kept = found.attachments.iter().filter(|it| {
        let parts = it.create.split_once('(').map_or("", |(_, parts)| parts);
        it.kind != AttachmentKind::Index || !mentioned(found, parts, dialect).any(is_gone)
    });
    let mut attachments: Vec<_> = kept.cloned().collect();
    extend(&mut attachments, &wanted.attachments, |a, b| a.name == b.name);
    wanted.attachments = attachments;
}

fn settle_comment(found: &mut Option<Arc<str>>, wanted: &mut Option<Arc<str>>, dialect: Dialect) {
    let text = |comment: &Option<Arc<str>>| {
        dialect.as_catalogued(comment.as_deref().unwrap_or_default().trim_end()).into_owned()
    };
    if !dialect.capabilities().comments || text(found) == text(wanted) {
        found.clone_from(wanted);
    }
}

/// Each constraint that is added to a table needs a name that is free, by which to drop it again.
fn name_new_constraints(found: &Schema, wanted: &mut Schema, dialect: Dialect) {
    let can = dialect.capabilities();
    let found: HashMap<_, _> = found.tables.iter().map(|table| (&table.name, table)).collect();
    let mut taken = HashSet::new();
    for table in &wanted.tables {
        if let Some(has) = found.get(&table.name) {
            taken.extend(keys::kept_names(has, table).map(|name| name.to_lowercase()));
        }
    }
    let mut used: HashSet<_> = found
        .values()
        .copied()
        .chain(&wanted.tables)
        .flat_map(names_in)
        .map(|it| it.to_lowercase())
        .collect();
    let mut invent = |name: &str| free_name(name, |it| !used.insert(it.to_lowercase()));
    for table in &mut wanted.tables {
        let blank = Table::new(table.name.clone(), Vec::new());
        let has = found.get(&table.name).copied();
        let old = has.unwrap_or(&blank);
        let unique = table.unique_keys.iter_mut().filter(|it| !old.unique_keys.contains(it));
        let indexes = table.indexes.iter_mut().filter(|it| !old.indexes.contains(it));
        let foreign = table.foreign_keys.iter_mut().filter(|it| !old.foreign_keys.contains(it));
        for name in
            unique.chain(indexes).map(|it| &mut it.name).chain(foreign.map(|it| &mut it.name))
        {
            if name.is_empty() && has.is_some() {
                *name = invent(&format!("key_{}", old.name.name));
            } else if !name.is_empty() && taken.contains(&name.to_lowercase()) {
                *name = invent(name);
            }
        }
        if has.is_none() || !can.alter_foreign_keys {
            continue;
        }
        let own = &old.name.name;
        if table.primary_key != old.primary_key {
            table.primary_key_name = Some(invent(&format!("{own}_pkey")));
        }
        for check in table.checks.iter_mut().filter(|it| !old.checks.contains(it)) {
            check.name.get_or_insert_with(|| invent(&format!("ck_{own}")));
        }
        for column in table
            .columns
            .iter_mut()
            .filter(|it| !can.column_checks && old.column(&it.name).is_some())
        {
            if let Some(limit) = &mut column.limit {
                limit.name.get_or_insert_with(|| invent(&format!("ck_{own}_{}", column.name)));
            }
        }
    }
}

fn settle_objects(found: &mut Schema, wanted: &mut Schema, dialect: Dialect) {
    let can = dialect.capabilities();
    wanted.namespaces.retain(|_| can.create_schema);
    found.namespaces.retain(|name| wanted.namespaces.contains(name));

    wanted.sequences.retain(|it| !found.owned_sequences.iter().any(|owned| owned.name == it.name));
    let columns = || wanted.tables.iter().flat_map(|table| &table.columns);
    let is_used = |name: &Name| {
        columns().filter_map(|it| it.default.as_deref()).any(|sql| sql.contains(&**name))
    };
    let used: Vec<_> = found.sequences.iter().filter(|it| is_used(&it.name.name)).collect();
    extend(&mut wanted.sequences, used, |a, b| a.name == b.name);

    extend(&mut wanted.unused_enumerations, &found.unused_enumerations, |a, b| a.name == b.name);
    share_enumerations(wanted, dialect);
}
