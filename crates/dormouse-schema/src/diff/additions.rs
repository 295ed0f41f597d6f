//! The schema that is reached by only adding to what is found.

use std::collections::{HashMap, HashSet};

use dormouse_sql::Dialect;
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Column, Schema, Table};

use super::names::{Step, free_name};
use super::plan::{has_all, is_subsequence};
use super::settle::{mentioned, names_in, share_enumerations};

/// `found`, with all that `wanted` has more, other than what has no name until the `renames`.
pub(super) fn grown(found: &Schema, wanted: &Schema, renames: &[Step], dialect: Dialect) -> Schema {
    let waits = |table: &Table, column: Option<&Name>| {
        renames.iter().any(|step| step.table == table.name && step.column.as_ref() == column)
    };
    let mut grown = found.clone();
    extend(&mut grown.namespaces, &wanted.namespaces, |a, b| a == b);
    // A generator that goes from a table to a sequence, or back, waits for the other to be dropped.
    let sequences =
        wanted.sequences.iter().filter(|it| found.tables.iter().all(|has| has.name != it.name));
    extend(&mut grown.sequences, sequences, |a, b| a.name == b.name);
    let is_free = |it: &Table| found.sequences.iter().all(|has| has.name != it.name);
    let bare = |table: &Table| {
        let (unique_keys, indexes, foreign_keys) = Default::default();
        Table { unique_keys, indexes, foreign_keys, ..table.clone() }
    };
    let new: Vec<_> =
        wanted.tables.iter().filter(|it| is_free(it) && !waits(it, None)).map(bare).collect();
    extend(&mut grown.tables, &new, |a, b| a.name == b.name);

    let wanted: HashMap<_, _> = wanted.tables.iter().map(|it| (&it.name, it)).collect();
    let mut taken: HashSet<_> = found.tables.iter().flat_map(names_in).cloned().collect();
    for table in &mut grown.tables {
        let Some(&wants) = wanted.get(&table.name) else { continue };
        // A second identity, or one outside the key, is more than an addition.
        let fits = |it: &&Column| !waits(wants, Some(&it.name)) && !it.identity;
        extend(&mut table.columns, wants.columns.iter().filter(fits), |a, b| a.name == b.name);
        table.columns.iter_mut().for_each(|column| add_variants(column, wants));
        add_constraints(table, wants, &mut taken, dialect);
    }
    let targets: HashMap<_, _> =
        grown.tables.iter().map(|it| (it.name.clone(), it.clone())).collect();
    for table in &mut grown.tables {
        for key in wanted.get(&table.name).into_iter().flat_map(|it| &it.foreign_keys) {
            let has_target = match targets.get(&key.target) {
                Some(target) => has_all(target, &key.target_columns),
                None => !wanted.contains_key(&key.target),
            };
            let is_there = table.foreign_keys.iter().any(|it| it.columns == key.columns);
            if has_target && has_all(table, &key.columns) && !is_there {
                let mut key = key.clone();
                key.name = claim(&key.name, &mut taken);
                table.foreign_keys.push(key);
            }
        }
    }
    share_enumerations(&mut grown, dialect);
    grown
}

/// Adds those of `more` that are not the `same` as any that is `known`.
pub(super) fn extend<'a, T: Clone + 'a>(
    known: &mut Vec<T>,
    more: impl IntoIterator<Item = &'a T>,
    same: fn(&T, &T) -> bool,
) {
    for item in more {
        if !known.iter().any(|known| same(known, item)) {
            known.push(item.clone());
        }
    }
}

fn add_variants(column: &mut Column, wanted: &Table) {
    if let Some(wants) = wanted.column(&column.name)
        && let (Some(has), Some(more)) = (&column.enumeration, &wants.enumeration)
        && has.name == more.name
        && is_subsequence(&has.variants, &more.variants)
    {
        (column.enumeration, column.sql_type) = (Some(more.clone()), wants.sql_type.clone());
    }
}

fn add_constraints(table: &mut Table, wanted: &Table, taken: &mut HashSet<Name>, dialect: Dialect) {
    let is_required = |name: &Name| table.column(name).is_some_and(|it| !it.nullable);
    if table.primary_key.is_empty() && wanted.primary_key.iter().all(is_required) {
        table.primary_key.clone_from(&wanted.primary_key);
        table.primary_key_name.clone_from(&wanted.primary_key_name);
    }
    let has = table.clone();
    for (own, keys) in
        [(&mut table.unique_keys, &wanted.unique_keys), (&mut table.indexes, &wanted.indexes)]
    {
        for key in keys {
            if has_all(&has, &key.columns) && !own.contains(key) {
                let mut key = key.clone();
                key.name = claim(&key.name, taken);
                own.push(key);
            }
        }
    }
    let checks = wanted.checks.iter().filter(|check| {
        mentioned(wanted, &check.condition, dialect).all(|it| has.column(&it.name).is_some())
    });
    // One that has the name of a check that is there replaces that one.
    extend(&mut table.checks, checks, |a, b| a == b || (a.name.is_some() && a.name == b.name));
}

/// What would have been dropped may still have the name.
fn claim(name: &Name, taken: &mut HashSet<Name>) -> Name {
    if name.is_empty() || !taken.contains(name) {
        return name.clone();
    }
    free_name(name, |it| !taken.insert(it.into()))
}
