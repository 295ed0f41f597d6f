//! Matches keys and indexes by their columns.

use dormouse_sql::Dialect;
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{ForeignKey, Key, Reaction, Table};

/// Makes `table` what the database would make of it.
pub(super) fn fit_to_database(table: &mut Table, dialect: Dialect) {
    let can = dialect.capabilities();
    for key in &mut table.foreign_keys {
        key.deferred &= can.deferred_keys;
        let lists = table.unique_keys.iter().chain(&table.indexes).map(|it| &it.columns);
        let is_served = lists.chain([&table.primary_key]).any(|it| it.starts_with(&key.columns));
        if can.indexes_foreign_keys && !is_served {
            table.indexes.push(Key::new(key.name.clone(), key.columns.clone()));
        }
    }
}

pub(super) fn settle(found: &Table, wanted: &mut Table, dialect: Dialect) {
    if is_same_set(&found.primary_key, &wanted.primary_key) {
        wanted.primary_key.clone_from(&found.primary_key);
        wanted.primary_key_name.clone_from(&found.primary_key_name);
        wanted.on_conflict = found.on_conflict;
    }
    let is_attached = |key: &Key| found.attachments.iter().any(|it| it.name == key.name);
    let is_same_unique = |a: &Key, b: &Key| is_same_set(&a.columns, &b.columns);
    // SQLite makes nothing of a constraint that repeats another.
    let mut seen = vec![Key::new("", wanted.primary_key.clone())];
    wanted.unique_keys.retain(|key| {
        let count = |keys: &[Key]| keys.iter().filter(|it| is_same_unique(it, key)).count();
        let repeats = count(&seen) > 0 && count(&found.unique_keys) < count(&seen[1..]) + 1;
        seen.push(key.clone());
        !repeats && !is_attached(key)
    });
    wanted.indexes.retain(|key| !is_attached(key));
    for key in &mut wanted.unique_keys {
        // An index needs no rebuild.
        key.is_index |= !dialect.capabilities().alter_foreign_keys;
    }
    adopt(
        &found.unique_keys,
        &mut wanted.unique_keys,
        |a, b| a.columns == b.columns,
        is_same_unique,
    );
    let is_same_index = |a: &Key, b: &Key| a.columns == b.columns;
    adopt(&found.indexes, &mut wanted.indexes, |a, b| a == b, is_same_index);
    adopt(&found.foreign_keys, &mut wanted.foreign_keys, |a, b| a == b, is_same_reference);
    // One that is found in another order may no longer serve a foreign key.
    fit_to_database(wanted, dialect);
    adopt(&found.indexes, &mut wanted.indexes, |a, b| a == b, is_same_index);
}

/// The names that the kept parts of a table have.
pub(super) fn kept_names<'t>(
    found: &'t Table,
    wanted: &'t Table,
) -> impl Iterator<Item = &'t Name> {
    let unique = found.unique_keys.iter().filter(|it| wanted.unique_keys.contains(it));
    let indexes = found.indexes.iter().filter(|it| wanted.indexes.contains(it));
    let foreign = found.foreign_keys.iter().filter(|it| wanted.foreign_keys.contains(it));
    unique.chain(indexes).map(|it| &it.name).chain(foreign.map(|it| &it.name))
}

/// Puts in the place of each of `wanted` one of `found` that is `best`, or else that will `serve`.
fn adopt<T: Clone>(
    found: &[T],
    wanted: &mut [T],
    is_best: impl Fn(&T, &T) -> bool,
    serves: impl Fn(&T, &T) -> bool,
) {
    let (mut left, mut open): (Vec<_>, Vec<_>) =
        (found.iter().collect(), wanted.iter_mut().collect());
    for matches in [&is_best as &dyn Fn(&T, &T) -> bool, &serves] {
        open.retain_mut(|wants| {
            let at = left.iter().position(|has| matches(has, wants));
            at.map(|at| wants.clone_from(left.remove(at))).is_none()
        });
    }
}

fn is_same_set(a: &[Name], b: &[Name]) -> bool {
    a.len() == b.len() && a.iter().all(|name| b.contains(name))
}

/// A mapping can only say whether a delete cascades, so any other reaction does for one that does
/// not.
fn is_same_reference(found: &ForeignKey, wanted: &ForeignKey) -> bool {
    let pairs = |key: &ForeignKey| {
        let mut pairs: Vec<_> =
            key.columns.iter().cloned().zip(key.target_columns.clone()).collect();
        pairs.sort();
        pairs
    };
    let serves = |has, wants| has == wants || wants == Reaction::Refuse;
    found.target == wanted.target
        && found.deferred == wanted.deferred
        && serves(found.on_delete, wanted.on_delete)
        && (found.on_delete == Reaction::Cascade) == (wanted.on_delete == Reaction::Cascade)
        && serves(found.on_update, wanted.on_update)
        && pairs(found) == pairs(wanted)
}
