//! The path of a collection.

use std::fmt;
use std::marker::PhantomData;

use dormouse_hql::{Aggregate, Range, Select};

use super::arguments::Argument;
use super::expr::aggregate;
use super::mode::Each;
use super::path::{Steps, StructPath, fresh_variable, invalid};
use super::{EntityOperand, EntityOps, Expr, Node, Path, Predicate};
use crate::Entity;

/// The path of a [`Many<T>`](crate::Many) in a query.
///
/// All but [`each`](Self::each) are subqueries, so they load nothing and never repeat a row.
pub struct ManyPath<T>(pub(crate) Steps, PhantomData<fn() -> T>);

impl<T: Entity> ManyPath<T> {
    pub(crate) fn new(steps: Steps) -> Self {
        Self(steps, PhantomData)
    }

    /// Goes on to each member.
    ///
    /// In `fetch` and `detach` this names what to load for the members. Elsewhere it is an inner
    /// join, which repeats the owner once for each member.
    pub fn each(&self) -> Path<T, Each> {
        StructPath::new(self.0.each())
    }

    /// Whether any member meets `condition`.
    pub fn any(&self, condition: impl FnOnce(Path<T>) -> Predicate) -> Predicate {
        self.subquery(Node::Exists, |select, member| select.filter.push(condition(member).0))
    }

    /// Whether no member fails `condition`.
    pub fn all(&self, condition: impl FnOnce(Path<T>) -> Predicate) -> Predicate {
        !self.any(|member| !condition(member))
    }

    /// Whether `member` is one of the members.
    pub fn contains(&self, member: impl EntityOperand<T>) -> Predicate {
        self.any(|candidate| EntityOps::eq(&candidate, member))
    }

    /// Whether there are no members.
    pub fn is_empty(&self) -> Predicate {
        !self.subquery(Node::Exists, |_, _| ())
    }

    /// The number of members.
    pub fn count(&self) -> Expr<i64> {
        self.subquery(Node::Subquery, |select, member| {
            let count: Expr<i64> = aggregate(Aggregate::Count, false, super::ops::node(&member));
            select.items.push(count.0);
        })
    }

    fn subquery<R>(
        &self,
        wrap: fn(Box<Select<Argument>>) -> Node,
        build: impl FnOnce(&mut Select<Argument>, Path<T>),
    ) -> Expr<R> {
        subquery(self.0, wrap, |select, member| build(select, StructPath::new(member)))
    }
}

/// A subquery over the collection at `steps`. `build` is given the path to what it ranges over.
pub(super) fn subquery<R>(
    steps: Steps,
    wrap: fn(Box<Select<Argument>>) -> Node,
    build: impl FnOnce(&mut Select<Argument>, Steps),
) -> Expr<R> {
    Expr::new(steps.path().map_or_else(invalid, |path| {
        let variable = fresh_variable();
        let mut select = Select::new(variable, Range::Members(path));
        build(&mut select, Steps::at(variable));
        wrap(Box::new(select))
    }))
}

impl<T> Clone for ManyPath<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for ManyPath<T> {}

impl<T> fmt::Debug for ManyPath<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ManyPath").field(&self.0).finish()
    }
}
