//! Sorts: the types of a query's expressions. Where it can be, a sort is the Rust type itself.

use std::any::type_name;

use super::kinds::{Builtin, Keyed, Parts, Quoted, Row};
use super::of::{for_tuples, markers};
use super::rules::{IsBool, Obeys};
use super::{Attribute, Flag, No, Of, Yes};
use crate::types::Converter;
use crate::{Basic, Entity, Ref};

/// The type of an expression, less any `Option`.
pub trait Sort {
    /// What the database makes of it.
    type Kind;
    /// What selecting or joining it gives: an element of a collection, and anything else itself.
    type Each: Attribute;
    /// Whether a row in which it is null stays when a path goes on from it, which a join drops.
    type Keeps: Flag;
    /// The [`Coded`] that converts a value which faces it, or else `()`.
    type Coding;
}

markers! {
    /// A value of the kind `K` that has no Rust type of its own, such as `current_date`.
    Open<K>;
    /// A text in quotes.
    TextLiteral;
    /// A field of the type `T` that the converter `C` stores in one column.
    Coded<T, C>;
    /// The entity `S` as its [`Variant`](super::Variant) `V`, which has the fields of the
    /// embeddables in the nested pairs `L`.
    Subtype<S, V, L>;
    /// Any entity that has the base `T`.
    Based<T>;
}

/// The type in whose column a `T` ends up. A built-in type is stored as itself, so extra steps do
/// no harm, and these allow for a converter to a newtype of a newtype of an enum.
type Column<T> = Stored<Stored<Stored<Stored<T>>>>;
type Stored<T> = <T as Basic>::Stored;

macro_rules! sorts {
    ($([$($generics:tt)*] $sort:ty => $kind:ty, $keeps:ty, $coding:ty;)*) => {$(
        impl<$($generics)*> Sort for $sort {
            type Kind = $kind;
            type Each = Self;
            type Keeps = $keeps;
            type Coding = $coding;
        }
    )*};
}

impl<T: Basic> Sort for T
where
    Column<T>: Builtin,
{
    type Kind = <Column<T> as Builtin>::Kind;
    type Each = Self;
    type Keeps = Yes;
    type Coding = ();
}

sorts! {
    [] () => (), Yes, ();
    [K] Open<K> => K, Yes, ();
    [] TextLiteral => Quoted, Yes, ();
    [T, C: Converter<T, Stored: Sort>] Coded<T, C> => <C::Stored as Sort>::Kind, Yes, Self;
    [T: Entity] Ref<T> => Keyed<T>, No, ();
    [S: Sort, V, L] Subtype<S, V, L> => S::Kind, No, ();
    [T] Based<T> => Parts<Self>, Yes, ();
}

macro_rules! nested {
    () => { () };
    ($first:ident $($rest:ident)*) => { ($first::Kind, nested!($($rest)*)) };
}

macro_rules! tuple {
    ($($part:ident)*) => {
        sorts! { [$($part: Sort),*] ($($part,)*) => Row<nested!($($part)*)>, Yes, (); }
    };
}

for_tuples!(tuple);

/// A sort that is true or false.
pub trait Condition {}

impl<T: Basic + Obeys<IsBool, (), ()>> Condition for T {}

impl<C> Condition for Coded<bool, C> {}

/// A type that a query can range over: an entity, or a base that has the id.
pub trait Root {
    /// The sort of each row.
    type Sort;
}

impl<T: Entity> Root for T {
    // This is `Ref<T>`, but unknown for any other type, which so has no further errors.
    type Sort = T::Selected;
}

/// A sort that a text can name.
pub trait Named {
    /// What the model calls it.
    fn name() -> &'static str;
}

impl<T: Entity> Named for Ref<T> {
    fn name() -> &'static str {
        T::NAME
    }
}

impl<S, V: Named, L> Named for Subtype<S, V, L> {
    fn name() -> &'static str {
        V::name()
    }
}

impl<T> Named for Based<T> {
    fn name() -> &'static str {
        type_name::<T>()
    }
}

/// What the model calls an entity, a subtype or a base.
pub fn name<S: Named>(_: Of<S>) -> &'static str {
    S::name()
}

/// What the model calls the subtype `S` of `R`, which no type of another root is called.
pub fn subtype_name<R: Named, S: Named>(_: Of<R>, _: Of<S>) -> String {
    let (root, own) = (R::name(), S::name());
    if root == own { own.to_owned() } else { format!("{root}.{own}") }
}
