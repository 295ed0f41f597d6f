//! Expressions in general: which need parentheses, and the scalar functions.

use std::slice;

use super::select::Columns;
use super::{Syntax, Writer};
use crate::tree::{Aggregate, Expr, Function};

impl<'a> Writer<'a> {
    /// An expression, in a place where none needs parentheses.
    pub(super) fn expr(&mut self, expr: &'a Expr) {
        match expr {
            Expr::Column { alias, name, .. } => {
                self.display(format_args!("t{}.", alias.0));
                self.name(name);
            }
            Expr::Param(param) => self.param(*param, None),
            Expr::Integer(value) => self.display(value),
            Expr::Literal(value, ty) => self.literal(value, *ty),
            // A key is the same throughout its group, so any aggregate of it gives it back.
            _ if self.hidden_keys.contains(expr) => {
                self.aggregate(Aggregate::Min, false, Some(expr));
            }
            Expr::Fragment(fragment) => self.parenthesized(|writer| writer.fragment(fragment)),
            Expr::Case { arms, otherwise } => self.case(arms, otherwise.as_deref()),
            Expr::And(terms) => self.all(terms),
            Expr::Or(terms) => self.any(terms),
            Expr::Not(condition) => self.not(condition),
            Expr::Compare(comparison, left, right) => self.compare(*comparison, left, right),
            Expr::IsNull(value) => {
                self.operand(value);
                self.push(" IS NULL");
            }
            Expr::In(row, list) => self.is_in(row, list),
            Expr::Like { text, pattern, escape } => self.like(text, pattern, *escape),
            Expr::Arithmetic(operator, left, right, ty) => {
                self.arithmetic(*operator, left, right, *ty);
            }
            Expr::Function(function, arguments) => self.function(function, arguments),
            Expr::Aggregate { function, distinct, argument } => {
                self.aggregate(*function, *distinct, argument.as_deref());
            }
            Expr::Exists(select) => {
                self.call("EXISTS ", |writer| writer.select(select, Columns::default()));
            }
            Expr::Subquery(select) => self.scalar_subquery(select),
            Expr::Quantified(comparison, value, quantifier, select) => {
                self.quantified(*comparison, value, *quantifier, select);
            }
            _ => self.refuse("this expression"),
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

    fn case(&mut self, arms: &'a [(Expr, Expr)], otherwise: Option<&'a Expr>) {
        if arms.is_empty() {
            return self.coalesce(otherwise.map_or(&[], slice::from_ref));
        }
        let mut values = arms.iter().map(|(_, value)| value).chain(otherwise);
        let peer = values.find(|value| matches!(value, Expr::Column { .. }));
        self.push("CASE");
        for (condition, value) in arms {
            self.push(" WHEN ");
            self.expr(condition);
            self.push(" THEN ");
            self.operand_beside(value, peer);
        }
        if let Some(value) = otherwise {
            self.push(" ELSE ");
            self.operand_beside(value, peer);
        }
        self.push(" END");
    }

    fn function(&mut self, function: &Function, arguments: &'a [Expr]) {
        // SQLite's own know only ASCII, and its `length` stops at a NUL. The driver adds these.
        let name = match (function, self.syntax) {
            (Function::Coalesce, _) => return self.coalesce(arguments),
            (Function::Key, _) => return self.counted_key(arguments),
            (Function::Length, _) => "char_length",
            (Function::Lower, Syntax::Sqlite) => "unicode_lower",
            (Function::Upper, Syntax::Sqlite) => "unicode_upper",
            (Function::Lower, _) => "lower",
            (Function::Upper, _) => "upper",
            _ => return self.refuse("this function"),
        };
        self.call(name, |writer| writer.separated(", ", arguments, Self::expr));
    }

    fn coalesce(&mut self, arguments: &'a [Expr]) {
        let peer = arguments.iter().find(|argument| !matches!(argument, Expr::Param(_)));
        self.call("coalesce", |writer| {
            writer.separated(", ", arguments, |writer, value| writer.operand_beside(value, peer));
            // SQLite wants two arguments.
            writer.push(match arguments {
                [] => "NULL, NULL",
                [_] => ", NULL",
                _ => "",
            });
        });
    }
}

pub(super) fn is_condition(expr: &Expr) -> bool {
    use Expr::{And, CaselessLike, Compare, Exists, In, IsNull, Like, Not, Or, Quantified, Same};
    matches!(expr, And(_) | Or(_) | Not(_) | Compare(..) | Quantified(..) | Same(..) | IsNull(_))
        || matches!(expr, In(..) | Like { .. } | CaselessLike { .. } | Exists(_))
}
