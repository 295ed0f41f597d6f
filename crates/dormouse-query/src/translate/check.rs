//! Rejects a select whose rows have no one meaning, even where a database would pick one.

use dormouse_sql::tree::{Expr, Name, Select};

use crate::error::{QueryError, Result};

pub(super) fn check(select: &Select) -> Result<()> {
    check_aggregates(select)?;
    check_groups(select)?;
    check_distinct(select)
}

fn check_aggregates(select: &Select) -> Result<()> {
    let place = if select.filter.iter().any(has_aggregate) {
        "a filter; test it with `having`"
    } else if select.group_by.iter().any(has_aggregate) {
        "a grouping key"
    } else if of_groups(select).any(nests_aggregates) {
        "another aggregate"
    } else {
        return Ok(());
    };
    Err(QueryError::new(format!("an aggregate cannot be in {place}")))
}

fn check_groups(select: &Select) -> Result<()> {
    let grouped = is_grouped(select);
    match of_groups(select).filter(|_| grouped).find_map(|expr| ungrouped(expr, select)) {
        Some(column) => Err(QueryError::new(format!(
            "the column `{column}` may differ within a group; aggregate it, or add it to `group_by`"
        ))),
        None => Ok(()),
    }
}

pub(super) fn is_grouped(select: &Select) -> bool {
    !select.group_by.is_empty() || !select.having.is_empty() || of_groups(select).any(has_aggregate)
}

fn check_distinct(select: &Select) -> Result<()> {
    if select.distinct && select.order_by.iter().any(|key| !select.columns.contains(&key.expr)) {
        return Err(QueryError::new("a `distinct` query can be sorted only by what it selects"));
    }
    Ok(())
}

/// The expressions that have one value for each group, if the select has groups.
fn of_groups(select: &Select) -> impl Iterator<Item = &Expr> {
    let sort_keys = select.order_by.iter().map(|key| &key.expr);
    select.columns.iter().chain(&select.having).chain(sort_keys)
}

fn has_aggregate(expr: &Expr) -> bool {
    matches!(expr, Expr::Aggregate { .. }) || expr.operands().into_iter().any(has_aggregate)
}

fn nests_aggregates(expr: &Expr) -> bool {
    let test =
        if matches!(expr, Expr::Aggregate { .. }) { has_aggregate } else { nests_aggregates };
    expr.operands().into_iter().any(test)
}

/// A column of `select`'s own tables that `expr` reads outside any grouping key or aggregate.
fn ungrouped<'e>(expr: &'e Expr, select: &Select) -> Option<&'e Name> {
    match expr {
        _ if select.group_by.contains(expr) => None,
        Expr::Aggregate { .. } => None,
        Expr::Column { alias, name, .. } => {
            let mut sources = select.joins.iter().map(|join| &join.source).chain([&select.from]);
            sources.any(|source| source.alias == *alias).then_some(name)
        }
        _ => {
            let within = expr.subquery().into_iter().flat_map(|inner| {
                let joins = inner.joins.iter().map(|join| &join.on);
                of_groups(inner).chain(joins).chain(&inner.filter).chain(&inner.group_by)
            });
            expr.operands().into_iter().chain(within).find_map(|part| ungrouped(part, select))
        }
    }
}
