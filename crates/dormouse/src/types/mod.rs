//! The types that one column can hold.
//!
//! A field of a [`Basic`] type is a `NOT NULL` column, and an `Option` of one is a nullable column.

mod converter;
#[cfg(feature = "decimal")]
mod decimal;
#[cfg(feature = "jiff")]
mod jiff;
mod primitive;

use dormouse_sql::{Type, Value, ValueRef};

pub use self::converter::{BoxError, Converter};

/// Why a value could not be converted to or from its stored form.
pub(crate) type Unfit = Box<dyn std::error::Error + Send + Sync>;

/// A type that is stored in one column.
///
/// These are `bool`, the integers up to 64 bits, `f32`, `f64`, `String` and `Vec<u8>`; with the
/// `decimal` feature, `rust_decimal::Decimal`; and with `jiff`, its `Date`, `Time`, `DateTime` and
/// `Timestamp`.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a value that one column can hold")]
pub trait Basic: Sized + Send + Sync + 'static {
    #[doc(hidden)]
    const TYPE: Type;

    #[doc(hidden)]
    fn to_value(&self) -> Result<Value, Unfit>;

    #[doc(hidden)]
    fn from_value(value: ValueRef<'_>) -> Result<Self, Unfit>;
}

/// A [`Basic`] type that queries can do arithmetic on.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a number")]
pub trait Number: Basic {
    /// The type of a sum of these.
    type Sum: Number;
}
