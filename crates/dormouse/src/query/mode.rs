//! What a path has passed through, as far as that changes the types that it gives.

use crate::{Error, ErrorKind, Result};

/// What a path has passed through: an `Option`, a `Maybe`, a `Many`, or none of them.
///
/// It is needed only to write a function that takes any path to an entity.
pub trait Mode: Copy + Send + Sync + std::fmt::Debug + 'static {
    /// What a field of type `T` gives.
    #[doc(hidden)]
    type Value<T: Send + Sync + 'static>: Send + Sync + 'static;
    /// What following the path gives, for targets of type `T`.
    #[doc(hidden)]
    type Loaded<T>;
    #[doc(hidden)]
    type InOption: Mode;
    #[doc(hidden)]
    type ViaOne: Mode;
    #[doc(hidden)]
    type ViaMaybe: Mode;

    #[doc(hidden)]
    fn loaded<T>(targets: impl Iterator<Item = T>) -> Result<Self::Loaded<T>>;
}

macro_rules! modes {
    ($(
        $(#[$doc:meta])*
        $mode:ident: $value:ty, $loaded:ty => $in_option:ty, $via_one:ty, $via_maybe:ty; $gather:expr;
    )*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy)]
        pub enum $mode {}

        impl Mode for $mode {
            type Value<T: Send + Sync + 'static> = $value;
            type Loaded<T> = $loaded;
            type InOption = $in_option;
            type ViaOne = $via_one;
            type ViaMaybe = $via_maybe;

            fn loaded<T>(targets: impl Iterator<Item = T>) -> Result<$loaded> {
                $gather(targets)
            }
        }
    )*};
}

// A query joins a link with an inner join, so past any link a required field is never null.
modes! {
    /// Only required fields and links.
    Direct: T, T => Nullable, Direct, Optional; exactly_one;
    /// A link that may be absent.
    Optional: T, Option<T> => Nullable, Optional, Optional; at_most_one;
    /// An `Option`, since the last link.
    Nullable: Option<T>, Option<T> => Nullable, Optional, Optional; at_most_one;
    /// A collection.
    Each: T, Vec<T> => EachNullable, Each, Each; all;
    /// A collection, and an `Option` since the last link.
    EachNullable: Option<T>, Vec<T> => EachNullable, Each, Each; all;
}

fn exactly_one<T>(mut targets: impl Iterator<Item = T>) -> Result<T> {
    targets.next().ok_or_else(|| Error::new(ErrorKind::NotFound, "a required link is not set"))
}

fn at_most_one<T>(mut targets: impl Iterator<Item = T>) -> Result<Option<T>> {
    Ok(targets.next())
}

pub(super) fn all<T>(targets: impl Iterator<Item = T>) -> Result<Vec<T>> {
    Ok(targets.collect())
}
