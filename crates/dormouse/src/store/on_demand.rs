//! State that a store makes only once it has something to put there.

use std::ops::{Deref, DerefMut};
use std::sync::LazyLock;

use super::{Aliases, Amendments, Collections, Labels, Locks, Pending, Rosters};

/// A `T` that reads as the default, and is allocated when it is first borrowed mutably.
///
/// A session that never needs it does not pay to build, move or drop it.
#[derive(Default)]
pub(super) struct OnDemand<T>(Option<Box<T>>);

/// A type with one default value that all stores can read.
pub(super) trait Blank: Default + 'static {
    fn blank() -> &'static Self;
}

macro_rules! blank {
    ($($ty:ty),*) => {$(
        impl Blank for $ty {
            #[inline]
            fn blank() -> &'static Self {
                static BLANK: LazyLock<$ty> = LazyLock::new(<$ty>::default);
                &BLANK
            }
        }
    )*};
}

blank!(Aliases, Amendments, Collections, Labels, Locks, Pending, Rosters);

impl<T> OnDemand<T> {
    /// Goes back to the default, and gives the value if one had been made.
    pub(super) fn take(&mut self) -> Option<Box<T>> {
        self.0.take()
    }
}

impl<T> From<Option<T>> for OnDemand<T> {
    fn from(value: Option<T>) -> Self {
        Self(value.map(Box::new))
    }
}

impl<T: Blank> Deref for OnDemand<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        self.0.as_deref().unwrap_or_else(|| T::blank())
    }
}

impl<T: Blank> DerefMut for OnDemand<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        self.0.get_or_insert_with(make)
    }
}

#[cold]
fn make<T: Default>() -> Box<T> {
    Box::default()
}
