//! Predicates that follow their first operand, such as comparisons, `is`, `between` and `like`.

use std::slice;

use dormouse_sql::Value;

use super::call::call;
use super::lexer::Kind;
use super::operator::Precedence;
use super::rows::compare;
use super::{Expr, Parsed, Parser, Placeholder};
use crate::{Comparison, Diagnostic, Escape, List, Matching, Rows, Span};

impl Parser<'_> {
    /// Whether the operator of a predicate comes next, after an operand.
    pub(super) fn at_predicate(&self) -> bool {
        match self.key(0) {
            "is" | "not" | "in" | "between" | "like" | "ilike" => true,
            // These are as likely to be an item's alias.
            "member" | "contains" | "includes" | "intersects" => {
                !self.ends_operand(1) && self.token(1).kind != Kind::End
            }
            key => comparison(key).is_some(),
        }
    }

    /// The predicate whose first operand is `left`, which is written from `start`.
    pub(super) fn predicate(&mut self, left: Expr, start: Span) -> Parsed<Expr> {
        let is = self.eat("is");
        let is_negated = self.eat("not");
        let predicate = match self.key(0) {
            _ if is => self.is_test(left, start),
            "in" => self.membership(left),
            "between" => self.between(left),
            "like" | "ilike" => self.like(left),
            "member" => self.member_of(left),
            "contains" | "includes" | "intersects" => self.array_test(left, start),
            key => match comparison(key) {
                Some(comparison) if !is_negated => self.comparison(comparison, left),
                _ => Err(self.expected(r#""in", "between", "like" or "member""#)),
            },
        }?;
        self.finish_predicate(predicate, is_negated)
    }

    fn finish_predicate(&mut self, predicate: Expr, is_negated: bool) -> Parsed<Expr> {
        if self.at_predicate() && !self.at("is") {
            return Err(self.expected(r#""and" or "or""#));
        }
        if operands(&predicate).any(|operand| operands(operand).next().is_some()) {
            self.sink()?;
        }
        if !is_negated {
            return Ok(predicate);
        }
        self.sink()?;
        Ok(match predicate {
            Expr::Not(opposite) => *opposite,
            predicate => Expr::Not(Box::new(predicate)),
        })
    }

    /// An operand of a predicate, after the word or symbol before it.
    fn comparand(&mut self) -> Parsed<Expr> {
        self.advance();
        self.expr_at(Precedence::Concat)
    }

    fn comparison(&mut self, comparison: Comparison, left: Expr) -> Parsed<Expr> {
        self.comparand().map(|right| compare(comparison, left, right))
    }

    /// What follows `is` or `is not`.
    fn is_test(&mut self, left: Expr, start: Span) -> Parsed<Expr> {
        if self.eat("null") {
            Ok(Expr::IsNull(Box::new(left)))
        } else if self.at("true") || self.at("false") {
            self.literal().map(|truth| Expr::Same(Box::new([left, truth])))
        } else if self.at_phrase("distinct from") {
            self.advance();
            self.comparand().map(|right| Expr::Not(Box::new(Expr::Same(Box::new([left, right])))))
        } else if self.eat("empty") {
            let Expr::Path(path) = left else {
                return Err(Diagnostic::new("only a collection can be empty", self.since(start)));
            };
            Ok(Expr::Not(Box::new(Expr::Exists(Rows::Elements(path)))))
        } else {
            Err(self.expected(r#""null", "empty", "true", "false" or "distinct from""#))
        }
    }

    fn between(&mut self, left: Expr) -> Parsed<Expr> {
        let low = self.comparand()?;
        if !self.at("and") {
            return Err(self.expected(r#""and""#));
        }
        self.comparand().map(|high| Expr::Between(Box::new([left, low, high])))
    }

    fn like(&mut self, left: Expr) -> Parsed<Expr> {
        if self.token(2).kind == Kind::Text || self.is_parameter(2) {
            self.refuse(&["like regexp", "ilike regexp"])?;
        }
        let caseless = self.at("ilike");
        let pattern = self.comparand()?;
        let escape = self.eat("escape").then(|| self.escape()).transpose()?;
        Ok(Expr::Like(Box::new([left, pattern]), Matching { escape, caseless }))
    }

    fn escape(&mut self) -> Parsed<Escape<Placeholder>> {
        if self.is_parameter(0) {
            return self.parameter().map(Escape::Parameter);
        }
        let error = self.expected("one character in quotes");
        match self.at_literal().then(|| self.value()).transpose()? {
            Some(Value::Text(text)) => text.parse().map(Escape::Fixed).map_err(|_| error),
            _ => Err(error),
        }
    }

    fn array_test(&mut self, left: Expr, start: Span) -> Parsed<Expr> {
        let name = match self.key(0) {
            "contains" => "array_contains",
            "includes" => "array_includes",
            _ => "array_intersects",
        };
        self.sink()?;
        let right = self.deeper(Self::comparand)?;
        Ok(call(name, vec![left, right], self.since(start)))
    }
}

fn comparison(key: &str) -> Option<Comparison> {
    Some(match key {
        "=" => Comparison::Equal,
        "<>" | "!=" | "^=" => Comparison::NotEqual,
        "<" => Comparison::Less,
        "<=" => Comparison::LessOrEqual,
        ">" => Comparison::Greater,
        ">=" => Comparison::GreaterOrEqual,
        _ => return None,
    })
}

/// The operands of a predicate. Any other expression has none.
fn operands(mut expr: &Expr) -> impl Iterator<Item = &Expr> {
    if let Expr::Not(negated) = expr {
        expr = negated;
    }
    let (first, rest): (&[Expr], &[Expr]) = match expr {
        Expr::Compare(_, sides) | Expr::Same(sides) | Expr::Like(sides, _) => (&**sides, &[]),
        Expr::Between(parts) => (&**parts, &[]),
        Expr::In(value, List::Values(values)) => (slice::from_ref(&**value), values),
        Expr::In(value, _) | Expr::IsNull(value) | Expr::Quantified(_, value, ..) => {
            (slice::from_ref(&**value), &[])
        }
        _ => (&[], &[]),
    };
    first.iter().chain(rest)
}
