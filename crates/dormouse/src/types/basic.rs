//! What a type must do to be stored in one column.

use std::fmt::Display;

use dormouse_sql::{Mismatch, Type, Value, ValueRef};

use super::BoxError;
use super::enumeration::Enumeration;
use crate::mapping::VecItem;

/// A type that is stored in one column.
///
/// It can be a field, an id, an operand or a result of a query, and an argument of native SQL.
/// The [module](super) lists the ways to store a type that is not one.
///
/// # Deriving
///
/// A newtype is stored as the type that it wraps, and can be a generated id, a version or a
/// [`Number`](super::Number) if that type can. It may also have `PhantomData` fields.
///
/// A fieldless enum is stored as the name of its variant. Any other stored value is an error.
///
/// | Option | On | Stores |
/// |---|---|---|
/// | `name = "M"` | a variant | This text in place of the variant's name |
/// | `ordinal` | the enum | The variant's position, from 0 |
/// | `native = "mood"` | the enum | The name, in PostgreSQL's enum type `mood`, MySQL's `enum` or checked text on SQLite |
///
/// ```
/// use dormouse::prelude::*;
///
/// #[derive(Basic)]
/// struct UserId(i64);
///
/// #[derive(Basic)]
/// enum Role {
///     Member,
///     #[orm(name = "ADMIN")]
///     Administrator,
/// }
///
/// #[derive(Entity)]
/// struct User {
///     #[orm(id, generated)]
///     id: UserId,
///     role: Role,
/// }
/// ```
///
/// # Implementing
///
/// Name another basic type, which decides the column, and convert to and from it. Queries compare
/// and sort the stored values, and a field has changed when its stored value has.
///
/// ```
/// use dormouse::types::{Basic, BoxError};
///
/// struct Percent(u8);
///
/// impl Basic for Percent {
///     type Stored = u8;
///
///     fn to_stored(&self) -> Result<u8, BoxError> {
///         Ok(self.0)
///     }
///
///     fn from_stored(stored: u8) -> Result<Self, BoxError> {
///         if stored <= 100 { Ok(Self(stored)) } else { Err("more than 100%".into()) }
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a value that one column can hold",
    note = "a newtype or a fieldless enum takes `#[derive(Basic)]`",
    note = "other crates' types need a feature of `dormouse`: `jiff`, `chrono`, `time`, `uuid`, \
            `decimal`, `json` or `spatial`"
)]
pub trait Basic: Sized + Send + Sync + 'static {
    /// The type that it is stored as. Only the types that Dormouse provides are their own.
    type Stored: Basic;

    /// The stored form of this value.
    ///
    /// # Errors
    ///
    /// If it has none, which fails the flush or the query that needed it.
    fn to_stored(&self) -> Result<Self::Stored, BoxError>;

    /// The value that `stored` stands for.
    ///
    /// # Errors
    ///
    /// If it stands for none, which fails the load with an error that names the column.
    fn from_stored(stored: Self::Stored) -> Result<Self, BoxError>;

    // The engine uses only what follows. Each default leads on to `Stored`, and so in the end to a
    // type that `builtin!` has given a column.

    #[doc(hidden)]
    const TYPE: Type = Self::Stored::TYPE;

    /// The enum that the column's values, or its elements, are variants of.
    #[doc(hidden)]
    const ENUMERATION: Option<Enumeration> = Self::Stored::ENUMERATION;

    #[doc(hidden)]
    #[inline]
    fn to_value(&self) -> Result<Value, BoxError> {
        self.to_stored()?.into_value()
    }

    /// Saves a copy, for a type that owns a buffer.
    #[doc(hidden)]
    #[inline]
    fn into_value(self) -> Result<Value, BoxError> {
        self.to_value()
    }

    #[doc(hidden)]
    #[inline]
    fn from_value(value: ValueRef<'_>) -> Result<Self, BoxError> {
        Self::from_stored(Self::Stored::from_value(value)?)
    }
}

/// Implements [`Basic`] for a type that is its own stored form, given its column's type, its
/// [`Value`], how to read it, and any further methods.
macro_rules! builtin {
    (
        @bare $ty:ty as $column:ident,
        |$this:ident| $write:expr,
        |$value:ident| $read:expr
        $(, $($method:item)*)?
    ) => {
        impl $crate::query::checked::kinds::Builtin for $ty {
            type Kind = $crate::query::checked::kinds::$column;
        }

        impl $crate::types::Basic for $ty {
            type Stored = Self;

            const TYPE: ::dormouse_sql::Type = ::dormouse_sql::Type::$column;
            const ENUMERATION: Option<$crate::types::enumeration::Enumeration> = None;

            fn to_stored(&self) -> Result<Self, $crate::types::BoxError> {
                Ok(Clone::clone(self))
            }

            fn from_stored(stored: Self) -> Result<Self, $crate::types::BoxError> {
                Ok(stored)
            }

            #[inline]
            fn to_value(&self) -> Result<::dormouse_sql::Value, $crate::types::BoxError> {
                let $this = self;
                Ok($write)
            }

            #[inline]
            fn from_value(
                $value: ::dormouse_sql::ValueRef<'_>,
            ) -> Result<Self, $crate::types::BoxError> {
                Ok($read)
            }

            $($($method)*)?
        }
    };
    ($ty:ty as $($rest:tt)*) => {
        impl $crate::types::basic::NotByte for $ty {}

        $crate::types::basic::builtin!(@bare $ty as $($rest)*);
    };
}

pub(super) use builtin;

/// A stored type other than `u8`. A `Vec` of one is a collection, while a `Vec<u8>` is one value.
pub trait NotByte {}

#[diagnostic::do_not_recommend]
impl<T: Basic<Stored: NotByte>> VecItem for T {}

/// Words for any failure of a conversion that can fail only by range. Its own may quote the value.
pub(super) fn out_of_range<E>(_: E) -> Mismatch {
    Mismatch::OutOfRange
}

/// What to call a value that `cause` kept from being stored. A user's error may quote the value.
pub(crate) fn unstorable(cause: &BoxError) -> &dyn Display {
    match cause.downcast_ref::<Mismatch>() {
        Some(mismatch) => mismatch,
        None => &"a value that its conversion refuses",
    }
}
