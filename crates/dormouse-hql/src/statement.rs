//! Statements: a query, or a change to many entities at once.

use crate::{Cte, Expr, Path, Select, Source, Span, Variable};

/// A statement whose parameters are `P`s.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Statement<P> {
    /// A query.
    Select(Box<Select<P>>),
    /// A bulk statement.
    Change(Box<Change<P>>),
}

/// A bulk statement.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Change<P> {
    /// The subqueries that it names.
    pub with: Vec<Cte<P>>,
    /// What it changes: a root that is a [`Range::Entity`](crate::Range::Entity).
    pub target: Source<P>,
    /// What it does.
    pub action: Action<P>,
    /// Where it is written.
    pub span: Span,
}

/// What a [`Change`] does.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Action<P> {
    /// `update`
    Update(Update<P>),
    /// `delete`, of the entities that meet these conditions.
    Delete(Vec<Expr<P>>),
    /// `insert`
    Insert(Box<Insert<P>>),
}

/// New values for the entities that meet some conditions.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Update<P> {
    /// Whether their versions are raised.
    pub versioned: bool,
    /// Each attribute that is set, and its value.
    pub assignments: Vec<(Path, Expr<P>)>,
    /// The conditions.
    pub filter: Vec<Expr<P>>,
}

/// New entities.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Insert<P> {
    /// The attributes that are given.
    pub attributes: Vec<Path>,
    /// Their values.
    pub rows: Inserted<P>,
    /// What becomes of a row that is there already, if that is no error.
    pub conflict: Option<Conflict<P>>,
}

/// The values of an [`Insert`].
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Inserted<P> {
    /// Rows that are written out.
    Values(Vec<Vec<Expr<P>>>),
    /// The rows of a query, which does not see the target.
    Select(Box<Select<P>>),
}

/// `on conflict`
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Conflict<P> {
    /// The attributes of the unique key, if it names one.
    pub key: Vec<Path>,
    /// What a builder calls the new row. A text calls it `excluded`.
    pub excluded: Variable,
    /// What is done to the stored row, if anything.
    pub update: Option<Update<P>>,
}
