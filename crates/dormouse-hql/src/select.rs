//! Queries and their clauses.

use std::borrow::Cow;

use crate::{Direction, Expr, Nulls, Path, Step, Variable};

/// A query whose parameters are `P`s.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Select<P> {
    /// What the clauses call each entity of `range`.
    pub variable: Variable,
    /// The entities that the query goes over.
    pub range: Range,
    /// The key of the owner, if the range is a [`Range::Collection`].
    pub owner: Option<P>,
    /// Whether equal rows are returned once.
    pub distinct: bool,
    /// What each row holds.
    pub items: Vec<Expr<P>>,
    /// Conditions that every row meets.
    pub filter: Vec<Expr<P>>,
    /// The grouping keys.
    pub group_by: Vec<Expr<P>>,
    /// Conditions that every group meets.
    pub having: Vec<Expr<P>>,
    /// The sort keys.
    pub order_by: Vec<Order<P>>,
    /// The associations to load with the result.
    pub fetch: Vec<Path>,
    /// The most rows to return.
    pub limit: Option<P>,
    /// How many rows to skip.
    pub offset: Option<P>,
}

impl<P> Select<P> {
    /// A query for the whole of `range`, with no items yet.
    pub fn new(variable: Variable, range: Range) -> Self {
        Self {
            variable,
            range,
            owner: None,
            distinct: false,
            items: Vec::new(),
            filter: Vec::new(),
            group_by: Vec::new(),
            having: Vec::new(),
            order_by: Vec::new(),
            fetch: Vec::new(),
            limit: None,
            offset: None,
        }
    }
}

/// The entities that a query goes over.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Range {
    /// All of the entity with this name.
    Entity(Cow<'static, str>),
    /// All of every entity that has the embeddable of this name as a base, which paths start from.
    Group(Cow<'static, str>),
    /// The members of an outer query's collection.
    Members(Path),
    /// The members of one owner's collection: the name of its entity, and the steps from there.
    Collection(Cow<'static, str>, Vec<Step>),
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
