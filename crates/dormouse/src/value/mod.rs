//! A value whose type is known only at run time.

mod from;
mod id;
mod read;
mod stored;

use std::fmt;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use uuid::Uuid;

pub use self::read::FromValue;
pub(crate) use self::stored::canonical;
use crate::types::{Basic, Decimal, Geometry, unstorable};
use crate::{AnyRef, Error, ErrorKind, Record, Result};

/// What an attribute of a [`Record`] holds, or an item of a row that is read with no type.
///
/// Make one with `.into()`, or from any [`Basic`] type with [`of`](Self::of). Match on it, or
/// [`cast`](Self::cast) it.
///
/// ```
/// use dormouse::Value;
///
/// let sizes = Value::from([38, 40]);
/// assert_eq!(sizes.to_string(), "[38, 40]");
/// assert_eq!(sizes.cast::<Vec<u16>>()?, [38, 40]);
/// # Ok::<(), dormouse::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// SQL's `NULL`, an absent embeddable, or a link to nothing.
    #[default]
    Null,
    /// A boolean.
    Bool(bool),
    /// An integer of at most 64 bits.
    Int(i64),
    /// A float of either width.
    Float(f64),
    /// An exact number.
    Decimal(Decimal),
    /// Text.
    Text(String),
    /// Bytes.
    Bytes(Vec<u8>),
    /// A UUID.
    Uuid(Uuid),
    /// A calendar date.
    Date(Date),
    /// A time of day.
    Time(Time),
    /// A date and time with no zone.
    DateTime(DateTime),
    /// An instant.
    Timestamp(Timestamp),
    /// The text of a JSON document.
    Json(String),
    /// A point, a line, a polygon or a collection of them.
    Geometry(Geometry),
    /// An array, a collection, or the columns of a composite id.
    List(Vec<Value>),
    /// The entries of a map, each with its key first.
    Map(Vec<(Value, Value)>),
    /// An embeddable, or an entity that is in no session.
    Record(Record),
    /// An entity in a session, be it a struct or a record.
    Entity(AnyRef),
}

impl Value {
    /// The stored form of any basic value.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Data`] if it has none.
    pub fn of<T: Basic>(value: T) -> Result<Self> {
        let converted = value.into_value().and_then(|it| Ok(Self::from_sql(it.as_ref(), T::TYPE)?));
        converted.map_err(|cause| {
            let message = format!("{} cannot be stored", unstorable(&cause));
            Error::new(ErrorKind::Data, message).caused_by(cause)
        })
    }

    /// The value as a `T`. A number converts to any type that holds it exactly.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Data`] if it does not fit.
    pub fn cast<T: FromValue>(self) -> Result<T> {
        self.cast_at(&"the value")
    }

    /// Whether this is [`Null`](Self::Null).
    pub fn is_null(&self) -> bool {
        matches!(self, Self::Null)
    }
}

/// Text is bare, bytes are hexadecimal, a geometry is well-known text, and dates and times are in
/// ISO 8601.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.pad("NULL"),
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Float(value) => value.fmt(f),
            Self::Decimal(value) => value.fmt(f),
            Self::Text(text) | Self::Json(text) => text.fmt(f),
            Self::Bytes(bytes) => {
                f.write_str("0x")?;
                bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
            }
            Self::Geometry(value) => value.fmt(f),
            Self::Uuid(value) => value.fmt(f),
            Self::Date(value) => value.fmt(f),
            Self::Time(value) => value.fmt(f),
            Self::DateTime(value) => value.fmt(f),
            Self::Timestamp(value) => value.fmt(f),
            Self::List(values) => {
                f.write_str("[")?;
                separators().zip(values).try_for_each(|(gap, value)| write!(f, "{gap}{value}"))?;
                f.write_str("]")
            }
            Self::Map(entries) => write_entries(f, entries.iter().map(|(key, value)| (key, value))),
            Self::Record(record) => record.fmt(f),
            Self::Entity(handle) => write!(f, "{handle:?}"),
        }
    }
}

/// Writes `{a: 1, b: 2}`.
pub(crate) fn write_entries(
    f: &mut fmt::Formatter<'_>,
    entries: impl Iterator<Item = (impl fmt::Display, impl fmt::Display)>,
) -> fmt::Result {
    f.write_str("{")?;
    separators()
        .zip(entries)
        .try_for_each(|(gap, (key, value))| write!(f, "{gap}{key}: {value}"))?;
    f.write_str("}")
}

fn separators() -> impl Iterator<Item = &'static str> {
    std::iter::once("").chain(std::iter::repeat(", "))
}
