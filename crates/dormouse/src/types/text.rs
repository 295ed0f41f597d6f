//! Strings, and what is stored as its text.

use std::borrow::Cow;
use std::fmt::{Display, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;
use std::sync::Arc;

use dormouse_sql::{Mismatch, Value};

use super::basic::builtin;
use super::{Basic, BoxError, Converter};

builtin!(
    String as Text,
    |this| Value::Text(this.clone()),
    |value| value.to_text()?.to_owned(),
    #[inline]
    fn into_value(self) -> Result<Value, BoxError> {
        Ok(Value::Text(self))
    }
);

builtin!(Box<str> as Text, |this| text(this), |value| value.to_text()?.into());
builtin!(Arc<str> as Text, |this| text(this), |value| value.to_text()?.into());
builtin!(Cow<'static, str> as Text, |this| text(this), |value| value.to_text()?.to_owned().into());

builtin!(char as Text, |this| Value::Text(this.to_string()), |value| {
    value.to_text()?.parse().map_err(|_| Mismatch::Other("text that is not one character"))?
});

fn text(text: &str) -> Value {
    Value::Text(text.to_owned())
}

/// Stores a value as what it displays, and parses that back.
///
/// It suits URLs, currencies, locales, integers of any size, a hyphenated UUID, and a
/// `jiff::ZonedDateTime` with its zone. Queries compare and sort the text.
#[derive(Debug)]
pub enum AsText {}

impl<T: Display + FromStr<Err: Into<BoxError>>> Converter<T> for AsText {
    type Stored = String;

    fn to_stored(value: &T) -> Result<String, BoxError> {
        // `to_string` would panic if `Display` failed.
        let mut text = String::new();
        write!(text, "{value}")?;
        Ok(text)
    }

    fn from_stored(stored: String) -> Result<T, BoxError> {
        stored.parse().map_err(Into::into)
    }
}

macro_rules! as_text {
    ($($ty:ty),*) => {$(
        impl Basic for $ty {
            type Stored = String;

            fn to_stored(&self) -> Result<String, BoxError> {
                AsText::to_stored(self)
            }

            fn from_stored(stored: String) -> Result<Self, BoxError> {
                AsText::from_stored(stored)
            }
        }
    )*};
}

as_text!(IpAddr, Ipv4Addr, Ipv6Addr);
