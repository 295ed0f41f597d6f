//! Expressions, by the precedence of their operators.

use super::call::call;
use super::{Expr, Parsed, Parser};
use crate::{Arithmetic, Span, Unit};

/// How tightly an operator binds, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Or,
    And,
    Predicate,
    Concat,
    Sum,
    Product,
    Unit,
    Subscript,
}

/// An operator that follows its first operand.
#[derive(Clone, Copy)]
enum Operator {
    Or,
    And,
    Predicate,
    Concat,
    Sum(Arithmetic),
    Product(Arithmetic),
    Duration(Unit),
    By,
    Subscript,
}

impl Operator {
    fn precedence(self) -> Precedence {
        match self {
            Self::Or => Precedence::Or,
            Self::And => Precedence::And,
            Self::Predicate => Precedence::Predicate,
            Self::Concat => Precedence::Concat,
            Self::Sum(_) => Precedence::Sum,
            Self::Product(_) => Precedence::Product,
            Self::Duration(_) | Self::By => Precedence::Unit,
            Self::Subscript => Precedence::Subscript,
        }
    }
}

/// The unit of time that a keyword names.
pub(super) fn unit(key: &str) -> Option<Unit> {
    Some(match key {
        "year" => Unit::Year,
        "quarter" => Unit::Quarter,
        "month" => Unit::Month,
        "week" => Unit::Week,
        "day" => Unit::Day,
        "hour" => Unit::Hour,
        "minute" => Unit::Minute,
        "second" => Unit::Second,
        "microsecond" => Unit::Microsecond,
        _ => return None,
    })
}

impl Parser<'_> {
    /// An expression or a condition.
    pub(super) fn expr(&mut self) -> Parsed<Expr> {
        self.expr_at(Precedence::Or)
    }

    /// An expression with no operator that binds more loosely than `loosest`.
    pub(super) fn expr_at(&mut self, loosest: Precedence) -> Parsed<Expr> {
        self.subtree(|parser| {
            let start = parser.here();
            let mut expr = parser.operand()?;
            while let Some(operator) = parser.operator(loosest) {
                expr = parser.apply(operator, expr, start)?;
            }
            parser.refuse(&["nanosecond"]).map(|()| expr)
        })
    }

    /// The operator that comes next, unless it binds more loosely than `loosest`.
    fn operator(&self, loosest: Precedence) -> Option<Operator> {
        let operator = match self.key(0) {
            "or" => Operator::Or,
            "and" => Operator::And,
            "||" => Operator::Concat,
            "+" => Operator::Sum(Arithmetic::Add),
            "-" => Operator::Sum(Arithmetic::Subtract),
            "*" => Operator::Product(Arithmetic::Multiply),
            "/" => Operator::Product(Arithmetic::Divide),
            "%" => Operator::Product(Arithmetic::Remainder),
            "by" => Operator::By,
            "[" => Operator::Subscript,
            _ if self.at_predicate() => Operator::Predicate,
            key => Operator::Duration(unit(key)?),
        };
        (operator.precedence() >= loosest).then_some(operator)
    }

    /// Takes `operator` and its other operands. Its first is `left`, which is written from `start`.
    fn apply(&mut self, operator: Operator, left: Expr, start: Span) -> Parsed<Expr> {
        if !matches!(operator, Operator::Predicate) {
            self.sink()?;
        }
        match operator {
            Operator::Or => self.chain(left, Precedence::And).map(Expr::Or),
            Operator::And => self.chain(left, Precedence::Predicate).map(Expr::And),
            Operator::Predicate => self.within_predicate(|parser| parser.predicate(left, start)),
            Operator::Concat => self
                .chain(left, Precedence::Sum)
                .map(|parts| call("concat", parts, self.since(start))),
            Operator::Sum(operator) => self.arithmetic(operator, left, Precedence::Product),
            Operator::Product(operator) => self.arithmetic(operator, left, Precedence::Unit),
            Operator::Duration(unit) => {
                self.advance();
                Ok(Expr::Duration(Box::new(left), unit))
            }
            Operator::By => self.by().map(|unit| Expr::By(Box::new(left), unit)),
            Operator::Subscript => self.deeper(|parser| parser.subscript(left, start)),
        }
    }

    /// `first`, and the operand after each repetition of the next token.
    pub(super) fn chain(&mut self, first: Expr, operands: Precedence) -> Parsed<Vec<Expr>> {
        let (separator, mut all) = (self.key(0), vec![first]);
        while self.eat(separator) {
            all.push(self.deeper(|parser| parser.expr_at(operands))?);
        }
        Ok(all)
    }

    fn arithmetic(&mut self, operator: Arithmetic, left: Expr, right: Precedence) -> Parsed<Expr> {
        self.advance();
        let right = self.deeper(|parser| parser.expr_at(right))?;
        Ok(Expr::Arithmetic(operator, Box::new([left, right])))
    }

    fn by(&mut self) -> Parsed<Unit> {
        self.advance();
        self.refuse(&["nanosecond"])?;
        let unit = unit(self.key(0)).ok_or_else(|| self.expected("a unit of time"))?;
        self.advance();
        Ok(unit)
    }

    /// `[index]` and the steps after it, or a slice: `[from:to]`.
    fn subscript(&mut self, base: Expr, start: Span) -> Parsed<Expr> {
        self.advance();
        let index = self.expr()?;
        let slice_end = self.eat(":").then(|| self.expr()).transpose()?;
        self.expect("]")?;
        Ok(match slice_end {
            Some(end) => call("array_slice", vec![base, index, end], self.since(start)),
            None => Expr::Subscript(Box::new([base, index]), self.steps()?),
        })
    }
}
