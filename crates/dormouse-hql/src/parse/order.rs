//! Sorting and paging.

use dormouse_sql::Value;

use super::lexer::Kind;
use super::literal::number;
use super::{Parsed, Parser, Placeholder};
use crate::{Diagnostic, Direction, Nulls};

type Count = crate::Count<Placeholder>;
type Order = crate::Order<Placeholder>;

const DIRECTIONS: [(&str, Direction); 4] = [
    ("asc", Direction::Ascending),
    ("ascending", Direction::Ascending),
    ("desc", Direction::Descending),
    ("descending", Direction::Descending),
];

/// The order and paging after a query, before it is known whether they are a set operation's.
pub(super) struct Arrangement {
    pub(super) order_by: Vec<Order>,
    pub(super) limit: Option<Count>,
    pub(super) offset: Option<Count>,
}

impl Parser<'_> {
    pub(super) fn arrangement(&mut self) -> Parsed<Arrangement> {
        self.order_by().and_then(|order_by| self.paging(order_by))
    }

    /// The keys of an `order by`, or none if it does not come next.
    pub(super) fn order_by(&mut self) -> Parsed<Vec<Order>> {
        self.by_clause("order", |parser| {
            let expr = parser.expr()?;
            parser.refuse(&["collate"])?;
            Ok(Order { expr, direction: parser.direction(), nulls: parser.nulls()? })
        })
    }

    pub(super) fn direction(&mut self) -> Direction {
        self.choose(&DIRECTIONS).unwrap_or(Direction::Ascending)
    }

    /// A number of rows.
    pub(super) fn count(&mut self) -> Parsed<Count> {
        if self.is_parameter(0) {
            return self.parameter().map(Count::Parameter);
        }
        let token = self.token(0);
        if token.kind == Kind::Number
            && let Ok((Value::Int(rows), _)) = number::read(token.text, false)
        {
            self.advance();
            return Ok(Count::Fixed(rows.unsigned_abs()));
        }
        Err(self.expected("a whole number or a parameter"))
    }

    fn nulls(&mut self) -> Parsed<Option<Nulls>> {
        let places = [("first", Nulls::First), ("last", Nulls::Last)];
        self.eat("nulls").then(|| self.expect_choice(&places)).transpose()
    }

    fn paging(&mut self, order_by: Vec<Order>) -> Parsed<Arrangement> {
        let (mut limit, mut offset) = (None, None);
        while matches!(self.key(0), "limit" | "fetch" | "offset") {
            let keyword = self.advance();
            let (clause, what, count) = match keyword.key {
                "limit" => (&mut limit, "a limit", self.count()?),
                "fetch" => (&mut limit, "a limit", self.fetch()?),
                _ => (&mut offset, "an offset", self.offset()?),
            };
            if clause.replace(count).is_some() {
                let message = format!("the query has {what} already");
                return Err(Diagnostic::new(message, self.since(keyword.span)));
            }
        }
        Ok(Arrangement { order_by, limit, offset })
    }

    fn offset(&mut self) -> Parsed<Count> {
        let count = self.count()?;
        self.choose(&[("rows", ()), ("row", ())]);
        Ok(count)
    }

    fn fetch(&mut self) -> Parsed<Count> {
        self.expect_choice(&[("first", ()), ("next", ())])?;
        let count = if self.at("row") { Count::Fixed(1) } else { self.count()? };
        self.refuse(&["percent", "%"])?;
        self.expect_choice(&[("rows", ()), ("row", ())])?;
        self.refuse(&["with ties"])?;
        self.expect("only")?;
        Ok(count)
    }
}
