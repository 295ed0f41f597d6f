//! Checks each value against what it faces, and binds it.

use std::collections::{BTreeSet, HashSet, VecDeque};
use std::marker::PhantomData;

use dormouse_sql::Type;

use super::of::markers;
use super::{Argument, Of, Sort, of};
use crate::query::Hql;
use crate::query::arguments::Datum;
use crate::query::{Bind, Placeholder};

/// A value that can face the sort `S`. `O` is whether it is null, its sort, and how it is bound.
pub trait Faces<S, O> {}

impl<A, S, T, N, C, Via> Faces<S, (N, (T, (C, Via)))> for A
where
    S: Sort<Coding = C>,
    A: Argument<C, Via, Sort = T, Null = N>,
{
}

/// The values after an `in`.
pub trait List {
    /// The type of each.
    type Item;

    /// Each in turn.
    fn items(&self) -> impl Iterator<Item = &Self::Item>;
}

macro_rules! lists {
    ($([$($generics:tt)*] $list:ty;)*) => {$(
        impl<T, $($generics)*> List for $list {
            type Item = T;

            fn items(&self) -> impl Iterator<Item = &T> {
                self.iter()
            }
        }
    )*};
}

lists! {
    [] [T];
    [const N: usize] [T; N];
    [] Box<[T]>;
    [] Vec<T>;
    [] VecDeque<T>;
    [] BTreeSet<T>;
    [S] HashSet<T, S>;
}

impl<L: List + ?Sized> List for &L {
    type Item = L::Item;

    fn items(&self) -> impl Iterator<Item = &L::Item> {
        L::items(self)
    }
}

/// A value, and how it is bound.
struct Given<'a, A, C, Via>(&'a A, PhantomData<(C, Via)>);

#[diagnostic::do_not_recommend]
impl<A: Argument<C, Via>, C, Via> Bind for Given<'_, A, C, Via> {
    const STATED: Option<Type> = A::TYPE;

    fn into_datum(self) -> Datum {
        self.0.datum()
    }
}

markers! {
    /// A parameter that takes one value.
    Single;
    /// A parameter that takes a [`List`].
    Listed;
}

/// The sort of the values in a `V`, which is bound to a parameter of the form `P`.
///
/// An unfit value has no sort. So as `Self`, that keeps rustc from reporting it a second time.
pub trait Binding<V, P, C, Via> {
    /// Gives `value` to a parameter.
    fn bind(statement: Hql, parameter: impl Placeholder, value: &V) -> Hql;
}

impl<S, A: Argument<C, Via>, C, Via> Binding<A, Single, C, Via> for S {
    fn bind(statement: Hql, parameter: impl Placeholder, value: &A) -> Hql {
        statement.bind(parameter, Given::<A, C, Via>(value, PhantomData))
    }
}

impl<S, L: List<Item: Argument<C, Via>>, C, Via> Binding<L, Listed, C, Via> for S {
    fn bind(statement: Hql, parameter: impl Placeholder, list: &L) -> Hql {
        let values = list.items().map(|value| Given::<L::Item, C, Via>(value, PhantomData));
        statement.bind_list(parameter, values)
    }
}

/// Gives `value` to a parameter of the form `P`.
pub fn bind<S: Binding<V, P, C, Via>, V, P, C, Via>(
    statement: Hql,
    parameter: impl Placeholder,
    _: Of<P>,
    _: Of<(S, (C, Via))>,
    value: &V,
) -> Hql {
    S::bind(statement, parameter, value)
}

/// A newtype or an enum that derives [`Basic`](trait@crate::Basic). Two of these are never taken
/// for each other.
pub trait Distinct {}

/// A sort that is compared as a [`Distinct`] type: that type itself, or an entity with it as its id.
pub trait Identified {
    /// That type.
    type By;
}

impl<T: Distinct> Identified for T {
    type By = T;
}

impl<T: crate::Entity<Id: Distinct>> Identified for crate::Ref<T> {
    type By = T::Id;
}

impl<S: Identified, V, L> Identified for super::Subtype<S, V, L> {
    type By = S::By;
}

impl<A: Identified, B: Identified> Of<(A, B)> {
    /// The two types, which must be the same.
    pub fn distinct(self) -> (Of<A::By>, Of<B::By>) {
        (of(), of())
    }
}

/// What rustc falls back to unless both types are [`Identified`].
pub trait Indistinct: Sized {
    /// Two types that are the same.
    fn distinct(self) -> (Of<()>, Of<()>) {
        (of(), of())
    }
}

impl<T> Indistinct for Of<T> {}
