//! Fieldless enums, by name or by position.

pub use dormouse_model::definition::{EnumForm, Enumeration};
use dormouse_sql::Mismatch;

use super::{Basic, BoxError, Converter};

const UNKNOWN: Mismatch = Mismatch::Other("an unknown variant");

/// A fieldless enum with `#[derive(Basic)]`, which is the only way to implement this.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an enum with `#[derive(Basic)]`")]
pub trait Enum: Basic {
    /// The stored name of each variant, in order.
    #[doc(hidden)]
    const NAMES: &'static [&'static str];

    #[doc(hidden)]
    fn position(&self) -> usize;

    #[doc(hidden)]
    fn at(position: usize) -> Option<Self>;
}

/// The variant with this stored name.
pub fn named<T: Enum>(name: &str) -> Result<T, BoxError> {
    let find = |name| T::NAMES.iter().position(|known| *known == name);
    // A `char(n)` column pads a name with spaces.
    let position = find(name).or_else(|| find(name.trim_end_matches(' ')));
    Ok(position.and_then(T::at).ok_or(UNKNOWN)?)
}

/// Stores an [`Enum`] as the name of its variant, in a text column, whatever the enum itself asks.
#[derive(Debug)]
pub enum ByName {}

impl<T: Enum> Converter<T> for ByName {
    type Stored = String;

    fn to_stored(value: &T) -> Result<String, BoxError> {
        Ok((*T::NAMES.get(value.position()).ok_or(UNKNOWN)?).to_owned())
    }

    fn from_stored(stored: String) -> Result<T, BoxError> {
        named(&stored)
    }
}

/// Stores an [`Enum`] as the position of its variant, from 0, whatever the enum itself asks.
///
/// Stored rows change their meaning if a variant is added anywhere but at the end.
#[derive(Debug)]
pub enum Ordinal {}

impl<T: Enum> Converter<T> for Ordinal {
    type Stored = i32;

    #[inline]
    fn to_stored(value: &T) -> Result<i32, BoxError> {
        Ok(value.position().try_into()?)
    }

    #[inline]
    fn from_stored(stored: i32) -> Result<T, BoxError> {
        Ok(usize::try_from(stored).ok().and_then(T::at).ok_or(UNKNOWN)?)
    }
}
