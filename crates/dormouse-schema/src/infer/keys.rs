//! Chooses the columns that identify the rows of a table.

use dormouse_sql::Dialect;
use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Column, Table};

use crate::inspect::spelling::{Disguise, type_in_key};

/// Chooses the key of `table`, and gives the columns that name rows the types for that.
pub(super) fn settle_key(table: &mut Table, dialect: Dialect) -> Vec<Name> {
    let key = key_of(table, dialect);
    let single = table.unique_keys.iter().map(|it| &it.columns).filter(|it| it.len() == 1);
    let foreign = table.foreign_keys.iter().map(|it| &it.columns);
    let names: Vec<_> = single.chain(foreign).chain([&key]).flatten().collect();
    for column in table.columns.iter_mut().filter(|it| names.contains(&&it.name)) {
        column.ty = type_in_key(column);
    }
    key
}

/// The primary key, or else the narrowest unique key that no null can be in.
fn key_of(table: &Table, dialect: Dialect) -> Vec<Name> {
    let is_faithful = |it: &Column| !(it.opaque && Disguise::of(it, dialect).is_lossy);
    let fits = |key: &[Name], is_primary: bool| {
        let column_fits =
            |it: &Column| it.ty.can_be_key() && is_faithful(it) && (is_primary || !it.nullable);
        // A key does not reach the rows of heirs, though every statement does.
        !table.has_heirs
            && !key.is_empty()
            && key.iter().all(|name| table.column(name).is_some_and(column_fits))
    };
    if fits(&table.primary_key, true) {
        return table.primary_key.clone();
    }
    let others = table.unique_keys.iter().map(|key| &key.columns).filter(|key| fits(key, false));
    others.min_by_key(|key| key.len()).cloned().unwrap_or_default()
}
