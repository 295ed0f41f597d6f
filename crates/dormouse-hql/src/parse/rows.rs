//! Predicates over many rows or values: `in`, `member of`, `exists`, `all` and `any`.

use std::mem;

use super::call::call;
use super::{Expr, Parsed, Parser, Placeholder};
use crate::{Comparison, Diagnostic, Quantifier};

type List = crate::List<Placeholder>;
type Rows = crate::Rows<Placeholder>;

impl Parser<'_> {
    pub(super) fn membership(&mut self, left: Expr) -> Parsed<Expr> {
        self.advance();
        let list = if self.eat("(") { self.values() } else { self.bare_list() };
        list.map(|list| Expr::In(Box::new(left), list))
    }

    /// The list after `in (`.
    fn values(&mut self) -> Parsed<List> {
        if self.eat(")") {
            return Ok(List::Values(Vec::new()));
        }
        let mut values = vec![self.query_or_expr()?];
        if self.eat(",") {
            values.extend(self.list(Self::expr)?);
        }
        self.close_query().map(|()| list(values))
    }

    /// The list after an `in` with no parentheses.
    fn bare_list(&mut self) -> Parsed<List> {
        if self.is_parameter(0) {
            self.parameter().map(List::Parameter)
        } else if self.is_collection(0) {
            self.collection().map(|collection| list(vec![collection]))
        } else if self.at_name() {
            self.path().map(|path| List::Rows(Rows::Elements(path)))
        } else {
            Err(self.expected("a list, a subquery or a parameter"))
        }
    }

    pub(super) fn member_of(&mut self, left: Expr) -> Parsed<Expr> {
        self.advance();
        self.eat("of");
        if !self.at_name() {
            return Err(self.expected("a collection"));
        }
        Ok(Expr::In(Box::new(left), List::Rows(Rows::Elements(self.path()?))))
    }

    pub(super) fn exists(&mut self) -> Parsed<Expr> {
        self.advance();
        let start = self.here();
        let mut operand = if self.at("(") { self.parenthesized() } else { self.collection() }?;
        take_rows(&mut operand).map(Expr::Exists).ok_or_else(|| {
            Diagnostic::new(r#"expected a subquery or "elements(..)""#, self.since(start))
        })
    }

    /// `all elements(c)` and its like, as the call that `all(elements(c))` is.
    pub(super) fn quantified_collection(&mut self) -> Parsed<Expr> {
        let quantifier = self.advance();
        let name = if matches!(quantifier.key, "any" | "some") { "any" } else { "every" };
        Ok(call(name, vec![self.collection()?], self.since(quantifier.span)))
    }

    /// Whether `elements(..)`, `indices(..)` or a synonym is so far ahead.
    pub(super) fn is_collection(&self, ahead: usize) -> bool {
        collection_function(self.key(ahead)).is_some() && self.key(ahead + 1) == "("
    }

    fn collection(&mut self) -> Parsed<Expr> {
        let function = self.advance();
        self.expect("(")?;
        let path = Expr::Path(self.path()?);
        self.expect(")")?;
        let name = collection_function(function.key).unwrap_or_default();
        Ok(call(name, vec![path], self.since(function.span)))
    }
}

/// The usual name of a function that stands for the rows of a collection.
fn collection_function(key: &str) -> Option<&'static str> {
    match key {
        "elements" | "element" | "values" | "value" => Some("elements"),
        "indices" | "index" | "keys" | "key" => Some("indices"),
        _ => None,
    }
}

/// The comparison of two operands, either of which may be quantified.
pub(super) fn compare(comparison: Comparison, mut left: Expr, mut right: Expr) -> Expr {
    if let Some((quantifier, rows)) = take_quantified(&mut right) {
        return Expr::Quantified(comparison, Box::new(left), quantifier, rows);
    }
    let Some((quantifier, rows)) = take_quantified(&mut left) else {
        return Expr::Compare(comparison, Box::new([left, right]));
    };
    let mirrored = match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        Comparison::Equal | Comparison::NotEqual => comparison,
    };
    Expr::Quantified(mirrored, Box::new(right), quantifier, rows)
}

/// The list that these values are, in the parentheses of an `in`.
fn list(mut values: Vec<Expr>) -> List {
    let special = match values.as_mut_slice() {
        [Expr::Parameter(only)] => Some(List::Parameter(only.clone())),
        [only] => take_rows(only).map(List::Rows),
        _ => None,
    };
    special.unwrap_or(List::Values(values))
}

/// Takes the rows out of `any(rows)` or `every(rows)`. Over anything else, those are aggregates.
fn take_quantified(expr: &mut Expr) -> Option<(Quantifier, Rows)> {
    let (quantifier, rows) = match only_argument(expr)? {
        (name, rows) if name.eq_ignore_ascii_case("any") => (Quantifier::Any, rows),
        (name, rows) if name.eq_ignore_ascii_case("every") => (Quantifier::All, rows),
        _ => return None,
    };
    Some((quantifier, take_rows(rows)?))
}

/// Takes the rows out of a subquery, `elements(..)` or `indices(..)`.
fn take_rows(expr: &mut Expr) -> Option<Rows> {
    if let Expr::Subquery(select) = expr {
        return Some(Rows::Select(mem::take(select)));
    }
    let (name, Expr::Path(path)) = only_argument(expr)? else { return None };
    match name.to_ascii_lowercase().as_str() {
        "elements" => Some(Rows::Elements(path.clone())),
        "indices" => Some(Rows::Indices(path.clone())),
        _ => None,
    }
}

/// The name and argument of a call that has one argument and nothing else.
fn only_argument(expr: &mut Expr) -> Option<(&str, &mut Expr)> {
    let Expr::Call(call) = expr else { return None };
    let call = &mut **call;
    let is_plain = !call.distinct
        && call.filter.is_none()
        && call.order_by.is_empty()
        && call.window.is_none();
    match call.arguments.as_mut_slice() {
        [argument] if is_plain => Some((&*call.name.text, argument)),
        _ => None,
    }
}
