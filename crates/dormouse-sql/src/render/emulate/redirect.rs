//! Makes expressions read from a subquery what they read from tables that have moved into it.

use std::collections::HashSet;
use std::mem;

use super::numbered;
use crate::tree::{Alias, Expr, Join, List, Node, Piece, Select, Source, Table};
use crate::{Dialect, fragment};

pub(super) struct Redirection {
    dialect: Dialect,
    moved: HashSet<Alias>,
    subquery: Alias,
    /// What the subquery has to select.
    columns: Vec<Expr>,
    /// Whether some SQL text needs the tables, and cannot move with them.
    is_stuck: bool,
}

impl Redirection {
    /// The subquery has `columns` already.
    pub(super) fn new(
        dialect: Dialect,
        moved: HashSet<Alias>,
        subquery: Alias,
        columns: Vec<Expr>,
    ) -> Self {
        Self { dialect, moved, subquery, columns, is_stuck: false }
    }

    /// All the columns of the subquery, unless something could not be redirected.
    pub(super) fn finish(self) -> Option<Vec<Expr>> {
        (!self.is_stuck).then_some(self.columns)
    }

    pub(super) fn select(&mut self, select: &mut Select) {
        for cte in &mut select.with {
            self.select(&mut cte.select);
            cte.recursion.iter_mut().for_each(|recursion| self.select(&mut recursion.step));
        }
        self.tables(&mut select.from, &mut select.joins);
        let Select { columns, filter, group_by, having, order_by, .. } = select;
        self.all([columns, filter, group_by, having].into_iter().flatten());
        self.all(order_by.iter_mut().map(|key| &mut key.expr));
    }

    fn tables(&mut self, first: &mut Source, joins: &mut [Join]) {
        match &mut first.table {
            Table::Derived(select) | Table::Lateral(select) => self.select(select),
            Table::Compound(compound) => {
                self.select(&mut compound.first);
                compound.rest.iter_mut().for_each(|(_, select)| self.select(select));
            }
            Table::Union { selects, .. } => selects.iter_mut().for_each(|it| self.select(it)),
            Table::Unnested(array) => self.expr(array),
            Table::Named(_) | Table::Cte(_) | Table::Unit | Table::Sql(_) => {}
        }
        for join in joins {
            self.tables(&mut join.source, &mut join.nested);
            self.expr(&mut join.on);
        }
    }

    pub(super) fn expr(&mut self, expr: &mut Expr) {
        if expr.named_tables().iter().any(|alias| self.moved.contains(alias)) {
            return self.export(expr);
        }
        match expr {
            Expr::Column { .. } | Expr::Fragment(_) => {}
            Expr::Param(_) | Expr::Integer(_) | Expr::Literal(..) => {}
            Expr::Template(template) => {
                for piece in &mut template.pieces {
                    if let Piece::Value(value) = piece {
                        self.expr(value);
                    }
                }
            }
            Expr::Cast(only, _) | Expr::Not(only) | Expr::IsNull(only) => self.expr(only),
            Expr::Case { arms, otherwise } => {
                self.all(arms.iter_mut().flat_map(|(condition, value)| [condition, value]));
                self.all(otherwise.as_deref_mut());
            }
            Expr::And(all) | Expr::Or(all) | Expr::Function(_, all) => self.all(all),
            Expr::Compare(_, left, right)
            | Expr::Arithmetic(_, left, right, _)
            | Expr::Same(left, right)
            | Expr::Like { text: left, pattern: right, .. }
            | Expr::CaselessLike { text: left, pattern: right, .. } => {
                self.expr(left);
                self.expr(right);
            }
            Expr::In(row, list) => {
                self.all(row);
                match list {
                    List::Rows(rows) => self.all(rows.iter_mut().flatten()),
                    List::Subquery(select) => self.select(select),
                    List::Array(_) => {}
                }
            }
            Expr::Quantified(_, value, _, select) => {
                self.expr(value);
                self.select(select);
            }
            Expr::Exists(select) | Expr::Subquery(select) => self.select(select),
            Expr::Aggregate { argument, .. } => self.all(argument.as_deref_mut()),
            Expr::Ordered(it) => {
                self.all(&mut it.arguments);
                self.all(it.order_by.iter_mut().map(|key| &mut key.expr));
            }
            Expr::Windowed(it) => {
                self.all(&mut it.arguments);
                self.all(&mut it.partition_by);
                self.all(it.order_by.iter_mut().map(|key| &mut key.expr));
            }
        }
    }

    fn all<'e>(&mut self, exprs: impl IntoIterator<Item = &'e mut Expr>) {
        exprs.into_iter().for_each(|expr| self.expr(expr));
    }

    /// Has the subquery compute `expr`.
    fn export(&mut self, expr: &mut Expr) {
        self.is_stuck |= expr.has_aggregate()
            || !Node::Expr(expr).outer_tables().is_subset(&self.moved)
            || matches!(expr, Expr::Fragment(it) if fragment::is_sort_list(&it.sql, self.dialect));
        let known = self.columns.iter().position(|column| column == expr);
        let column = numbered(self.subquery, known.unwrap_or(self.columns.len()), expr.ty());
        let exported = mem::replace(expr, column);
        self.columns.extend(known.is_none().then_some(exported));
    }
}
