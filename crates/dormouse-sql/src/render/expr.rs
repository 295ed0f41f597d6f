//! Expressions in general, and which need parentheses.

use std::mem;

use super::Writer;
use super::cast::cast;
use super::columns::Columns;
use crate::tree::{Aggregate, Expr, Piece, Template};

impl<'a> Writer<'a> {
    /// An expression, in a place where none needs parentheses.
    pub(super) fn expr(&mut self, expr: &'a Expr) {
        if self.inherits_decimal_collation(expr) {
            self.push("(");
            self.bare_expr(expr);
            self.push(" COLLATE binary)");
        } else {
            self.bare_expr(expr);
        }
    }

    fn bare_expr(&mut self, expr: &'a Expr) {
        match expr {
            Expr::Column { alias, name, .. } => self.table_column(*alias, name),
            Expr::Param(param) => self.param(*param, None),
            Expr::Integer(value) => self.display(value),
            Expr::Literal(value, ty) => self.literal(value, *ty),
            // A key is the same throughout its group, so any aggregate of it gives it back.
            _ if self.hidden_keys.contains(expr) => {
                self.aggregate(Aggregate::Min, false, Some(expr));
            }
            Expr::Fragment(fragment) => self.parenthesized(|writer| writer.fragment(fragment)),
            Expr::Template(template) => self.template(template),
            Expr::Cast(value, ty) => self.form(&cast(value, *ty, self.dialect)),
            Expr::Case { arms, otherwise } => self.case(arms, otherwise.as_deref()),
            Expr::And(terms) => self.all(terms),
            Expr::Or(terms) => self.any(terms),
            Expr::Not(condition) => self.not(condition),
            Expr::Compare(comparison, left, right) => self.compare(*comparison, left, right),
            Expr::Same(left, right) => self.same(left, right),
            Expr::IsNull(value) => {
                self.operand(value);
                self.push(" IS NULL");
            }
            Expr::In(row, list) => self.is_in(row, list),
            Expr::Like { text, pattern, escape } => self.like(text, pattern, *escape),
            Expr::CaselessLike { text, pattern, escape } => {
                self.caseless_like(text, pattern, *escape);
            }
            Expr::Arithmetic(operator, left, right, ty) => {
                self.arithmetic(*operator, left, right, *ty);
            }
            Expr::Function(function, arguments) => self.function(function, arguments),
            Expr::Aggregate { function, distinct, argument } => {
                self.aggregate(*function, *distinct, argument.as_deref());
            }
            Expr::Ordered(ordered) => self.ordered(ordered),
            Expr::Windowed(window) => self.windowed(window),
            Expr::Exists(select) => {
                self.call("EXISTS ", |writer| writer.select(select, Columns::default()));
            }
            Expr::Subquery(select) => self.scalar_subquery(select),
            Expr::Quantified(comparison, value, quantifier, select) => {
                self.quantified(*comparison, value, *quantifier, select);
            }
        }
    }

    /// One side of a predicate. The databases rank predicates differently, so none goes bare.
    pub(super) fn operand(&mut self, expr: &'a Expr) {
        if is_condition(expr) {
            self.parenthesized(|writer| writer.expr(expr));
        } else {
            self.expr(expr);
        }
    }

    /// An operand that has the same type as `peer`, or a kindred one.
    pub(super) fn operand_beside(&mut self, expr: &'a Expr, peer: Option<&'a Expr>) {
        match expr {
            Expr::Param(param) => self.param(*param, peer),
            _ => self.operand(expr),
        }
    }

    fn template(&mut self, template: &'a Template) {
        let outer_keys = template.aggregates.then(|| mem::take(&mut self.hidden_keys));
        self.parenthesized(|writer| {
            for piece in &template.pieces {
                match piece {
                    Piece::Text(text) => writer.push(text),
                    Piece::Value(value) => writer.term(value, None),
                    Piece::Alias(alias) => writer.alias(*alias),
                }
            }
        });
        if let Some(keys) = outer_keys {
            self.hidden_keys = keys;
        }
    }
}

pub(super) fn is_condition(expr: &Expr) -> bool {
    use Expr::{And, CaselessLike, Compare, Exists, In, IsNull, Like, Not, Or, Quantified, Same};
    matches!(expr, And(_) | Or(_) | Not(_) | Compare(..) | Quantified(..) | Same(..) | IsNull(_))
        || matches!(expr, In(..) | Like { .. } | CaselessLike { .. } | Exists(_))
}
