//! What a query ranges over: entities, collections and other queries, alone or joined.
//!
//! A query's type names its sources only so that its closures get the right paths. The sources
//! themselves are in its tree, and a [`Slot`] says where in that each path starts.

mod cte;
mod joins;
mod relation;
mod sets;
mod subquery;

use std::any::TypeId;
use std::marker::PhantomData;

pub use self::cte::Cte;
pub use self::relation::{Joinable, Relation, from};
use super::clauses::for_tuples;
use super::path::{Steps, StructPath};
use super::{Attribute, Mode, Path};
use crate::mapping::{Field, Plain};
use crate::{Entity, Ref, Value};

/// What a [`Query`](super::Query) ranges over, which decides what its closures are given.
///
/// | Source | Stands for | A closure gets |
/// |---|---|---|
/// | An entity | Its rows | Its [`Path`] |
/// | [`Column<V>`] | The values of a collection, or an item of a subquery | What a field of the type `V` gives |
/// | [`Value`] | The same, if it was reached by name | An [`Attribute`] |
/// | An `Option` | A side of an outer join | The same, but each value is an `Option` |
/// | A tuple | Joined sources, or the items of a subquery | A tuple |
#[diagnostic::on_unimplemented(
    message = "a query cannot range over `{Self}`",
    label = "expected an entity"
)]
pub trait Source {
    /// What a closure gets.
    type Paths<M: Mode>;

    /// These sources, and then `N`.
    #[doc(hidden)]
    type With<N>;
    /// These sources, before a right or full join.
    #[doc(hidden)]
    type Outer: Source;
    #[doc(hidden)]
    type First;

    /// Its type and name, if it is just an entity.
    #[doc(hidden)]
    fn entity() -> Option<(TypeId, &'static str)> {
        None
    }

    /// Types the steps that `next` gives in turn.
    #[doc(hidden)]
    fn paths<M: Mode>(next: &mut dyn FnMut() -> Steps) -> Self::Paths<M>;
}

/// The [`Source`] of values of the type `V`, which are no entities.
#[derive(Debug)]
pub struct Column<V>(PhantomData<fn() -> V>);

/// The row of a query that can be a subquery: a value, a handle, or an `Option` or tuple of those.
#[diagnostic::on_unimplemented(
    message = "a query whose rows are `{Self}` cannot be part of another",
    label = "expected rows of values, handles or tuples of them",
    note = "call `read_as` last, on the outermost query"
)]
pub trait Selected {
    /// What a query over such rows ranges over.
    type Source: Source;
    /// The row, with each item an `Option`.
    type Optional;
    /// The row, with no item an `Option`.
    type Bare;
}

/// Where one of a query's paths starts.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    /// The position of its root or join.
    pub(super) source: usize,
    /// The step from each row of that, unless it starts at the row.
    pub(super) step: Option<u16>,
}

/// The associated types of a source that is no tuple.
macro_rules! single {
    () => {
        type With<N> = (Self, N);
        type First = Self;
    };
}

#[diagnostic::do_not_recommend]
impl<T: Entity> Source for T {
    type Paths<M: Mode> = Path<T, M>;
    type Outer = Option<T>;
    single!();

    fn entity() -> Option<(TypeId, &'static str)> {
        Some((TypeId::of::<T>(), T::NAME))
    }

    fn paths<M: Mode>(next: &mut dyn FnMut() -> Steps) -> Path<T, M> {
        StructPath::new(next())
    }
}

#[diagnostic::do_not_recommend]
impl<V: Field> Source for Column<V> {
    type Paths<M: Mode> = V::Path<M>;
    type Outer = Option<Self>;
    single!();

    fn paths<M: Mode>(next: &mut dyn FnMut() -> Steps) -> V::Path<M> {
        V::path::<M>(next())
    }
}

#[diagnostic::do_not_recommend]
impl Source for Value {
    type Paths<M: Mode> = Attribute;
    type Outer = Self;
    single!();

    fn paths<M: Mode>(next: &mut dyn FnMut() -> Steps) -> Attribute {
        Attribute(next().node())
    }
}

#[diagnostic::do_not_recommend]
impl<S: Source> Source for Option<S> {
    type Paths<M: Mode> = S::Paths<M::InOption>;
    type Outer = Self;
    single!();

    fn paths<M: Mode>(next: &mut dyn FnMut() -> Steps) -> Self::Paths<M> {
        S::paths::<M::InOption>(next)
    }
}

#[diagnostic::do_not_recommend]
impl<V: Plain> Selected for V {
    type Source = Column<V>;
    type Optional = Option<V>;
    type Bare = V;
}

#[diagnostic::do_not_recommend]
impl<T: Entity> Selected for Ref<T> {
    type Source = T;
    type Optional = Option<Self>;
    type Bare = Self;
}

#[diagnostic::do_not_recommend]
impl Selected for Value {
    type Source = Self;
    type Optional = Self;
    type Bare = Self;
}

#[diagnostic::do_not_recommend]
impl<R: Selected> Selected for Option<R> {
    type Source = Option<R::Source>;
    type Optional = Self;
    type Bare = R::Bare;
}

macro_rules! first {
    ($first:ident $($rest:ident)*) => {
        $first
    };
}

macro_rules! tuple {
    ($($part:ident $index:tt)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($part: Source),*> Source for ($($part,)*) {
            type Paths<Z: Mode> = ($($part::Paths<Z>,)*);
            type With<Z> = ($($part,)* Z);
            type Outer = ($($part::Outer,)*);
            type First = first!($($part)*);

            fn paths<Z: Mode>(next: &mut dyn FnMut() -> Steps) -> Self::Paths<Z> {
                ($($part::paths::<Z>(next),)*)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($part: Selected),*> Selected for ($($part,)*) {
            type Source = ($($part::Source,)*);
            type Optional = ($($part::Optional,)*);
            type Bare = ($($part::Bare,)*);
        }
    };
}

for_tuples!(tuple);
