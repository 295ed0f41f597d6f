//! `bool`, and the forms that older schemas give it.

use dormouse_sql::{Mismatch, Value};

use super::basic::builtin;
use super::{BoxError, Converter};

builtin!(bool as Bool, |this| Value::Bool(*this), |value| value.to_bool()?);

/// Stores a `bool` as the integer 0 or 1.
#[derive(Debug)]
pub enum NumericBoolean {}

impl Converter<bool> for NumericBoolean {
    type Stored = i32;

    fn to_stored(value: &bool) -> Result<i32, BoxError> {
        Ok((*value).into())
    }

    fn from_stored(stored: i32) -> Result<bool, BoxError> {
        match stored {
            0 | 1 => Ok(stored == 1),
            _ => Err(Mismatch::OutOfRange.into()),
        }
    }
}

macro_rules! letters {
    ($($name:ident $yes:literal $no:literal,)*) => {$(
        #[doc = concat!("Stores a `bool` as `", $yes, "` or `", $no, "`, and reads either case.")]
        #[derive(Debug)]
        pub enum $name {}

        impl Converter<bool> for $name {
            type Stored = char;

            fn to_stored(value: &bool) -> Result<char, BoxError> {
                Ok(if *value { $yes } else { $no })
            }

            fn from_stored(stored: char) -> Result<bool, BoxError> {
                match stored.to_ascii_uppercase() {
                    $yes => Ok(true),
                    $no => Ok(false),
                    _ => Err(Mismatch::Other(concat!("neither ", $yes, " nor ", $no)).into()),
                }
            }
        }
    )*};
}

letters! {
    YesNo 'Y' 'N',
    TrueFalse 'T' 'F',
}
