//! Set operations.

use super::columns::{Columns, Names, Role};
use super::condition::FALSE;
use super::emulate::{enclosed, numbered};
use super::walk::is_paged;
use super::{Syntax, Writer};
use crate::Product;
use crate::tree::{Compound, Direction, Expr, Name, Node, Select, SetKind, SetOperator, Table};

/// The most selects in a row. SQLite takes 500.
const LONGEST_CHAIN: usize = 400;

/// How an operator is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Way {
    /// Straight after what is before it.
    Chained,
    /// With all that is before it in a subquery.
    Enclosing,
    /// With equal rows numbered on each side, which makes them distinct.
    Numbering,
}

impl<'a> Writer<'a> {
    pub(super) fn compound(&mut self, compound: &'a Compound) {
        let selects: Vec<_> = compound.selects().collect();
        let compared = compound.rest.iter().any(|(it, _)| it.kind != SetKind::Union || !it.all);
        let columns = Columns::numbered(Role::Combined { selects: &selects, compared });

        let names: Vec<_> = (0..compound.first.columns.len()).map(|at| format!("c{at}")).collect();
        let names = names.join(", ");
        let numbering = format!("SELECT {names}, row_number() OVER (PARTITION BY {names}) AS n");
        let ways = ways(compound, self.syntax);
        for way in ways.iter().rev() {
            match way {
                Way::Chained => {}
                Way::Enclosing => self.push("SELECT * FROM ("),
                Way::Numbering => {
                    self.display(format_args!("SELECT {names} FROM ({numbering} FROM ("))
                }
            }
        }
        self.branch(&compound.first, columns);
        for ((SetOperator { kind, all }, select), way) in compound.rest.iter().zip(ways) {
            self.push(if way == Way::Chained { "" } else { ") earlier" });
            self.push(match kind {
                SetKind::Union => " UNION ",
                SetKind::Intersect => " INTERSECT ",
                SetKind::Except => " EXCEPT ",
            });
            if way == Way::Numbering {
                self.display(format_args!("{numbering} FROM ("));
                self.branch(select, columns);
                self.push(") later) numbered");
            } else {
                self.push(if *all { "ALL " } else { "" });
                self.branch(select, columns);
            }
        }
    }

    /// All the rows of `selects`.
    pub(super) fn union(&mut self, names: &[Name], selects: &'a [Select]) {
        if selects.is_empty() {
            self.push("SELECT ");
            self.separated(", ", names, |writer, name| {
                writer.push("NULL AS ");
                writer.name(name);
            });
            return self.display(format_args!(" FROM (SELECT 1) one WHERE {FALSE}"));
        }
        let all: Vec<_> = selects.iter().collect();
        let role = Role::Combined { selects: &all, compared: false };
        self.separated(" UNION ALL ", selects, |writer, select| {
            writer.branch(select, Columns { names: Names::Given(names), role });
        });
    }

    /// One of the selects of a set operation.
    pub(super) fn branch(&mut self, select: &'a Select, columns: Columns<'a, '_>) {
        if select.with.is_empty() && select.order_by.is_empty() && !is_paged(select) {
            return self.block(select, columns);
        }
        // These clauses would be taken for those of the whole.
        let enclosed = enclosed(select, &mut self.aliases);
        self.apart(|writer| writer.block(&enclosed, columns));
    }

    /// The set operation that `select` only passes on, if it has to be written in its place.
    ///
    /// On MariaDB it sees the queries around it only so, and only with operators of one rank.
    pub(super) fn bare_compound(&self, select: &'a Select) -> Option<&'a Compound> {
        let Table::Compound(compound) = &select.from.table else { return None };
        let passed = |(position, column): (usize, &Expr)| {
            *column == numbered(select.from.alias, position, column.ty())
        };
        let intersects = |(operator, _): &(SetOperator, _)| operator.kind == SetKind::Intersect;
        let is_bare = self.dialect.server() == Product::MariaDb
            && select.columns.len() == compound.first.columns.len()
            && select.columns.iter().enumerate().all(passed)
            && select
                .order_by
                .iter()
                .all(|it| it.nulls.is_none() && select.columns.contains(&it.expr))
            && (select.with.is_empty() && select.joins.is_empty() && select.filter.is_empty())
            && (select.group_by.is_empty() && select.having.is_empty())
            && (!select.distinct && select.lock.is_none())
            && ways(compound, self.syntax).iter().all(|&way| way == Way::Chained)
            && (compound.rest.iter().all(intersects) || !compound.rest.iter().any(intersects))
            && Node::Select(select).is_correlated();
        is_bare.then_some(compound)
    }

    /// `select`, as its [`bare_compound`](Self::bare_compound).
    pub(super) fn passed_on(&mut self, select: &'a Select, compound: &'a Compound) {
        self.compound(compound);
        self.push(if select.order_by.is_empty() { "" } else { " ORDER BY " });
        self.separated(", ", &select.order_by, |writer, key| {
            writer.display(select.columns.iter().take_while(|it| **it != key.expr).count() + 1);
            writer.push(if key.direction == Direction::Descending { " DESC" } else { "" });
        });
        self.page(select);
    }
}

/// The way of each operator, such that they apply from left to right.
fn ways(compound: &Compound, syntax: Syntax) -> Vec<Way> {
    let (mut length, mut is_loose) = (1, false);
    let way = |(operator, _): &(SetOperator, Select)| {
        let intersects = operator.kind == SetKind::Intersect;
        // SQLite lacks these two, and on MariaDB they may never end.
        let way = if operator.all && operator.kind != SetKind::Union && syntax != Syntax::Postgres {
            Way::Numbering
        } else if syntax == Syntax::Sqlite {
            if length < LONGEST_CHAIN { Way::Chained } else { Way::Enclosing }
        } else if intersects && is_loose {
            // The servers do an intersection before the operators to its left.
            Way::Enclosing
        } else {
            Way::Chained
        };
        length = if way == Way::Chained { length + 1 } else { 2 };
        is_loose = !intersects && way != Way::Numbering;
        way
    };
    compound.rest.iter().map(way).collect()
}
