//! What a database has on purpose, although the schema that it is compared with does not.

use dormouse_sql::tree::TableName;
use dormouse_sql::tree::ddl::{Schema, Table};

/// Adds to `wanted` the parts of `found` that have these `names`, in any case. That of a column
/// is `table.column`.
pub(super) fn keep(wanted: &mut Schema, found: &Schema, names: &[String]) {
    let is_kept = |name: &str| names.iter().any(|it| it.eq_ignore_ascii_case(name));
    let same = |a: &TableName, b: &TableName| a.name.eq_ignore_ascii_case(&b.name);
    for table in &found.tables {
        match wanted.tables.iter_mut().find(|known| same(&known.name, &table.name)) {
            Some(known) => keep_parts(known, table, &is_kept),
            None if is_kept(&table.name.name) => wanted.tables.push(table.clone()),
            None => {}
        }
    }
    add(&mut wanted.sequences, &found.sequences, |it| &it.name.name, &is_kept);
}

fn keep_parts(wanted: &mut Table, found: &Table, is_kept: &dyn Fn(&str) -> bool) {
    let is_kept_column = |column: &str| is_kept(&format!("{}.{column}", found.name.name));
    add(&mut wanted.columns, &found.columns, |it| &it.name, &is_kept_column);
    add(&mut wanted.unique_keys, &found.unique_keys, |it| &it.name, is_kept);
    add(&mut wanted.indexes, &found.indexes, |it| &it.name, is_kept);
    add(&mut wanted.foreign_keys, &found.foreign_keys, |it| &it.name, is_kept);
    add(&mut wanted.checks, &found.checks, |it| it.name.as_deref().unwrap_or_default(), is_kept);
}

fn add<T: Clone>(
    wanted: &mut Vec<T>,
    found: &[T],
    name: fn(&T) -> &str,
    is_kept: &dyn Fn(&str) -> bool,
) {
    for part in found.iter().filter(|part| is_kept(name(part))) {
        if !wanted.iter().any(|known| name(known).eq_ignore_ascii_case(name(part))) {
            wanted.push(part.clone());
        }
    }
}
