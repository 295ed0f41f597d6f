//! Integers and floats.

use std::num::NonZero;

use dormouse_sql::{Decimal, Mismatch, Value};

use super::basic::{NotByte, builtin, out_of_range};
use super::{Basic, BoxError};

/// A [`Basic`] type that queries can do arithmetic on. It is done on the stored values.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a number")]
pub trait Number: Basic {
    /// The type of a sum of these. For a derived newtype, it is the newtype.
    type Sum: Number;
}

/// An unsigned type takes the narrowest signed column that holds it, or for `u64`, most of it.
macro_rules! integers {
    ($($ty:ty => $column:ident,)*) => {$(
        builtin!(
            @bare $ty as $column,
            |this| Value::Int(i64::try_from(*this).map_err(out_of_range)?),
            |value| value.to_int()?
        );

        impl Number for $ty {
            type Sum = i64;
        }
    )*};
}

integers! {
    i8 => Int16,
    i16 => Int16,
    i32 => Int32,
    i64 => Int64,
    isize => Int64,
    u8 => Int16,
    u16 => Int32,
    u32 => Int64,
    u64 => Int64,
    usize => Int64,
}

macro_rules! not_bytes {
    ($($ty:ty),*) => {$(impl NotByte for $ty {})*};
}

not_bytes!(i8, i16, i32, i64, isize, u16, u32, u64, usize);

builtin!(i128 as Int128, |this| Value::Decimal(Decimal::new(*this, 0)), |value| value
    .to_int128()?);

impl Basic for u128 {
    type Stored = i128;

    fn to_stored(&self) -> Result<i128, BoxError> {
        Ok(i128::try_from(*self).map_err(out_of_range)?)
    }

    fn from_stored(stored: i128) -> Result<Self, BoxError> {
        Ok(stored.try_into().map_err(out_of_range)?)
    }
}

macro_rules! non_zero {
    ($($ty:ty)*) => {$(
        impl Basic for NonZero<$ty> {
            type Stored = $ty;

            fn to_stored(&self) -> Result<$ty, BoxError> {
                Ok(self.get())
            }

            fn from_stored(stored: $ty) -> Result<Self, BoxError> {
                Ok(Self::new(stored).ok_or(Mismatch::OutOfRange)?)
            }
        }
    )*};
}

non_zero!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

builtin!(f32 as Float32, |this| Value::Float((*this).into()), |value| narrow(value.to_float()?)?);

impl Number for f32 {
    type Sum = f64;
}

builtin!(f64 as Float64, |this| Value::Float(*this), |value| value.to_float()?);

impl Number for f64 {
    type Sum = f64;
}

/// The nearest `f32`, since SQLite stores only wide floats and MySQL computes in them.
#[inline]
fn narrow(wide: f64) -> Result<f32, Mismatch> {
    let narrow = wide as f32;
    let fits = narrow.is_finite() == wide.is_finite() && (narrow == 0.0) == (wide == 0.0);
    if fits { Ok(narrow) } else { Err(Mismatch::OutOfRange) }
}
