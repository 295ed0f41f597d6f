//! Takes out of a subquery in `FROM` the conditions that read tables which it cannot see.
//!
//! MariaDB and SQLite have no lateral subqueries, and on MariaDB a subquery in `FROM` does not see
//! the queries around it either. So it finds the rows of all owners at once, and the join picks out
//! those of each. A limit becomes a condition on a row's number among those of its owner.

use std::collections::HashSet;
use std::mem;

use super::redirect::Redirection;
use super::{Rewritten, ascending, compare, is_single_group, numbered, ranking, results};
use crate::render::number::common_type;
use crate::render::walk::{Aliases, conjuncts, has_window, is_paged};
use crate::tree::{
    Alias, Arithmetic, Comparison, Count, Expr, Join, JoinKind, Node, Select, Source, Table,
    WindowFunction,
};
use crate::{Dialect, Product, Type};

pub(super) fn rewrite(select: &Select, dialect: Dialect, _: &mut Aliases) -> Rewritten {
    let sources = [&select.from].into_iter().chain(select.joins.iter().map(|join| &join.source));
    let Some((position, source, subquery, unseen)) =
        sources.enumerate().find_map(|(at, source)| {
            blind(source, select, dialect).map(|(subquery, unseen)| (at, source, subquery, unseen))
        })
    else {
        return Ok(None);
    };
    let feature = match source.table {
        Table::Lateral(_) => "a lateral subquery of this shape",
        _ => "a correlated subquery of this shape, with a limit or in `from`",
    };
    let (subquery, conditions) = lift(subquery, source.alias, &unseen, dialect).ok_or(feature)?;

    let mut select = select.clone();
    let table = Table::Derived(Box::new(subquery));
    match position.checked_sub(1).map(|position| &mut select.joins[position]) {
        Some(join)
            if conditions.is_empty() || !(keeps_right(join) || any_keeps_right(&join.nested)) =>
        {
            join.source.table = table;
            let on = mem::replace(&mut join.on, Expr::And(Vec::new()));
            join.on = Expr::And(conditions.into_iter().chain([on]).collect());
        }
        Some(_) => return Err(feature),
        None => {
            if !conditions.is_empty() && any_keeps_right(&select.joins) {
                return Err(feature);
            }
            select.from.table = table;
            select.filter.extend(conditions);
        }
    }
    Ok(Some(select))
}

/// The subquery of `source` and the tables that it cannot see, if it cannot be written as it is.
fn blind<'s>(
    source: &'s Source,
    around: &Select,
    dialect: Dialect,
) -> Option<(&'s Select, HashSet<Alias>)> {
    match (&source.table, dialect.server()) {
        (Table::Lateral(select), Product::Sqlite) => {
            let siblings = Node::Select(around).inner_tables();
            Some((select, &Node::Select(select).outer_tables() & &siblings))
        }
        (Table::Lateral(select), Product::MariaDb) => {
            Some((select, Node::Select(select).outer_tables()))
        }
        (Table::Derived(select), Product::MariaDb) => {
            let unseen = Node::Select(select).outer_tables();
            (!unseen.is_empty()).then_some((select, unseen))
        }
        _ => None,
    }
}

/// `select` with no mention of `unseen`, and the conditions that make up for that under `alias`.
fn lift(
    select: &Select,
    alias: Alias,
    unseen: &HashSet<Alias>,
    dialect: Dialect,
) -> Option<(Select, Vec<Expr>)> {
    let mut select = select.clone();
    if unseen.is_empty() {
        return Some((select, Vec::new()));
    }
    let mut conditions = take_conditions(&mut select, unseen);
    if reads(Node::Select(&select), unseen)
        || is_single_group(&select)
        || results(&select).any(has_window)
    {
        return None;
    }
    if select.distinct || !select.group_by.is_empty() || is_paged(&select) {
        let conditions = partition(&mut select, alias, conditions)?;
        return Some((select, conditions));
    }
    let (tables, columns) = (Node::Select(&select).inner_tables(), mem::take(&mut select.columns));
    let mut redirection = Redirection::new(dialect, tables, alias, columns);
    conditions.iter_mut().for_each(|condition| redirection.expr(condition));
    select.columns = redirection.finish()?;
    Some((select, conditions))
}

/// Removes the conditions on the rows of `select` that read one of `tables`.
fn take_conditions(select: &mut Select, tables: &HashSet<Alias>) -> Vec<Expr> {
    let split = |conditions: Vec<&Expr>| -> (Vec<Expr>, Vec<Expr>) {
        conditions.into_iter().cloned().partition(|term| reads(Node::Expr(term), tables))
    };
    let (mut taken, kept) = split(conjuncts(&select.filter));
    select.filter = kept;
    if !any_keeps_right(&select.joins) {
        for join in select.joins.iter_mut().filter(|join| join.kind == JoinKind::Inner) {
            let (more, kept) = split(conjuncts([&join.on]));
            taken.extend(more);
            join.on = Expr::And(kept);
        }
    }
    taken
}

/// Makes `select` treat the rows of each owner apart. Only equalities can say whose a row is.
fn partition(select: &mut Select, alias: Alias, conditions: Vec<Expr>) -> Option<Vec<Expr>> {
    let (own, width) = (Node::Select(select).inner_tables(), select.columns.len());
    let is_outer = |value: &Expr| !reads(Node::Expr(value), &own);
    let is_key = |key: &Expr, value: &Expr| {
        // Keys that differ must not equal one value.
        common_type(key.ty(), value.ty()) == key.ty()
            && Node::Expr(key).outer_tables().is_subset(&own)
            && is_outer(value)
    };
    let mut lifted = Vec::new();
    for condition in conditions {
        let (key, value) = match condition {
            _ if is_outer(&condition) => {
                lifted.push(condition);
                continue;
            }
            Expr::Compare(Comparison::Equal, a, b) if is_key(&a, &b) => (*a, *b),
            Expr::Compare(Comparison::Equal, a, b) if is_key(&b, &a) => (*b, *a),
            _ => return None,
        };
        lifted.push(numbered(alias, select.columns.len(), key.ty()).equals(value));
        if !select.group_by.is_empty() {
            select.group_by.push(key.clone());
        }
        select.columns.push(key);
    }
    if is_paged(select) {
        lifted.extend(number_rows(select, alias, width));
    }
    Some(lifted)
}

/// Turns the page of `select` into conditions. Its columns after the first `width` name the owner.
fn number_rows(select: &mut Select, alias: Alias, width: usize) -> Vec<Expr> {
    let (values, owner) = select.columns.split_at(width);
    let mut order_by = mem::take(&mut select.order_by);
    let function = if select.distinct {
        order_by.extend(values.iter().cloned().map(ascending));
        WindowFunction::DenseRank
    } else {
        WindowFunction::RowNumber
    };
    let mut number = numbered(alias, select.columns.len(), Type::Int64);
    select.columns.push(ranking(function, owner.to_vec(), order_by));

    let rows = |count| match count {
        Count::Param(param) => Expr::Param(param),
        Count::Fixed(rows) => Expr::Integer(rows.try_into().unwrap_or(i64::MAX)),
    };
    let mut conditions = Vec::new();
    if let Some(offset) = select.offset.take().map(rows) {
        conditions.push(compare(number.clone(), Comparison::Greater, offset.clone()));
        // MySQL's row numbers are unsigned, and so cannot go below 0.
        let signed = Box::new(Expr::Cast(Box::new(number), Type::Int64));
        number = Expr::Arithmetic(Arithmetic::Subtract, signed, Box::new(offset), Type::Int64);
    }
    let limit = select.limit.take().map(rows);
    conditions.extend(limit.map(|limit| compare(number, Comparison::LessOrEqual, limit)));
    conditions
}

fn reads(node: Node<'_>, tables: &HashSet<Alias>) -> bool {
    !node.outer_tables().is_disjoint(tables)
}

/// Whether the join keeps rows of its own table that match nothing.
fn keeps_right(join: &Join) -> bool {
    matches!(join.kind, JoinKind::Right | JoinKind::Full)
}

fn any_keeps_right(joins: &[Join]) -> bool {
    joins.iter().any(keeps_right)
}
