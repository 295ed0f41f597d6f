//! A full join as a union: the rows of a left join, and those of the right side that match none.

use std::collections::HashSet;
use std::mem;

use super::redirect::Redirection;
use super::{Rewritten, numbered};
use crate::render::Syntax;
use crate::render::walk::{Aliases, conjuncts};
use crate::tree::{Alias, Comparison, Expr, Join, JoinKind, Node, Select, Source, Table};
use crate::{Dialect, Type};

pub(super) fn rewrite(select: &Select, dialect: Dialect, aliases: &mut Aliases) -> Rewritten {
    let mut path = Vec::new();
    let Some(last) = find(&select.from, &select.joins, Syntax::of(dialect), &mut path) else {
        return Ok(None);
    };
    if select.lock.is_some() {
        return Err("a lock with a full join");
    }

    let (mut select, alias) = (select.clone(), aliases.fresh());
    let (first, joins) = chain(&mut select, &path);
    let from = mem::replace(first, Source { table: Table::Unit, alias });
    let mut moved = Select { joins: joins.drain(..=last).collect(), ..Select::new(from) };

    let tables = Node::Select(&moved).inner_tables();
    let mut redirection = Redirection::new(dialect, tables, alias, Vec::new());
    redirection.select(&mut select);
    moved.columns = redirection.finish().ok_or("this SQL fragment with a full join")?;
    if moved.columns.is_empty() {
        moved.columns.push(Expr::Integer(1));
    }
    chain(&mut select, &path).0.table = union(moved, last, aliases.fresh());
    Ok(Some(select))
}

/// The rows of `select`, whose `last` join is a full one.
fn union(select: Select, last: usize, marker: Alias) -> Table {
    let columns = (0..select.columns.len()).map(|it| format!("c{it}").into()).collect();
    let (mut left, mut right) = (select.clone(), select);
    left.joins[last].kind = JoinKind::Left;
    right.joins[last].kind = JoinKind::Right;
    // Any column of the left side could be null in a row that does match. This one cannot.
    let unit = Source { table: Table::Unit, alias: marker };
    right.joins.insert(last, Join::new(JoinKind::Inner, unit, Expr::And(Vec::new())));
    right.filter.push(numbered(marker, 0, Type::Int64).is_null());
    Table::Union { columns, selects: vec![left, right] }
}

/// The position of a full join that the database cannot do, among the joins that `path` leads to.
fn find(first: &Source, joins: &[Join], syntax: Syntax, path: &mut Vec<usize>) -> Option<usize> {
    let is_lacking = |&position: &usize| {
        let join = &joins[position];
        join.kind == JoinKind::Full
            && match syntax {
                Syntax::Postgres => !equates_sides(first, &joins[..position], join),
                Syntax::MySql => true,
                Syntax::Sqlite => false,
            }
    };
    (0..joins.len()).rfind(is_lacking).or_else(|| {
        joins.iter().enumerate().find_map(|(position, join)| {
            let found = find(&join.source, &join.nested, syntax, path)?;
            path.insert(0, position);
            Some(found)
        })
    })
}

/// The tables within the parentheses that `path` leads to.
fn chain<'s>(select: &'s mut Select, path: &[usize]) -> (&'s mut Source, &'s mut Vec<Join>) {
    path.iter().fold((&mut select.from, &mut select.joins), |(_, joins), &position| {
        let join = &mut joins[position];
        (&mut join.source, &mut join.nested)
    })
}

/// PostgreSQL does a full join only by hashing or merging, which needs such an equality.
fn equates_sides(first: &Source, before: &[Join], join: &Join) -> bool {
    let earlier = before.iter().map(Node::Join).chain([Node::Source(first)]);
    let left: HashSet<_> = earlier.flat_map(Node::inner_tables).collect();
    let right = Node::Join(join).inner_tables();
    let is_of = |value: &Expr, side: &HashSet<Alias>| {
        let tables = Node::Expr(value).outer_tables();
        !tables.is_empty() && tables.is_subset(side)
    };
    conjuncts([&join.on]).into_iter().any(|term| match term {
        Expr::Compare(Comparison::Equal, a, b) => {
            (is_of(a, &left) && is_of(b, &right)) || (is_of(a, &right) && is_of(b, &left))
        }
        _ => false,
    })
}
