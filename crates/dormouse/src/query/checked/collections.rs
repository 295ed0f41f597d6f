//! The elements, positions and keys of collections and arrays.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::ops::Deref;

use super::kinds::Members;
use super::of::{And, Or};
use super::{Attribute, Declared, Flag, Navigable, No, Of, Place, Plain, Sort, of};
use crate::mapping::{Contained, Container, Own, VecItem};
use crate::types::Array;
use crate::{Entity, Many, ManyMap, One};

/// A sort whose elements are rows.
pub trait Collection {}

/// The one attribute of a collection.
#[derive(Debug)]
pub struct OfCollection<End> {
    /// The number of its elements.
    pub size: Declared<i32, Own, Plain, ()>,
    __end: End,
}

impl<End> Deref for OfCollection<End> {
    type Target = End;

    fn deref(&self) -> &End {
        &self.__end
    }
}

macro_rules! collections {
    ($([$($generics:tt)*] $collection:ty => $element:ty;)*) => {$(
        impl<$($generics)*> Sort for $collection {
            type Kind = Members;
            type Each = $element;
            type Keeps = No;
            type Coding = ();
        }

        impl<$($generics)*> Collection for $collection {}

        impl<End, $($generics)*> Navigable<End> for $collection {
            type All = OfCollection<End>;
        }
    )*};
}

collections! {
    [T: Entity] Many<T> => One<T>;
    [K, T: Entity] ManyMap<K, T> => One<T>;
    [T: VecItem + Attribute] Vec<T> => T;
    [T: Attribute] VecDeque<T> => T;
    [T: Attribute] BTreeSet<T> => T;
    [T: Attribute, S] HashSet<T, S> => T;
    [C: Container<Item: Attribute>] Contained<C> => C::Item;
    [K, V: Attribute] BTreeMap<K, V> => V;
    [K, V: Attribute, S] HashMap<K, V, S> => V;
}

/// A sort in which each element has a position or a key.
pub trait Indexed {
    /// The type of those.
    type Index;
    /// The type of what a subscript gives.
    type Element;
}

macro_rules! indexed {
    ($([$($generics:tt)*] $collection:ty => $index:ty, $element:ty;)*) => {$(
        impl<$($generics)*> Indexed for $collection {
            type Index = $index;
            type Element = $element;
        }
    )*};
}

indexed! {
    [T: Entity] Many<T> => i32, One<T>;
    [K, T: Entity] ManyMap<K, T> => K, One<T>;
    [T: VecItem] Vec<T> => i32, T;
    [T] VecDeque<T> => i32, T;
    [C: Container] Contained<C> => i32, C::Item;
    [K, V] BTreeMap<K, V> => K, V;
    [K, V, S] HashMap<K, V, S> => K, V;
    [T] Array<T> => i64, Option<T>;
}

/// A sort in which each element has a key.
pub trait Map: Indexed {}

impl<K, T: Entity> Map for ManyMap<K, T> {}
impl<K, V> Map for BTreeMap<K, V> {}
impl<K, V, S> Map for HashMap<K, V, S> {}

/// A sort whose elements are in one column.
pub trait IsArray {
    /// The type of those.
    type Element;
}

impl<T> IsArray for Array<T> {
    type Element = T;
}

/// The sort of an array of `T`s, which are null if `N`.
pub fn array<T, N: Flag>(_: Of<T>, _: Of<N>) -> Of<Array<N::Optional<T>>> {
    of()
}

type Null<A> = <A as Attribute>::Null;
type Kept<A> = And<Null<A>, <<A as Attribute>::Sort as Sort>::Keeps>;
type Each<S, N, K> = Place<
    <<S as Sort>::Each as Attribute>::Sort,
    Or<N, Null<<S as Sort>::Each>>,
    Or<K, Kept<<S as Sort>::Each>>,
>;

/// An element or key of the type `A`.
pub fn held<A: Attribute>(_: Of<A>) -> Place<A::Sort, A::Null, Kept<A>> {
    (of(), of(), of())
}

/// What selecting or joining an `S` gives, which is null if `N`, and past a join if `K`.
pub fn each<S: Sort, N: Flag, K: Flag>(_: Of<S>, _: Of<N>, _: Of<K>) -> Each<S, N, K> {
    (of(), of(), of())
}
