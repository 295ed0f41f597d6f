//! Types as values, and truth as a type.

use std::fmt;
use std::marker::PhantomData;

/// Stands for the type `T`.
pub struct Of<T>(PhantomData<fn() -> T>);

/// The type that is named or inferred.
pub fn of<T>() -> Of<T> {
    Of(PhantomData)
}

/// The type of a value.
pub fn type_of<T>(_: &T) -> Of<T> {
    of()
}

/// The types that a closure would give. It is not run.
pub fn infer<T: Default>(_: impl FnOnce() -> T) -> T {
    T::default()
}

/// The two types of a pair.
pub fn split<A, B>(_: Of<(A, B)>) -> (Of<A>, Of<B>) {
    (of(), of())
}

/// The type of a tuple, from those of its parts.
pub fn tuple<T: Tuple>(_: T) -> Of<T::Types> {
    of()
}

/// A tuple of [`Of`]s.
pub trait Tuple {
    /// The tuple of their types.
    type Types;
}

/// Calls a macro with the names of the parts of each tuple that a row can be.
macro_rules! for_tuples {
    ($each:ident) => {
        for_tuples!($each [A] B C D E F G H I J K L M N O P);
    };
    ($each:ident [$($done:ident)*] $part:ident $($rest:ident)*) => {
        $each!($($done)* $part);
        for_tuples!($each [$($done)* $part] $($rest)*);
    };
    ($each:ident [$($done:ident)*]) => {};
}

pub(super) use for_tuples;

macro_rules! tuple {
    ($($part:ident)*) => {
        impl<$($part),*> Tuple for ($(Of<$part>,)*) {
            type Types = ($($part,)*);
        }
    };
}

for_tuples!(tuple);

/// The type `T` itself.
pub trait Same<T> {}

impl<T> Same<T> for T {}

/// [`Yes`] or [`No`].
pub trait Flag {
    /// Whether this or `F` is.
    type Or<F: Flag>: Flag;
    /// Whether this and `F` are.
    type And<F: Flag>: Flag;
    /// `T`, in an `Option` if this is.
    type Optional<T>;
}

/// True.
#[derive(Debug)]
pub enum Yes {}

/// False.
#[derive(Debug)]
pub enum No {}

impl Flag for Yes {
    type Or<F: Flag> = Self;
    type And<F: Flag> = F;
    type Optional<T> = Option<T>;
}

impl Flag for No {
    type Or<F: Flag> = F;
    type And<F: Flag> = Self;
    type Optional<T> = T;
}

pub(super) type Or<A, B> = <A as Flag>::Or<B>;
pub(super) type And<A, B> = <A as Flag>::And<B>;

/// Whether either is.
pub fn or<A: Flag, B: Flag>(_: Of<A>, _: Of<B>) -> Of<A::Or<B>> {
    of()
}

/// Whether both are.
pub fn and<A: Flag, B: Flag>(_: Of<A>, _: Of<B>) -> Of<A::And<B>> {
    of()
}

impl<T> Default for Of<T> {
    fn default() -> Self {
        of()
    }
}

impl<T> Clone for Of<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Of<T> {}

impl<T> fmt::Debug for Of<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Of<{}>", std::any::type_name::<T>())
    }
}

/// Declares types that have no values, and only carry their parameters.
macro_rules! markers {
    ($($(#[$doc:meta])* $name:ident $(<$($parameter:ident),*>)?;)*) => {$(
        $(#[$doc])*
        #[derive(Debug)]
        pub struct $name $(<$($parameter),*>)? (
            std::marker::PhantomData<($($($parameter,)*)?)>,
        );
    )*};
}

pub(super) use markers;
