//! The keys that rows are grouped and sorted by.

use super::walk::is_constant;
use super::{Syntax, Writer};
use crate::fragment;
use crate::tree::{Direction, Expr, Function, Nulls, Order, Select};

/// Stands for any constant key. A bare number would be read as the position of a column.
pub(super) const CONSTANT: &str = "0 + 0";

impl<'a> Writer<'a> {
    pub(super) fn group_by(&mut self, select: &'a Select) {
        if !select.group_by.is_empty() {
            self.push(" GROUP BY ");
            self.separated(", ", &select.group_by, |writer, key| writer.clause_key(select, key));
        }
    }

    /// From here on, MySQL does not compute these grouping keys again. Its `HAVING` cannot see the
    /// columns inside one, and it cannot tell that two computations with a `?` are the same.
    pub(super) fn hide_keys(&mut self, keys: &'a [Expr]) {
        self.hidden_keys = if self.syntax == Syntax::MySql { keys } else { &[] };
    }

    pub(super) fn grouping_set(&mut self, function: &Function, keys: &'a [Expr]) {
        let name = if *function == Function::Cube { "cube" } else { "rollup" };
        if self.syntax != Syntax::Postgres {
            return self.refuse(format!("`{name}`"));
        }
        self.call(name, |writer| {
            writer.separated(", ", keys, |writer, key| match key {
                Expr::Function(Function::Key, parts) => {
                    writer.parenthesized(|writer| writer.separated(", ", parts, Self::any_key));
                }
                _ => writer.any_key(key),
            });
        });
    }

    /// A key of the `GROUP BY` or `ORDER BY` of `select`.
    pub(super) fn clause_key(&mut self, select: &'a Select, key: &'a Expr) {
        // MySQL cannot tell that two computations are one if each has its own `?`.
        let by_position = self.syntax == Syntax::MySql && !matches!(key, Expr::Column { .. });
        match select.columns.iter().position(|column| by_position && column == key) {
            Some(position) => self.display(position + 1),
            None => self.any_key(key),
        }
    }

    fn any_key(&mut self, key: &'a Expr) {
        if is_constant(key) { self.push(CONSTANT) } else { self.key(key) }
    }

    /// `ORDER BY`, if any of `keys` is not a constant. Says whether one is.
    pub(super) fn order_by(
        &mut self,
        keys: &'a [Order],
        write: impl Fn(&mut Self, &'a Expr),
    ) -> bool {
        let mut keys = keys.iter().filter(|key| !is_constant(&key.expr)).peekable();
        let sorts = keys.peek().is_some();
        self.push(if sorts { " ORDER BY " } else { "" });
        self.separated(", ", keys, |writer, key| writer.order(key, &write));
        sorts
    }

    pub(super) fn order(&mut self, order: &'a Order, write: impl Fn(&mut Self, &'a Expr)) {
        if let Expr::Fragment(keys) = &order.expr
            && fragment::is_sort_list(&keys.sql, self.dialect)
        {
            return self.fragment(keys);
        }
        let direction = if order.direction == Direction::Descending { " DESC" } else { "" };
        if self.moves_nulls(order) {
            self.operand(&order.expr);
            self.display(format_args!(" IS NULL{direction}, "));
        }
        write(self, &order.expr);
        self.push(direction);
        self.push(match order.nulls {
            Some(Nulls::First) if self.syntax != Syntax::MySql => " NULLS FIRST",
            Some(Nulls::Last) if self.syntax != Syntax::MySql => " NULLS LAST",
            _ => "",
        });
    }

    /// MySQL has no clause for nulls, and sorts them as the smallest value.
    pub(super) fn moves_nulls(&self, order: &Order) -> bool {
        let smallest = match order.direction {
            Direction::Ascending => Nulls::First,
            Direction::Descending => Nulls::Last,
        };
        self.syntax == Syntax::MySql && order.nulls.is_some_and(|nulls| nulls != smallest)
    }
}
