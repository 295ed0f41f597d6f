//! The path of a collection.

use std::fmt;
use std::marker::PhantomData;

use dormouse_hql::{Range, Rows, Select, Span};
use dormouse_sql::{Type, Value};

use super::arguments::Argument;
use super::expr::call;
use super::mode::Each;
use super::path::{INDEX, Steps, StructPath, fresh_variable, invalid};
use super::{Column, EntityOperand, EntityOps, Expr, Node, Path, Predicate, Relation};
use crate::Entity;
use crate::types::Basic;

/// The path of a [`Many<T>`](crate::Many) in a query.
///
/// Its conditions and its count are subqueries, so they load nothing and never repeat a row.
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
        any(self.0, |member| condition(StructPath::new(member)))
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
        is_empty(self.0)
    }

    /// The number of members.
    pub fn count(&self) -> Expr<i64> {
        size(self.0)
    }

    /// Each position of a list, from 0, with its member, to join.
    pub fn indexed(&self) -> Relation<(Column<i32>, T)> {
        self.entries()
    }

    /// Each key of a map with its member, to join.
    pub fn entries<K: Basic>(&self) -> Relation<(Column<K>, T)> {
        Relation::along(self.0.node(), &[Some(INDEX), None])
    }
}

/// Whether any of the collection at `steps` meets `condition`, which is given the path to it.
pub(super) fn any(steps: Steps, condition: impl FnOnce(Steps) -> Predicate) -> Predicate {
    Expr::new(steps.path().map_or_else(invalid, |path| {
        let variable = fresh_variable();
        let filter = vec![condition(Steps::at(variable)).0];
        exists(Select { filter, ..Select::new(variable, Range::Path(path)) })
    }))
}

pub(super) fn is_empty(steps: Steps) -> Predicate {
    !Expr::new(steps.path().map_or_else(invalid, |path| Node::Exists(Rows::Elements(path))))
}

pub(super) fn size(steps: Steps) -> Expr<i64> {
    call("size", [steps.node()])
}

/// Whether `select` has a row, whatever it selects.
pub(super) fn exists(select: Select<Argument>) -> Node {
    let one = Node::Literal(Value::Int(1), Some(Type::Int32), Span::default());
    Node::Exists(Rows::Select(Box::new(Select { items: vec![one.into()], ..select })))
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
