//! The functions of arrays, which only PostgreSQL has. Positions count from 1.

use super::{IntoExpr, bound, functions};
use crate::mapping::Field;
use crate::query::expr::call;
use crate::query::path::INDEX;
use crate::query::{Column, Expr, Relation, Scalar};
use crate::types::Array;

/// An array of `elements`, of which there is at least one. Only PostgreSQL has it.
pub fn array<V: IntoExpr>(elements: impl IntoIterator<Item = V>) -> Expr<Array<V::Type>> {
    call("array", elements.into_iter().map(bound).collect::<Vec<_>>())
}

/// Only PostgreSQL has these. Positions count from 1.
impl<E: Scalar + Field, T: Scalar<Base = Array<E>>> Expr<T> {
    functions! {
        /// The number of elements.
        array_length() -> T::With<i32> = "array_length";
        /// The element at `position`, or `NULL` if there is none.
        array_get(position: i32) -> Option<E::Base> = "array_get";
        /// The position of the first element that equals `element`, or 0 if none does.
        array_position(element: E::Base) -> T::With<i32> = "array_position";
        /// Whether `element` is one of the elements.
        array_contains(element: E::Base) -> bool = "array_contains";
        /// Whether it has every element of `other`.
        array_includes(other: Array<E>) -> bool = "array_includes";
        /// Whether it has any element of `other`.
        array_intersects(other: Array<E>) -> bool = "array_intersects";
        /// Its elements, and then those of `other`.
        array_concat(other: Array<E>) -> T = "array_concat";
        /// Its elements, and then `element`.
        array_append(element: E::Base) -> T = "array_append";
        /// Those of its elements that differ from `element`.
        array_remove(element: E::Base) -> T = "array_remove";
        /// The elements from the position `first` to `last`, both included.
        array_slice(first: i32, last: i32) -> T = "array_slice";
        /// Its elements as texts, with `separator` between them.
        array_to_string(separator: String) -> T::With<String> = "array_to_string";
    }

    /// Its elements, to join.
    pub fn unnest(&self) -> Relation<Column<E>> {
        Relation::unnested(self.node(), &[None])
    }

    /// Each position with its element, to join.
    pub fn unnest_indexed(&self) -> Relation<(Column<i64>, Column<E>)> {
        Relation::unnested(self.node(), &[Some(INDEX), None])
    }
}

impl<T: Scalar> Expr<T> {
    /// Its values in the group as an array, in any [order](Self::order_by) that is given. Only
    /// PostgreSQL has it.
    pub fn array_agg(&self) -> Expr<Option<Array<T>>> {
        call("array_agg", [self.node()])
    }
}
