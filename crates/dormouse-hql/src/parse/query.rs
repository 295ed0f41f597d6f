//! Queries as wholes: subqueries, queries in parentheses, and set operations.

use std::{iter, mem};

use super::order::Arrangement;
use super::{Expr, Parsed, Parser, Placeholder, Select};
use crate::{Cte, Range, SetKind, SetOperator, Span, Variable};

const SET_KINDS: [(&str, SetKind); 3] =
    [("union", SetKind::Union), ("intersect", SetKind::Intersect), ("except", SetKind::Except)];

/// The queries of a set operation after its first, each with the operator before it.
type Branches = Vec<(SetOperator, Select)>;

impl Parser<'_> {
    pub(super) fn at_query(&self) -> bool {
        let leads_on = self.token(1).is_name() || !self.ends_operand(1);
        self.at("select") || (self.at("from") || self.at("with")) && leads_on
    }

    pub(super) fn query(&mut self) -> Parsed<Box<Select>> {
        let start = self.here();
        let with = self.ctes()?;
        self.query_with(with, start)
    }

    /// The query that follows a `with` clause, which may be empty.
    pub(super) fn query_with(
        &mut self,
        with: Vec<Cte<Placeholder>>,
        start: Span,
    ) -> Parsed<Box<Select>> {
        let mut query = self.subtree(|parser| {
            let first = parser.branch()?;
            parser.query_from(first)
        })?;
        if !with.is_empty() {
            if !query.with.is_empty() {
                wrap(&mut query, Vec::new());
            }
            query.with = with;
        }
        query.span = self.since(start);
        Ok(query)
    }

    /// A query that starts at `where` or later, and may have no clause at all.
    pub(super) fn rootless_query(&mut self) -> Parsed<Box<Select>> {
        let mut query = self.select()?;
        arrange(&mut query, self.arrangement()?);
        query.span = self.since(query.span);
        Ok(query)
    }

    /// A query in parentheses.
    pub(super) fn subquery(&mut self) -> Parsed<Box<Select>> {
        self.expect("(")?;
        let query = self.deeper(Self::query)?;
        self.close_query()?;
        Ok(query)
    }

    /// What follows a `(` that may hold either a query or an expression.
    ///
    /// `((select ..) + 1)` and `((select ..) union ..)` start alike, so both are read as
    /// expressions until they part.
    pub(super) fn query_or_expr(&mut self) -> Parsed<Expr> {
        if self.at_query() {
            return self.deeper(Self::query).map(Expr::Subquery);
        }
        self.subtree(|parser| match parser.expr()? {
            Expr::Subquery(first) if !parser.at(")") && !parser.at(",") => {
                parser.sink()?;
                parser.deeper(|parser| parser.query_from(first)).map(Expr::Subquery)
            }
            expr => Ok(expr),
        })
    }

    pub(super) fn close_query(&mut self) -> Parsed<()> {
        if self.eat(")") { Ok(()) } else { Err(self.expected_clause(r#"")""#)) }
    }

    fn branch(&mut self) -> Parsed<Box<Select>> {
        match self.key(0) {
            "(" => self.subquery(),
            "select" | "from" => self.select(),
            _ => Err(self.expected_clause(r#""select" or "from""#)),
        }
    }

    /// The rest of the query that starts with `first`: other branches, order and paging.
    fn query_from(&mut self, mut first: Box<Select>) -> Parsed<Box<Select>> {
        let mut others = Branches::new();
        loop {
            let arrangement = self.arrangement()?;
            let Some(kind) = self.choose(&SET_KINDS) else {
                self.combine(&mut first, others)?;
                arrange(&mut first, arrangement);
                first.span = self.since(first.span);
                return Ok(first);
            };
            arrange(others.last_mut().map_or(&mut *first, |(_, last)| last), arrangement);
            let operator = SetOperator { kind, all: self.eat("all") };
            self.branch().map(|branch| others.push((operator, *branch)))?;
        }
    }

    /// Makes `query` the set operation of itself and `others`, with intersections done first.
    fn combine(&mut self, query: &mut Select, others: Branches) -> Parsed<()> {
        let mut others = others.into_iter().peekable();
        let mut outer = Branches::new();
        let mut has_intersection = false;
        loop {
            let intersects = |(operator, _): &(SetOperator, _)| operator.kind == SetKind::Intersect;
            let inner: Branches = iter::from_fn(|| others.next_if(intersects)).collect();
            if !inner.is_empty() {
                has_intersection = true;
                wrap(outer.last_mut().map_or(&mut *query, |(_, last)| last), inner);
            }
            let Some(next) = others.next() else { break };
            outer.push(next);
        }
        if has_intersection {
            self.sink()?;
        }
        if !outer.is_empty() {
            wrap(query, outer);
            self.sink()?;
        }
        Ok(())
    }
}

/// Puts in place of `query` one that reads the set operation of it and `others`.
fn wrap(query: &mut Select, others: Branches) {
    let span = others.last().map_or(query.span, |(_, last)| query.span.to(last.span));
    let range = Range::Compound(Box::new(mem::take(query)), others);
    *query = Select { span, ..Select::new(Variable::NAMED, range) };
}

/// Sorts and pages the rows of `query`, which may have had an order and paging in parentheses.
fn arrange(query: &mut Select, Arrangement { order_by, limit, offset }: Arrangement) {
    if order_by.is_empty() && limit.is_none() && offset.is_none() {
        return;
    }
    if query.is_paged() {
        wrap(query, Vec::new());
    }
    if !order_by.is_empty() {
        query.order_by = order_by;
    }
    (query.limit, query.offset) = (limit, offset);
}
