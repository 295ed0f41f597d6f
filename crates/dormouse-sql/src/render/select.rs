//! `SELECT` and its clauses.

use std::mem;

use super::{Syntax, Writer};
use crate::tree::{Contended, Count, Direction, Expr, Name, Nulls, Order, RowLock, Select};
use crate::{Product, Type, fragment};

/// What the statement around a select needs of its columns.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Columns<'a, 't> {
    pub(super) names: Names<'t>,
    /// The selects of the union that they are in, if any.
    pub(super) union: &'a [Select],
    /// The type in which each is compared, if they are.
    pub(super) compared_as: &'t [Type],
}

/// What the columns of a select are called.
#[derive(Debug, Clone, Copy, Default)]
pub(super) enum Names<'t> {
    #[default]
    Any,
    /// `c0`, `c1` and so on.
    Numbered,
    Given(&'t [Name]),
}

impl<'a> Writer<'a> {
    pub(super) fn select(&mut self, select: &'a Select, columns: Columns<'a, '_>) {
        let outer_keys = mem::take(&mut self.hidden_keys);
        self.columns(select, columns);
        self.tables(select);
        self.conditions(" WHERE ", &select.filter);
        self.group_by(select);
        self.having(select);
        self.order_by(select);
        self.page(select);
        self.lock(select);
        self.hidden_keys = outer_keys;
    }

    /// The only value of a select's only row.
    pub(super) fn scalar_subquery(&mut self, select: &'a Select) {
        let one_row =
            select.group_by.is_empty() && matches!(select.columns[..], [Expr::Aggregate { .. }]);
        if self.syntax == Syntax::Sqlite && !one_row {
            // SQLite would take the first of several rows, where the others fail.
            self.push("(SELECT only_value(c0) FROM (");
            self.select(select, Columns { names: Names::Numbered, ..Columns::default() });
            self.push("))");
        } else {
            self.parenthesized(|writer| writer.select(select, Columns::default()));
        }
    }

    fn columns(&mut self, select: &'a Select, columns: Columns<'a, '_>) {
        self.push(if select.distinct { "SELECT DISTINCT " } else { "SELECT " });
        if select.columns.is_empty() {
            self.push("1");
        }
        self.separated(", ", select.columns.iter().enumerate(), |writer, (position, column)| {
            match columns.compared_as.get(position) {
                Some(&ty) => writer.key_as(column, ty, None),
                None if select.distinct => writer.key(column),
                None => writer.union_column(column, position, columns.union),
            }
            match columns.names {
                Names::Numbered => writer.display(format_args!(" AS c{position}")),
                Names::Given(names) if position < names.len() => {
                    writer.push(" AS ");
                    writer.name(&names[position]);
                }
                Names::Any | Names::Given(_) => {}
            }
        });
    }

    fn conditions(&mut self, clause: &str, conditions: &'a [Expr]) {
        if !conditions.is_empty() {
            self.push(clause);
            self.all(conditions);
        }
    }

    fn group_by(&mut self, select: &'a Select) {
        if !select.group_by.is_empty() {
            self.push(" GROUP BY ");
            self.separated(", ", &select.group_by, |writer, key| writer.clause_key(select, key));
        }
    }

    fn having(&mut self, select: &'a Select) {
        // MySQL's `HAVING` cannot see the columns inside a computed grouping key.
        if self.syntax == Syntax::MySql {
            self.hidden_keys = &select.group_by;
        }
        self.conditions(" HAVING ", &select.having);
        self.hidden_keys = &[];
    }

    fn order_by(&mut self, select: &'a Select) {
        let mut keys = select.order_by.iter().filter(|order| !is_constant(&order.expr)).peekable();
        if keys.peek().is_some() {
            self.push(" ORDER BY ");
            self.separated(", ", keys, |writer, order| writer.order(select, order));
        }
    }

    fn order(&mut self, select: &'a Select, order: &'a Order) {
        if let Expr::Fragment(keys) = &order.expr
            && fragment::is_sort_list(&keys.sql, self.dialect)
        {
            return self.fragment(keys);
        }
        let descending = order.direction == Direction::Descending;
        let direction = if descending { " DESC" } else { "" };
        // MySQL has no clause for nulls, and sorts them as the smallest value.
        let native = if descending { Nulls::Last } else { Nulls::First };
        if self.syntax == Syntax::MySql && order.nulls.is_some_and(|nulls| nulls != native) {
            self.operand(&order.expr);
            self.display(format_args!(" IS NULL{direction}, "));
        }
        self.clause_key(select, &order.expr);
        self.push(direction);
        self.push(match order.nulls {
            Some(Nulls::First) if self.syntax != Syntax::MySql => " NULLS FIRST",
            Some(Nulls::Last) if self.syntax != Syntax::MySql => " NULLS LAST",
            _ => "",
        });
    }

    /// A key of `GROUP BY` or `ORDER BY`.
    fn clause_key(&mut self, select: &'a Select, key: &'a Expr) {
        // MySQL cannot tell that two computations are one if each has its own `?`.
        let by_position = self.syntax == Syntax::MySql && !matches!(key, Expr::Column { .. });
        match select.columns.iter().position(|column| by_position && column == key) {
            Some(position) => self.display(position + 1),
            // A bare number would be read as a position, and any constant groups alike.
            None if is_constant(key) => self.push("0 + 0"),
            None => self.key(key),
        }
    }

    fn lock(&mut self, select: &Select) {
        let Some(RowLock { shared, contended }) = select.lock else { return };
        let (strength, alias) = (if shared { "SHARE" } else { "UPDATE" }, select.from.alias.0);
        match self.dialect.server() {
            Product::Sqlite => return,
            // It cannot name a table, and so locks the rows of all that are joined.
            Product::MariaDb => {
                self.push(if shared { " LOCK IN SHARE MODE" } else { " FOR UPDATE" })
            }
            Product::Postgres | Product::MySql => {
                self.display(format_args!(" FOR {strength} OF t{alias}"))
            }
        }
        self.push(match contended {
            Contended::Wait => "",
            Contended::Fail => " NOWAIT",
            Contended::Skip => " SKIP LOCKED",
        });
    }

    pub(super) fn count(&mut self, count: Count) {
        match count {
            Count::Param(param) => self.placeholder(param, None),
            Count::Fixed(rows) => self.display(rows.min(i64::MAX.unsigned_abs())),
        }
    }

    fn page(&mut self, select: &Select) {
        match (select.limit, select.offset, self.syntax) {
            (Some(limit), ..) => {
                self.push(" LIMIT ");
                self.count(limit);
            }
            (None, Some(_), Syntax::Sqlite) => self.push(" LIMIT -1"),
            (None, Some(_), Syntax::MySql) => self.display(format_args!(" LIMIT {}", i64::MAX)),
            (None, ..) => {}
        }
        if let Some(offset) = select.offset {
            self.push(" OFFSET ");
            self.count(offset);
        }
    }
}

fn is_constant(expr: &Expr) -> bool {
    matches!(expr, Expr::Integer(_) | Expr::Literal(..) | Expr::Param(_))
}
