//! What an expression starts with: a value, a prefix and its operand, `case`, or brackets.

use super::call::call;
use super::operator::Precedence;
use super::{Expr, Parsed, Parser};
use crate::Case;

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Parsed<Expr> {
        match self.key(0) {
            "(" => self.parenthesized(),
            "[" => self.deeper(Self::array),
            _ if self.at_literal() => self.literal(),
            _ if self.is_parameter(0) => self.parameter().map(Expr::Parameter),
            "+" | "-" => self.deeper(Self::signed),
            "not" if !self.ends_operand(1) => self.deeper(Self::negation),
            "case" if !self.ends_operand(1) => self.deeper(Self::case),
            "exists" if self.key(1) == "(" || self.is_collection(1) => self.exists(),
            "all" | "every" | "any" | "some" if self.is_collection(1) => {
                self.quantified_collection()
            }
            _ if self.at_name() => self.named(),
            _ => Err(self.expected("an expression")),
        }
    }

    /// An expression, a tuple or a subquery, in parentheses.
    pub(super) fn parenthesized(&mut self) -> Parsed<Expr> {
        self.expect("(")?;
        let mut expr = self.query_or_expr()?;
        if self.at(",") {
            self.sink()?;
            expr = Expr::Tuple(self.chain(expr, Precedence::Or)?);
        }
        self.close_query().map(|()| expr)
    }

    /// A path or a call.
    fn named(&mut self) -> Parsed<Expr> {
        if let Some(clock) = self.clock() {
            Ok(clock)
        } else if self.at_call() {
            self.deeper(Self::call)
        } else {
            self.path().map(Expr::Path)
        }
    }

    fn signed(&mut self) -> Parsed<Expr> {
        let is_minus = self.advance().key == "-";
        let operand = self.expr_at(Precedence::Subscript)?;
        Ok(if is_minus { Expr::Negate(Box::new(operand)) } else { operand })
    }

    fn negation(&mut self) -> Parsed<Expr> {
        self.advance();
        self.expr_at(Precedence::Predicate).map(|condition| Expr::Not(Box::new(condition)))
    }

    fn array(&mut self) -> Parsed<Expr> {
        let start = self.advance().span;
        let elements = if self.at("]") { Vec::new() } else { self.list(Self::expr)? };
        self.expect("]")?;
        Ok(call("array", elements, self.since(start)))
    }

    fn case(&mut self) -> Parsed<Expr> {
        let start = self.advance().span;
        let operand = if self.at("when") { None } else { Some(self.expr()?) };
        self.expect("when")?;
        let mut arms = Vec::new();
        loop {
            let test = self.expr()?;
            self.expect("then")?;
            arms.push((test, self.expr()?));
            if !self.eat("when") {
                break;
            }
        }
        let otherwise = if self.eat("else") { Some(self.expr()?) } else { None };
        self.expect("end")?;
        Ok(Expr::Case(Box::new(Case { operand, arms, otherwise, span: self.since(start) })))
    }
}
