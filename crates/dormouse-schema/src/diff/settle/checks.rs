//! Matches checks by their conditions, whether a table or a column has them.

use dormouse_sql::tree::Name;
use dormouse_sql::tree::ddl::{Check, Table};

use super::mentioned;
use crate::diff::respell::{Judge, Place};

/// A check, and the column whose limit it is, if any.
type Placed = (Option<Name>, Check);

pub(super) fn settle(found: &mut Table, wanted: &mut Table, judge: &mut Judge) {
    let dialect = judge.dialect();
    if dialect.capabilities().column_checks {
        attach_unnamed(found, judge);
    }
    let mut has = take(found, |_| true);
    let mut wants = take(wanted, |name| found.column(name).is_some());
    let mut shared = Vec::new();
    // Those that are written alike go first, so that the server is asked about few.
    let mut pair_off = |is_same: &mut dyn FnMut(&Check, &Check) -> bool| {
        wants.retain(|(_, check)| {
            let Some(at) = has.iter().position(|(_, it)| is_same(it, check)) else { return true };
            let (column, Check { name, .. }) = has.remove(at);
            shared.push((column, Check { name, condition: check.condition.clone() }));
            false
        });
    };
    pair_off(&mut |a, b| dialect.is_same_expression(&a.condition, &b.condition));
    pair_off(&mut |a, b| {
        let columns: Vec<_> = mentioned(found, &a.condition, dialect).collect();
        let is_known = |name: &Name| columns.iter().any(|it| it.name == *name);
        let place = || Place::Check {
            table: found.name.name.clone(),
            columns: columns
                .iter()
                .map(|it| (it.name.clone(), it.sql_type.clone().unwrap_or_default()))
                .collect(),
        };
        mentioned(wanted, &b.condition, dialect).all(|it| is_known(&it.name))
            && judge.is_same(&a.condition, &b.condition, place)
    });
    put(found, shared.iter().cloned().chain(has));
    put(wanted, shared.into_iter().chain(wants));
}

/// A check that has no name is part of a column's definition, and goes when that is given anew.
fn attach_unnamed(table: &mut Table, judge: &Judge) {
    let checks = std::mem::take(&mut table.checks).into_iter().map(|check| {
        let mut columns = mentioned(table, &check.condition, judge.dialect());
        (
            columns.find(|it| check.name.is_none() && it.limit.is_none()).map(|it| it.name.clone()),
            check,
        )
    });
    let checks: Vec<_> = checks.collect();
    put(table, checks);
}

/// Takes the checks out of `table`, and the limits of those columns that `exist`.
fn take(table: &mut Table, exists: impl Fn(&str) -> bool) -> Vec<Placed> {
    let mut checks = Vec::new();
    for column in &mut table.columns {
        let limit = column.limit.take_if(|_| exists(&column.name));
        checks.extend(limit.map(|limit| (Some(column.name.clone()), limit)));
        checks.extend(column.checks.drain(..).map(|check| (None, check)));
    }
    checks.extend(table.checks.drain(..).map(|check| (None, check)));
    checks
}

fn put(table: &mut Table, checks: impl IntoIterator<Item = Placed>) {
    for (name, check) in checks {
        let mut columns = table.columns.iter_mut();
        match columns.find(|it| Some(&it.name) == name.as_ref() && it.limit.is_none()) {
            Some(column) => column.limit = Some(check),
            None => table.checks.push(check),
        }
    }
}
