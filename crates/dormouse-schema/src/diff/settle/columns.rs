//! Settles the type, default and identity of each column that two tables share.

use dormouse_sql::tree::ddl::{Check, Column, Sequence, Table};
use dormouse_sql::{Dialect, Type};

use super::{mentioned, settle_comment};
use crate::diff::additions::extend;
use crate::diff::respell::{Judge, Place};

pub(super) fn settle(
    found: &mut Table,
    wanted: &mut Table,
    sequences: &[Sequence],
    judge: &mut Judge,
) {
    let dialect = judge.dialect();
    let is_free: Vec<_> =
        wanted.columns.iter().map(|it| is_free(it, found, wanted, dialect)).collect();
    dialect.spell(wanted);
    adopt_declared_constraints(found, wanted, dialect);
    for column in &mut found.columns {
        column.nullable &= !found.primary_key.contains(&column.name);
    }
    for (wants, is_free) in wanted.columns.iter_mut().zip(is_free) {
        let Some(has) = found.columns.iter_mut().find(|it| it.name == wants.name) else { continue };
        if has.generated.is_some() {
            *wants = has.clone();
            continue;
        }
        wants.nullable &= !wanted.primary_key.contains(&wants.name);
        wants.on_null = has.on_null;
        settle_enumeration_check((has, &mut found.checks), (wants, &wanted.checks), dialect);
        adopt_declared_options(has, wants, dialect);
        settle_type(has, wants, is_free, dialect);
        settle_identity(has, wants, sequences);
        settle_default(has, wants, judge);
        settle_comment(&mut has.comment, &mut wants.comment, dialect);
    }
    // New columns come last, as they do when they are added.
    let position = |it: &Column| found.columns.iter().position(|has| has.name == it.name);
    wanted.columns.sort_by_cached_key(|column| position(column).unwrap_or(usize::MAX));
}

/// Whether any type will do that is for the same values: the mapping names none, and no key
/// depends on which it is.
fn is_free(column: &Column, found: &Table, wanted: &Table, dialect: Dialect) -> bool {
    let keys = wanted.unique_keys.iter().chain(&wanted.indexes);
    let is_in_key = wanted.primary_key.contains(&column.name);
    let is_indexed = is_in_key || keys.flat_map(|key| &key.columns).any(|it| *it == column.name);
    let is_long = matches!(column.ty, Type::Text | Type::Bytes) && column.length.is_none();
    let starts_counting =
        column.identity && found.column(&column.name).is_some_and(|it| !it.identity);
    column.sql_type.is_none()
        && column.enumeration.is_none()
        && !starts_counting
        && !(is_long && is_indexed && dialect.capabilities().redefines_columns)
}

/// Where an enumeration is only a check, what one side has as the first the other may have as the
/// second.
fn settle_enumeration_check(
    (found, found_checks): (&mut Column, &mut Vec<Check>),
    (wanted, wanted_checks): (&Column, &[Check]),
    dialect: Dialect,
) {
    let is_same = |a: &Check, b: &Check| dialect.is_same_expression(&a.condition, &b.condition);
    match (dialect.enumeration_check(found), dialect.enumeration_check(wanted)) {
        (Some(has), None)
            if wanted_checks.iter().chain(&wanted.checks).any(|it| is_same(it, &has)) =>
        {
            found_checks.push(has);
            found.enumeration = None;
        }
        (None, Some(wants)) => {
            if let Some(at) = found_checks.iter().position(|it| is_same(it, &wants)) {
                found_checks.remove(at);
                found.enumeration.clone_from(&wanted.enumeration);
            }
        }
        _ => {}
    }
}

fn settle_type(found: &mut Column, wanted: &mut Column, is_free: bool, dialect: Dialect) {
    let can = dialect.capabilities();
    let values = |it: &Column| (it.ty, it.length, it.precision, it.scale, it.enumeration.is_some());
    let mut is_same = dialect.has_type(found, wanted);
    if !is_same && is_free && !found.opaque && values(found) == values(wanted) {
        is_same = true;
        wanted.limit.clone_from(&found.limit);
    }
    match (&mut found.enumeration, &wanted.enumeration) {
        (Some(has), Some(wants)) if can.enum_types => is_same &= has.name == wants.name,
        (Some(has), Some(wants)) => {
            has.name = wants.name.clone();
            let [a, b] = [&*has, wants].map(|it| {
                it.variants.iter().map(|it| dialect.as_catalogued(it)).collect::<Vec<_>>()
            });
            if a == b {
                has.clone_from(wants);
                found.sql_type.clone_from(&wanted.sql_type);
            } else {
                is_same = false;
            }
        }
        // The mapping's `sql_type` is all that counts.
        _ if is_same && can.alter_foreign_keys => wanted.enumeration.clone_from(&found.enumeration),
        _ => {}
    }
    let says = |word| dialect.type_has_option(wanted.sql_type.as_deref().unwrap_or(""), word);
    let stays_text = (found.ty, wanted.ty) == (Type::Text, Type::Text)
        && !(can.enum_types && wanted.enumeration.is_some())
        && wanted.collation.is_none()
        && !["collate", "charset", "set"].into_iter().any(says);
    if is_same || stays_text {
        wanted.collation.clone_from(&found.collation);
    }
    if is_same || (found.ty == wanted.ty && wanted.on_update.is_none()) {
        wanted.on_update.clone_from(&found.on_update);
    }
    if is_same {
        wanted.sql_type.clone_from(&found.sql_type);
    }
}

/// A column may count by other means than the one that would be chosen for it.
fn settle_identity(found: &Column, wanted: &mut Column, sequences: &[Sequence]) {
    let counts = found.row_id || found.sequence.is_some();
    let is_shared = sequences.iter().any(|it| Some(&it.name) == found.sequence.as_ref());
    if (wanted.identity && counts) || (is_shared && wanted.default.is_none()) {
        wanted.identity = found.identity;
        wanted.default.clone_from(&found.default);
        wanted.sequence.clone_from(&found.sequence);
    }
}

fn settle_default(found: &mut Column, wanted: &mut Column, judge: &mut Judge) {
    let dialect = judge.dialect();
    found.default.take_if(|sql| dialect.is_null(sql));
    wanted.default.take_if(|sql| dialect.is_null(sql));
    let (Some(has), Some(wants)) = (&found.default, &wanted.default) else { return };
    let place = || Place::Default {
        ty: found.ty,
        sql_type: found.sql_type.clone().unwrap_or_default(),
        scale: found.scale,
    };
    // The mapping's text is the one to write again, since the server's has casts for the old type.
    if judge.is_same(has, wants, place) {
        found.default.clone_from(&wanted.default);
    }
}

/// A mapping's `sql_type` may be a whole definition, as Hibernate's `columnDefinition` often is.
fn adopt_declared_options(found: &Column, wanted: &mut Column, dialect: Dialect) {
    let sql_type = wanted.sql_type.clone().unwrap_or_default();
    let says = |word| dialect.type_has_option(&sql_type, word);
    let is_serial = dialect.words(&sql_type).first().is_some_and(|it| it.contains("serial"));
    let counts = is_serial || says("auto_increment") || says("identity");
    if counts {
        wanted.identity = found.identity;
        wanted.sequence.clone_from(&found.sequence);
    }
    if counts || says("null") {
        wanted.nullable = found.nullable;
    }
    if says("default") {
        wanted.default.clone_from(&found.default);
    }
    if says("comment") {
        wanted.comment.clone_from(&found.comment);
    }
}

fn adopt_declared_constraints(found: &Table, wanted: &mut Table, dialect: Dialect) {
    for column in &wanted.columns {
        let says = |word| dialect.type_has_option(column.sql_type.as_deref().unwrap_or(""), word);
        let alone = std::slice::from_ref(&column.name);
        if says("unique") {
            let keys = found.unique_keys.iter().filter(|key| key.columns == alone);
            extend(&mut wanted.unique_keys, keys, |a, b| a.columns == b.columns);
        }
        if says("references") {
            let keys = found.foreign_keys.iter().filter(|key| key.columns == alone);
            extend(&mut wanted.foreign_keys, keys, |a, b| a.columns == b.columns);
        }
        if let Some(has) = found.column(&column.name).filter(|_| says("check")) {
            let checks = found.checks.iter().chain(&has.limit);
            let checks = checks.filter(|it| mentioned(found, &it.condition, dialect).eq([has]));
            wanted.checks.extend(checks.cloned().chain(dialect.enumeration_check(has)));
        }
    }
}
