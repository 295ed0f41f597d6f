//! The key of a page as text that a URL can carry.
//!
//! It is `a` for after or `b` for before, and then for each value a dot, a letter for its type and
//! its content. The content is percent-encoded, with `_` in place of `%`.

use std::fmt;
use std::str::FromStr;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use super::PageKey;
use crate::types::Decimal;
use crate::{Error, ErrorKind, Result, Value};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-');

/// Has only letters, digits, `.`, `-` and `_`, so it needs no escaping in a URL. It does not hide
/// the values.
impl fmt::Display for PageKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.is_after { 'a' } else { 'b' }, write_all(&self.values))
    }
}

/// Reads what `Display` wrote. Any other text is an [`ErrorKind::Data`].
impl FromStr for PageKey {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts = text.split_at_checked(1).filter(|(side, _)| matches!(*side, "a" | "b"));
        parts
            .and_then(|(side, values)| {
                Some(Self { values: read_all(values, read_key)?, is_after: side == "a" })
            })
            .ok_or_else(|| Error::new(ErrorKind::Data, "the text is not the key of a page"))
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for PageKey {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for PageKey {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

fn write_all(values: &[Value]) -> String {
    values.iter().map(write).collect()
}

fn write(value: &Value) -> String {
    let shown = |tag| (tag, value.to_string().into_bytes());
    let (tag, content) = match value {
        Value::Null => ('n', Vec::new()),
        Value::Bytes(bytes) => ('x', bytes.clone()),
        Value::List(values) => ('l', write_all(values).into_bytes()),
        Value::Bool(_) => shown('b'),
        Value::Int(_) => shown('i'),
        Value::Float(_) => shown('f'),
        Value::Decimal(_) => shown('e'),
        Value::Uuid(_) => shown('u'),
        Value::Date(_) => shown('d'),
        Value::Time(_) => shown('c'),
        Value::DateTime(_) => shown('w'),
        Value::Timestamp(_) => shown('z'),
        Value::Json(_) => shown('j'),
        // A text converts to the type of its sort key.
        _ => shown('t'),
    };
    format!(".{tag}{}", percent_encode(&content, ESCAPED)).replace('%', "_")
}

fn read_all(text: &str, read: fn(&str, Vec<u8>) -> Option<Value>) -> Option<Vec<Value>> {
    let mut parts = text.split('.');
    parts.next().filter(|before| before.is_empty())?;
    let value = |part: &str| {
        let (tag, content) = part.split_at_checked(1)?;
        read(tag, percent_decode_str(&content.replace('_', "%")).collect())
    };
    parts.map(value).collect()
}

/// An array holds no other, so no text can make this recurse.
fn read_key(tag: &str, content: Vec<u8>) -> Option<Value> {
    match tag {
        "l" => read_all(str::from_utf8(&content).ok()?, read_single).map(Value::List),
        _ => read_single(tag, content),
    }
}

fn read_single(tag: &str, content: Vec<u8>) -> Option<Value> {
    if tag == "x" {
        return Some(Value::Bytes(content));
    }
    let text = String::from_utf8(content).ok()?;
    match tag {
        "n" => text.is_empty().then_some(Value::Null),
        "b" => text.parse().ok().map(Value::Bool),
        "i" => text.parse().ok().map(Value::Int),
        "f" => text.parse().ok().map(Value::Float),
        "e" => Decimal::parse(&text).map(Value::Decimal),
        "u" => text.parse().ok().map(Value::Uuid),
        "d" => text.parse().ok().map(Value::Date),
        "c" => text.parse().ok().map(Value::Time),
        "w" => text.parse().ok().map(Value::DateTime),
        "z" => text.parse().ok().map(Value::Timestamp),
        "j" => Some(Value::Json(text)),
        "t" => Some(Value::Text(text)),
        _ => None,
    }
}
