//! Rewrites a select that has what a database lacks into one that means the same without it.

mod full_join;
mod lateral;
mod quantifier;
mod recursion;
mod redirect;

pub(super) use self::quantifier::by_extremes;
use super::Syntax;
use super::walk::Aliases;
use crate::tree::{
    Aggregate, Alias, Comparison, Direction, Expr, Order, Select, Source, Table, WindowFunction,
    Windowed,
};
use crate::{Dialect, Type, Value};

/// A select with one lack made up for, if it had one, or else the feature that cannot be.
type Rewritten = Result<Option<Select>, &'static str>;

/// Takes one step. The selects within `select` have their turn when they are written.
pub(super) fn rewrite(select: &Select, dialect: Dialect, aliases: &mut Aliases) -> Rewritten {
    let steps: [fn(&Select, Dialect, &mut Aliases) -> Rewritten; 4] =
        [recursion::rewrite, lateral::rewrite, full_join::rewrite, single_group];
    steps.iter().find_map(|step| step(select, dialect, aliases).transpose()).transpose()
}

/// Only PostgreSQL takes all the rows for one group when none of the columns is an aggregate.
fn single_group(select: &Select, dialect: Dialect, _: &mut Aliases) -> Rewritten {
    if Syntax::of(dialect) == Syntax::Postgres
        || !is_single_group(select)
        || select.columns.iter().any(Expr::has_aggregate)
    {
        return Ok(None);
    }
    let count = Expr::Aggregate { function: Aggregate::Count, distinct: false, argument: None };
    let always = compare(count, Comparison::GreaterOrEqual, Expr::Integer(0));
    let mut select = select.clone();
    let last = select.columns.pop().unwrap_or(Expr::Integer(1));
    select.columns.push(Expr::Case { arms: vec![(always, last)], otherwise: None });
    Ok(Some(select))
}

fn is_single_group(select: &Select) -> bool {
    select.group_by.is_empty()
        && (!select.having.is_empty() || results(select).any(Expr::has_aggregate))
}

/// What is computed of the rows or groups that are left.
fn results(select: &Select) -> impl Iterator<Item = &Expr> {
    select.columns.iter().chain(select.order_by.iter().map(|key| &key.expr))
}

/// A select with no clauses, of all that `select` gives.
pub(super) fn enclosed(select: &Select, aliases: &mut Aliases) -> Select {
    let alias = aliases.fresh();
    let column = |(position, column): (usize, &Expr)| match column {
        // It can then still take the type of the columns that it is combined with.
        Expr::Literal(Value::Null, _) => column.clone(),
        _ => numbered(alias, position, column.ty()),
    };
    let from = Source { table: Table::Derived(Box::new(select.clone())), alias };
    Select { columns: select.columns.iter().enumerate().map(column).collect(), ..Select::new(from) }
}

/// A column of a subquery.
pub(super) fn numbered(alias: Alias, position: usize, ty: Type) -> Expr {
    Expr::Column { alias, name: format!("c{position}").into(), ty }
}

fn compare(left: Expr, comparison: Comparison, right: Expr) -> Expr {
    Expr::Compare(comparison, Box::new(left), Box::new(right))
}

fn ascending(expr: Expr) -> Order {
    Order { expr, direction: Direction::Ascending, nulls: None }
}

fn ranking(function: WindowFunction, partition_by: Vec<Expr>, order_by: Vec<Order>) -> Expr {
    let arguments = Vec::new();
    Expr::Windowed(Box::new(Windowed { function, arguments, partition_by, order_by, frame: None }))
}
