//! The paths of collections of values, of lazy fields and of converted fields.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;

use dormouse_hql::Order;

use super::arguments::Argument;
use super::collection::{any, is_empty, size};
use super::mode::{Direct, Each};
use super::path::{INDEX, Steps};
use super::{
    Column, Expr, LinkPath, Node, Operand, Predicate, Relation, Scalar, Selection, SortKeys,
};
use crate::Result;
use crate::mapping::Field;
use crate::store::Handle;
use crate::types::Basic;

/// The positions of a value and its key in the row of a collection.
pub(super) const VALUE: u16 = 0;
const KEY: u16 = 1;

/// The path of a collection of values of the type `V` in a query, or of a map with keys `K`.
///
/// Its conditions and its count are subqueries, so they load nothing and never repeat a row.
pub struct ElementsPath<V, K = ()>(pub(super) Steps, PhantomData<fn() -> (V, K)>);

impl<V: Field, K> ElementsPath<V, K> {
    pub(crate) fn new(steps: Steps) -> Self {
        Self(steps, PhantomData)
    }

    /// Goes on to each value, as [`ManyPath::each`](super::ManyPath::each) does to each member.
    pub fn each(&self) -> V::Path<Each> {
        V::path(self.0.each().field(VALUE))
    }

    /// Whether any value meets `condition`.
    pub fn any(&self, condition: impl FnOnce(V::Path<Direct>) -> Predicate) -> Predicate {
        any(self.0, |row| condition(V::path(row.field(VALUE))))
    }

    /// Whether no value fails `condition`.
    pub fn all(&self, condition: impl FnOnce(V::Path<Direct>) -> Predicate) -> Predicate {
        !self.any(|value| !condition(value))
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> Predicate {
        is_empty(self.0)
    }

    /// The number of values.
    pub fn count(&self) -> Expr<i64> {
        size(self.0)
    }

    fn subscript(&self, index: Node) -> Expr<V> {
        Expr::new(Node::Subscript(Box::new([self.0.node(), index]), Vec::new()))
    }
}

impl<V: Field> ElementsPath<V> {
    /// Each position of a list, from 0, with its value, to join.
    pub fn indexed(&self) -> Relation<(Column<i32>, Column<V>)> {
        Relation::along(self.0.node(), &[Some(INDEX), Some(VALUE)])
    }

    /// The value at `index` of a list, from 0. It is an inner join, so a row with none is dropped.
    pub fn at(&self, index: impl Operand<i32>) -> Expr<V>
    where
        V: Scalar,
    {
        self.subscript(index.into_node())
    }
}

impl<V: Field<Path<Direct> = Expr<V>> + Scalar, K> ElementsPath<V, K> {
    /// Whether `value` is one of the values.
    pub fn contains(&self, value: impl Operand<V::Base>) -> Predicate {
        self.any(|candidate| candidate.eq(value))
    }
}

impl<V: Field, K: Field> ElementsPath<V, K> {
    /// Goes on to each key. It shares the join of [`each`](Self::each).
    pub fn each_key(&self) -> K::Path<Each> {
        K::path(self.0.each().field(KEY))
    }

    /// Each key with its value, to join.
    pub fn entries(&self) -> Relation<(Column<K>, Column<V>)> {
        Relation::along(self.0.node(), &[Some(KEY), Some(VALUE)])
    }

    /// The value for `key`. It is an inner join, so a row with none is dropped.
    pub fn get(&self, key: impl Operand<K>) -> Expr<V>
    where
        V: Scalar,
        K: Basic,
    {
        self.subscript(key.into_node())
    }

    /// Whether any key and its value meet `condition`.
    pub fn any_entry(
        &self,
        condition: impl FnOnce(K::Path<Direct>, V::Path<Direct>) -> Predicate,
    ) -> Predicate {
        any(self.0, |row| condition(K::path(row.field(KEY)), V::path(row.field(VALUE))))
    }
}

impl<V, K> Clone for ElementsPath<V, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<V, K> Copy for ElementsPath<V, K> {}

impl<V, K> fmt::Debug for ElementsPath<V, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ElementsPath").field(&self.0).finish()
    }
}

/// The path of a [`Lazy`](crate::Lazy) field, whose value has the path `P`.
///
/// It has the methods of `P`, and can also be fetched or loaded.
#[derive(Debug, Clone, Copy)]
pub struct LazyPath<P>(pub(super) Steps, P);

impl<P> LazyPath<P> {
    pub(crate) fn new(steps: Steps, value: P) -> Self {
        Self(steps, value)
    }
}

impl<P> Deref for LazyPath<P> {
    type Target = P;

    fn deref(&self) -> &P {
        &self.1
    }
}

impl<P: Selection> Selection for LazyPath<P> {
    type Row = P::Row;

    fn append_to(self, items: &mut Vec<Node>) {
        self.1.append_to(items);
    }
}

impl<P: SortKeys> SortKeys for LazyPath<P> {
    fn append_to(self, keys: &mut Vec<Order<Argument>>) {
        self.1.append_to(keys);
    }
}

/// Loading these gives nothing back: the field has its value afterwards.
macro_rules! loaded_in_place {
    ($([$($generics:tt)*] $path:ty),*) => {$(
        impl<$($generics)*> LinkPath for $path {
            type Loaded = ();

            fn steps(path: &Self) -> Steps {
                path.0
            }

            fn loaded(_: impl Iterator<Item = Handle>) -> Result<()> {
                Ok(())
            }
        }
    )*};
}

loaded_in_place!([P] LazyPath<P>, [V, K] ElementsPath<V, K>);
