//! The Rust types that a query's items are read as.

use super::rules::{Obeys, Read};
use super::{Attribute, Based, Coded, Flag, No, Of, Open, Subtype, Yes, of};
use crate::query::Converted;
use crate::{AnyRef, FromRow};

/// A sort that can be read as an `R`. Only an [`Open`] leaves a choice.
pub trait Selected<R> {}

impl<T: FromRow> Selected<T> for T {}

impl<T, C> Selected<Converted<T, C>> for Coded<T, C> {}

impl<S: Selected<R>, V, L, R> Selected<R> for Subtype<S, V, L> {}

impl<T> Selected<AnyRef> for Based<T> {}

impl<K, R: Obeys<Read, Self, ()>> Selected<R> for Open<K> {}

/// `R`, in an `Option` if `N`.
pub fn optional<R, N: Flag>(_: Of<R>, _: Of<N>) -> Of<N::Optional<R>> {
    of()
}

/// A struct that derives [`FromRow`], whose fields have the types in the nested pairs `L`.
///
/// They are a parameter, since an associated type could not name a private type.
pub trait RowFields<L> {}

/// Nested pairs that are not empty, and so are the pair `P`.
pub trait Remaining<P> {}

impl<F, L> Remaining<(F, L)> for (F, L) {}

/// A field's type that can hold an item of the sort `S`.
pub trait Takes<S> {}

impl<F: Attribute<Sort: Obeys<Read, S, ()>>, S> Takes<S> for F {}

/// A field's type that can hold an item which is null if `N`.
pub trait Admits<N> {}

impl<F> Admits<No> for F {}

impl<F: Attribute<Null: Nullable>> Admits<Yes> for F {}

/// Only [`Yes`].
pub trait Nullable {}

impl Nullable for Yes {}
