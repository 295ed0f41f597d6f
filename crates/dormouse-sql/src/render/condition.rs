//! Logic and comparisons.

use super::number::common_type;
use super::{Syntax, Writer};
use crate::tree::{Comparison, Expr, Function, List};
use crate::{Type, Value};

/// SQLite would read `TRUE` and `FALSE` as columns, in a table that has them.
pub(super) const TRUE: &str = "1 = 1";
pub(super) const FALSE: &str = "1 = 0";

/// The most terms in a row. SQLite parses a chain as a tree, whose depth it limits to 1,000.
const LONGEST_CHAIN: usize = 64;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Connective {
    And,
    Or,
}

impl<'a> Writer<'a> {
    pub(super) fn all(&mut self, terms: &'a [Expr]) {
        self.chain(Connective::And, &flatten(Connective::And, terms));
    }

    pub(super) fn any(&mut self, terms: &'a [Expr]) {
        self.chain(Connective::Or, &flatten(Connective::Or, terms));
    }

    fn chain(&mut self, connective: Connective, terms: &[&'a Expr]) {
        let (separator, identity) = match connective {
            Connective::And => (" AND ", TRUE),
            Connective::Or => (" OR ", FALSE),
        };
        match terms {
            [] => self.push(identity),
            [term] => self.expr(term),
            _ if terms.len() > LONGEST_CHAIN => {
                let size = terms.len().div_ceil(LONGEST_CHAIN).max(LONGEST_CHAIN);
                self.separated(separator, terms.chunks(size), |writer, chunk| {
                    writer.parenthesized(|writer| writer.chain(connective, chunk));
                });
            }
            _ => self.separated(separator, terms, |writer, term| match term {
                Expr::And(_) | Expr::Or(_) => writer.operand(term),
                _ => writer.expr(term),
            }),
        }
    }

    pub(super) fn not(&mut self, condition: &'a Expr) {
        match condition {
            Expr::IsNull(value) => {
                self.operand(value);
                self.push(" IS NOT NULL");
            }
            Expr::In(row, List::Array(arrays)) if row.len() > 1 => self.not_in_arrays(row, arrays),
            Expr::Exists(_) => {
                self.push("NOT ");
                self.expr(condition);
            }
            _ => {
                self.push("NOT ");
                self.operand(condition);
            }
        }
    }

    pub(super) fn compare(&mut self, comparison: Comparison, left: &'a Expr, right: &'a Expr) {
        match (comparison, left, right) {
            // MySQL uses a spatial index only for a test that stands alone.
            (
                Comparison::Equal,
                Expr::Function(Function::Spatial(_), _),
                Expr::Literal(Value::Bool(true), _),
            ) => self.expr(left),
            (Comparison::NotEqual, ..) if self.lacks_not_equal(left) => {
                self.call("NOT ", |writer| writer.infix(left, symbol(Comparison::Equal), right));
            }
            _ => self.infix(left, symbol(comparison), right),
        }
    }

    /// PostGIS has `=`, but no `<>`.
    pub(super) fn lacks_not_equal(&self, value: &Expr) -> bool {
        self.syntax == Syntax::Postgres && value.ty() == Type::Geometry
    }

    pub(super) fn same(&mut self, left: &'a Expr, right: &'a Expr) {
        self.infix(left, self.syntax.pick(" IS NOT DISTINCT FROM ", " <=> ", " IS "), right);
    }

    fn infix(&mut self, left: &'a Expr, operator: &str, right: &'a Expr) {
        let ty = common_type(left.ty(), right.ty());
        self.key_as(left, ty, Some(right));
        self.push(operator);
        self.comparand(right, ty, Some(left));
    }
}

/// The operator, with a space on each side.
pub(super) fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => " = ",
        Comparison::NotEqual => " <> ",
        Comparison::Less => " < ",
        Comparison::LessOrEqual => " <= ",
        Comparison::Greater => " > ",
        Comparison::GreaterOrEqual => " >= ",
    }
}

/// The terms of a chain, with those of the chains of the same sort inside it, at any depth.
fn flatten(connective: Connective, terms: &[Expr]) -> Vec<&Expr> {
    let mut flat = Vec::with_capacity(terms.len());
    let mut pending: Vec<&Expr> = terms.iter().rev().collect();
    while let Some(term) = pending.pop() {
        match (connective, term) {
            (Connective::And, Expr::And(inner)) | (Connective::Or, Expr::Or(inner)) => {
                pending.extend(inner.iter().rev());
            }
            _ => flat.push(term),
        }
    }
    flat
}
