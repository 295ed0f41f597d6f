//! Lets a query speak of a converted field in the field's own type.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;

use super::arguments::{Argument, Datum};
use super::{Node, Operand};
use crate::types::{Basic, BoxError, Converter};

/// The type of an [`Expr`](super::Expr) for a field of the type `T` that has `#[orm(with = C)]`.
///
/// The expression is compared with plain `T`s, which `C` converts. Selecting it gives this wrapper.
pub struct Converted<T, C>(T, PhantomData<fn() -> C>);

impl<T, C> Converted<T, C> {
    /// The value.
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T, C> Deref for Converted<T, C> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: fmt::Debug, C> fmt::Debug for Converted<T, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<T: PartialEq, C> PartialEq<T> for Converted<T, C> {
    fn eq(&self, other: &T) -> bool {
        self.0 == *other
    }
}

impl<T: Send + Sync + 'static, C: Converter<T, Stored: Basic>> Basic for Converted<T, C> {
    type Stored = C::Stored;

    fn to_stored(&self) -> Result<C::Stored, BoxError> {
        C::to_stored(&self.0)
    }

    fn from_stored(stored: C::Stored) -> Result<Self, BoxError> {
        C::from_stored(stored).map(|value| Self(value, PhantomData))
    }
}

impl<T: Send + Sync + 'static, C: Converter<T, Stored: Basic>> Operand<Converted<T, C>> for T {
    fn into_node(self) -> Node {
        let value = Converted::<T, C>(self, PhantomData);
        Node::Parameter(Argument::One(Datum::of(&value), Some(C::Stored::TYPE)))
    }
}
