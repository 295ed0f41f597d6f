//! Queries and their clauses.

use std::borrow::Cow;

use dormouse_sql::Value;

use crate::{
    Count, Direction, Expr, JoinKind, Name, Nulls, Path, SetOperator, Span, Step, Variable,
};

/// A query whose parameters are `P`s.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Select<P> {
    /// The subqueries that it names.
    pub with: Vec<Cte<P>>,
    /// Its roots and joins, as they are written. The first is a root.
    pub from: Vec<Source<P>>,
    /// Whether equal rows are returned once.
    pub distinct: bool,
    /// What each row holds. With none, it holds the roots.
    pub items: Vec<Item<P>>,
    /// Conditions that every row meets.
    pub filter: Vec<Expr<P>>,
    /// The grouping keys.
    pub group_by: Vec<Expr<P>>,
    /// Conditions that every group meets.
    pub having: Vec<Expr<P>>,
    /// The sort keys.
    pub order_by: Vec<Order<P>>,
    /// The associations to load with the result, besides those of fetch joins.
    pub fetch: Vec<Path>,
    /// The most rows to return.
    pub limit: Option<Count<P>>,
    /// How many rows to skip.
    pub offset: Option<Count<P>>,
    /// Where it is written.
    pub span: Span,
}

impl<P> Select<P> {
    /// A query for the whole of `range`, with no items yet.
    pub fn new(variable: Variable, range: Range<P>) -> Self {
        Self { from: vec![Source::new(variable, range)], ..Self::default() }
    }

    /// The variable of its first root.
    pub fn variable(&self) -> Variable {
        self.from.first().map_or(Variable::NAMED, |root| root.variable)
    }

    /// Whether it has a limit or an offset.
    pub fn is_paged(&self) -> bool {
        self.limit.is_some() || self.offset.is_some()
    }
}

impl<P> Default for Select<P> {
    fn default() -> Self {
        let (with, from, distinct, items, filter, group_by) = Default::default();
        let (having, order_by, fetch, limit, offset, span) = Default::default();
        Self {
            with,
            from,
            distinct,
            items,
            filter,
            group_by,
            having,
            order_by,
            fetch,
            limit,
            offset,
            span,
        }
    }
}

/// A root or a join.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Source<P> {
    /// What a builder's clauses call each of its rows.
    pub variable: Variable,
    /// What a text's clauses call them.
    pub alias: Option<Name>,
    /// Its rows.
    pub range: Range<P>,
    /// How it is joined to those before it, unless it is a root. A `cross join` and an `in(..)`
    /// are inner joins with no condition.
    pub join: Option<JoinKind>,
    /// What its rows must meet, besides any mapped condition.
    pub on: Option<Expr<P>>,
    /// Whether it is a `join fetch`.
    pub fetch: bool,
    /// Whether it has `fetch all properties`.
    pub all_properties: bool,
    /// Whether it has a row for each revision of each entity, in place of one for each entity.
    pub revisions: bool,
}

impl<P> Source<P> {
    /// A root with no alias.
    pub fn new(variable: Variable, range: Range<P>) -> Self {
        let (alias, join, on, fetch, all_properties, revisions) = Default::default();
        Self { variable, alias, range, join, on, fetch, all_properties, revisions }
    }
}

/// The rows of a [`Source`].
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Range<P> {
    /// All of the entity or subtype with this name.
    Entity(Name),
    /// All of every entity that has the embeddable of this name as a base, which paths start from.
    Group(Cow<'static, str>),
    /// What a path leads to. In a text, it may turn out to be the name of an entity or a [`Cte`].
    Path(Path),
    /// The members of one owner's collection: the name of its entity, the steps from there, and
    /// its key.
    Collection(Name, Vec<Step>, P),
    /// The rows of a subquery.
    Derived(Box<Select<P>>),
    /// The same, but it sees the sources before it.
    Lateral(Box<Select<P>>),
    /// The rows of a set operation: its first query, then each other from left to right.
    ///
    /// In a text it is the one source of a query that has only its order and paging.
    Compound(Box<Select<P>>, Vec<(SetOperator, Select<P>)>),
    /// `unnest(..)`: the elements of an array.
    Unnested(Box<Expr<P>>),
}

/// One thing that each row holds.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Item<P> {
    /// What it is.
    pub expr: Expr<P>,
    /// What it is called.
    pub alias: Option<Name>,
}

impl<P> From<Expr<P>> for Item<P> {
    fn from(expr: Expr<P>) -> Self {
        Self { expr, alias: None }
    }
}

/// A sort key.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Order<P> {
    /// What to sort by.
    pub expr: Expr<P>,
    /// Which way.
    pub direction: Direction,
    /// Where nulls go, if not where the database puts them.
    pub nulls: Option<Nulls>,
}

/// A subquery with a name. It is recursive if it is a union whose last query reads that name.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Cte<P> {
    /// Its name.
    pub name: Name,
    /// Its rows.
    pub select: Select<P>,
    /// Whether it asks to be computed once, or not to be.
    pub materialized: Option<bool>,
    /// Its `search` clause.
    pub search: Option<Search>,
    /// Its `cycle` clause.
    pub cycle: Option<Cycle>,
}

/// `search depth first by .. set ..`
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Search {
    /// Whether it is `depth` and not `breadth`.
    pub depth_first: bool,
    /// The items that siblings are sorted by.
    pub by: Vec<(Name, Direction)>,
    /// The item that it adds.
    pub set: Name,
}

/// `cycle .. set .. to .. default ..`
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Cycle {
    /// The items that identify a row.
    pub by: Vec<Name>,
    /// The item that it adds.
    pub set: Name,
    /// Its value in a row that closes a cycle: true, if none is written.
    pub marked: Value,
    /// Its value in any other row: false, if none is written.
    pub unmarked: Value,
}
