//! Expressions that pick one of several values.

use std::fmt;
use std::marker::PhantomData;

use dormouse_hql::{self as hql, Span};

use super::{IntoExpr, bound, functions};
use crate::query::{Expr, Node, Operand, Predicate, Scalar};

/// The arms so far of a `case`, whose values are `T`s. [`when`] starts one.
#[must_use = "end it with `otherwise` or `or_null`"]
pub struct Case<T>(Vec<(Node, Node)>, PhantomData<fn() -> T>);

/// Starts a `case`, which has the value of the first arm whose condition is true. Its type is that
/// of this first `value`.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, price: i64 }
/// use dormouse::query::when;
///
/// let bands = Item::query()
///     .select(|i| when(i.price().lt(10), "cheap").when(i.price().lt(99), "fair").otherwise("dear"));
/// ```
pub fn when<V: IntoExpr>(condition: Predicate, value: V) -> Case<V::Type> {
    Case(vec![(condition.0, bound(value))], PhantomData)
}

impl<T: Scalar> Case<T> {
    /// Adds an arm.
    pub fn when(mut self, condition: Predicate, value: impl Operand<T::Base>) -> Self {
        self.0.push((condition.0, value.into_node()));
        self
    }

    /// Ends it, with `value` where no condition is true.
    pub fn otherwise(self, value: impl Operand<T::Base>) -> Expr<T> {
        self.end(Some(value.into_node()))
    }

    /// Ends it, with `NULL` where no condition is true.
    pub fn or_null(self) -> Expr<Option<T::Base>> {
        self.end(None)
    }

    fn end<U>(self, otherwise: Option<Node>) -> Expr<U> {
        let case = hql::Case { operand: None, arms: self.0, otherwise, span: Span::default() };
        Expr::new(Node::Case(Box::new(case)))
    }
}

impl<T: Scalar> Expr<T> {
    functions! {
        /// Its value, or that of `other` where it is `NULL`. That may be `NULL` too.
        or(other: T::Base) -> Option<T::Base> = "coalesce";
        /// Its value, or `NULL` where it equals `other`.
        null_if(other: T::Base) -> Option<T::Base> = "nullif";
        /// The smaller of it and `other`, or `NULL` if either is.
        least(other: T::Base) -> T = "least";
        /// The larger of it and `other`, or `NULL` if either is.
        greatest(other: T::Base) -> T = "greatest";
    }
}

impl<T> Clone for Case<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

/// Leaves out the arms, which hold bound values.
impl<T> fmt::Debug for Case<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Case").finish_non_exhaustive()
    }
}
