//! Stores a field as a value of another type.

use dormouse_sql::Type;

use super::Basic;
use crate::mapping::Plain;

/// Why a value could not be converted to or from its stored form.
///
/// Any error converts to it with `?`, and a message with `.into()`. It becomes the
/// [`source`](std::error::Error::source) of an [`Error`](crate::Error) that names the column.
/// The exception is a [database-wide converter](crate::Builder::converter) that refuses a stored
/// value: that error names the column, but has no such source.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// Stores a field of type `T` as a value of another type: `#[orm(with = TheConverter)]`.
///
/// Use one for a type from another crate, or to store one type in several ways. For a type of your
/// own that has one stored form, implement [`Basic`].
///
/// ```
/// use std::net::Ipv4Addr;
///
/// use dormouse::types::{BoxError, Converter};
///
/// struct AsNumber;
///
/// impl Converter<Ipv4Addr> for AsNumber {
///     type Stored = u32;
///
///     fn to_stored(address: &Ipv4Addr) -> Result<u32, BoxError> {
///         Ok(address.to_bits())
///     }
///
///     fn from_stored(bits: u32) -> Result<Ipv4Addr, BoxError> {
///         Ok(Ipv4Addr::from_bits(bits))
///     }
/// }
/// ```
#[diagnostic::on_unimplemented(message = "`{Self}` does not convert `{T}`")]
pub trait Converter<T>: 'static {
    /// What is stored: a [`Basic`] value for one column, or an
    /// [`Embeddable`](trait@crate::Embeddable) for several.
    type Stored: Plain;

    /// Whether what is stored is an instant as a date and time in UTC.
    #[doc(hidden)]
    const IN_STORAGE_ZONE: bool = false;

    /// Whether what is stored is an instant that no storage zone applies to.
    #[doc(hidden)]
    const IN_UTC: bool = false;

    /// The stored form of `value`. A field has changed when this has.
    ///
    /// # Errors
    ///
    /// If the value has no stored form, which fails the flush or the query that needed it.
    fn to_stored(value: &T) -> Result<Self::Stored, BoxError>;

    /// The value that `stored` stands for.
    ///
    /// # Errors
    ///
    /// If it stands for none, which fails the load.
    fn from_stored(stored: Self::Stored) -> Result<T, BoxError>;
}

/// Stores a field as its type is by default, whatever [converter](crate::Builder::converter) the
/// database has for that type. An instant is also exempt from the
/// [storage zone](crate::Builder::storage_zone).
#[derive(Debug)]
pub enum AsIs {}

impl<T: Basic + Clone> Converter<T> for AsIs {
    type Stored = T;

    const IN_UTC: bool = matches!(T::TYPE, Type::Timestamp);

    fn to_stored(value: &T) -> Result<T, BoxError> {
        Ok(value.clone())
    }

    fn from_stored(stored: T) -> Result<T, BoxError> {
        Ok(stored)
    }
}
