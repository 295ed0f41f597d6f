//! Reads a value as the type that a field wants.
//!
//! Databases differ in what they send for one type: SQLite has a date as text, MySQL a boolean as
//! an integer and a sum of integers as a decimal. These conversions accept each such form, and
//! refuse whatever would lose information.

use std::{error, fmt, str};

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::temporal::Pieces;
use jiff::tz::Offset;
use uuid::Uuid;

use super::{Decimal, Type, ValueRef};
use crate::geometry::Geometry;

/// Why a value does not fit a type. It never holds the value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mismatch {
    /// The value is `NULL`.
    Null,
    /// The value is too large, too small or too precise.
    OutOfRange,
    /// The value is of this other sort, or is text in the wrong form.
    Other(&'static str),
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Null => "NULL",
            Self::OutOfRange => "a value out of range",
            Self::Other(sort) => sort,
        })
    }
}

impl error::Error for Mismatch {}

impl<'a> ValueRef<'a> {
    /// The value in the one form that `ty` has, so that equal values compare equal. `NULL` stays.
    #[inline]
    pub fn coerce(self, ty: Type) -> Result<Self, Mismatch> {
        match ty {
            _ if self.is_null() => Ok(self),
            Type::Bool => self.to_bool().map(Self::Bool),
            Type::Int16 | Type::Int32 | Type::Int64 => self.to_int().map(Self::Int),
            Type::Int128 => self.to_int128().map(|value| Self::Decimal(Decimal::new(value, 0))),
            Type::Float32 | Type::Float64 => self.to_float().map(Self::Float),
            Type::Decimal => self.to_decimal().map(Self::Decimal),
            Type::Text | Type::Json => self.to_text().map(Self::Text),
            Type::Bytes => self.to_bytes().map(Self::Bytes),
            Type::Geometry => self.to_bytes().and_then(Geometry::from_stored).map(|_| self),
            Type::Uuid => self.to_uuid().map(Self::Uuid),
            Type::Date => self.to_date().map(Self::Date),
            Type::Time => self.to_time().map(Self::Time),
            Type::DateTime => self.to_date_time().map(Self::DateTime),
            Type::Timestamp => self.to_timestamp().map(Self::Timestamp),
            Type::Array(_) if matches!(self, Self::Array(_)) => Ok(self),
            Type::Array(_) => Err(self.mismatch()),
        }
    }

    /// The value as a boolean. The integers 0 and 1 are booleans too.
    #[inline]
    pub fn to_bool(self) -> Result<bool, Mismatch> {
        match self {
            Self::Bool(value) => Ok(value),
            Self::Int(value @ (0 | 1)) => Ok(value == 1),
            Self::Int(_) => Err(Mismatch::OutOfRange),
            _ => Err(self.mismatch()),
        }
    }

    /// The value as an integer. Any whole number is one.
    #[inline]
    pub fn to_int<T: TryFrom<i64> + TryFrom<i128>>(self) -> Result<T, Mismatch> {
        match self {
            Self::Int(value) => T::try_from(value).ok(),
            _ => T::try_from(self.to_whole_number()?).ok(),
        }
        .ok_or(Mismatch::OutOfRange)
    }

    /// The value as a 128-bit integer, which is stored as a decimal is, and so may be text.
    pub fn to_int128(self) -> Result<i128, Mismatch> {
        Self::Decimal(self.to_decimal()?).to_whole_number()
    }

    fn to_whole_number(self) -> Result<i128, Mismatch> {
        let number = match self {
            Self::Bool(value) => return Ok(value.into()),
            Self::Float(_) | Self::Decimal(_) => self.to_decimal()?.normalized(),
            _ => return Err(self.mismatch()),
        };
        if number.scale() == 0 { Ok(number.mantissa()) } else { Err(Mismatch::Other("a fraction")) }
    }

    /// The value as a float. A decimal gives the nearest one, but an integer must be exact.
    #[inline]
    pub fn to_float(self) -> Result<f64, Mismatch> {
        match self {
            Self::Float(value) => Ok(value),
            Self::Int(value) if value as f64 as i128 == value.into() => Ok(value as f64),
            Self::Int(_) => Err(Mismatch::OutOfRange),
            Self::Decimal(value) => value.to_string().parse().map_err(|_| Mismatch::OutOfRange),
            _ => Err(self.mismatch()),
        }
    }

    /// The value as a decimal. A float gives the shortest decimal that names it.
    pub fn to_decimal(self) -> Result<Decimal, Mismatch> {
        match self {
            Self::Decimal(value) => Ok(value),
            Self::Int(value) => Ok(Decimal::new(value.into(), 0)),
            Self::Float(value) => Decimal::parse(&value.to_string()).ok_or(Mismatch::OutOfRange),
            Self::Text(text) => Decimal::parse(text).ok_or(self.mismatch()),
            _ => Err(self.mismatch()),
        }
    }

    /// The value as text. Bytes are text if they are UTF-8.
    #[inline]
    pub fn to_text(self) -> Result<&'a str, Mismatch> {
        match self {
            Self::Text(text) => Ok(text),
            Self::Bytes(bytes) => str::from_utf8(bytes).map_err(|_| self.mismatch()),
            _ => Err(self.mismatch()),
        }
    }

    /// The value as bytes.
    #[inline]
    pub fn to_bytes(self) -> Result<&'a [u8], Mismatch> {
        match self {
            Self::Bytes(bytes) => Ok(bytes),
            Self::Text(text) => Ok(text.as_bytes()),
            _ => Err(self.mismatch()),
        }
    }

    /// The value as a geometry: its stored form, or its well-known text.
    pub fn to_geometry(self) -> Result<Geometry, Mismatch> {
        match self {
            Self::Bytes(bytes) => Geometry::from_stored(bytes),
            Self::Text(text) => text.parse(),
            _ => Err(self.mismatch()),
        }
    }

    /// The value as a UUID: 16 bytes with the high half first, or its text.
    #[inline]
    pub fn to_uuid(self) -> Result<Uuid, Mismatch> {
        match self {
            Self::Uuid(value) => Some(value),
            Self::Bytes(bytes) => Uuid::from_slice(bytes).ok(),
            Self::Text(text) => Uuid::try_parse(text).ok(),
            _ => None,
        }
        .ok_or_else(|| self.mismatch())
    }

    /// The value as a date. A date and time is one at midnight only.
    pub fn to_date(self) -> Result<Date, Mismatch> {
        match self.to_date_time()? {
            value if value.time() == Time::midnight() => Ok(value.date()),
            _ => Err(Mismatch::Other("a date with a time of day")),
        }
    }

    /// The value as a time of day.
    pub fn to_time(self) -> Result<Time, Mismatch> {
        match self {
            Self::Time(value) => Ok(value),
            // A date in front would parse too, and be lost.
            Self::Text(text) if text.get(2..3) == Some(":") => {
                text.parse().map_err(|_| self.mismatch())
            }
            _ => Err(self.mismatch()),
        }
    }

    /// The value as a date and time. An instant gives those of UTC.
    pub fn to_date_time(self) -> Result<DateTime, Mismatch> {
        match self {
            Self::DateTime(value) => Ok(value),
            Self::Date(value) => Ok(value.into()),
            Self::Timestamp(value) => Ok(Offset::UTC.to_datetime(value)),
            Self::Text(text) => parse_in_utc(text).ok_or(self.mismatch()),
            _ => Err(self.mismatch()),
        }
    }

    /// The value as an instant. A date and time with no zone is taken as UTC.
    pub fn to_timestamp(self) -> Result<Timestamp, Mismatch> {
        match self {
            Self::Timestamp(value) => Ok(value),
            _ => Offset::UTC.to_timestamp(self.to_date_time()?).map_err(|_| Mismatch::OutOfRange),
        }
    }

    fn mismatch(self) -> Mismatch {
        if self.is_null() { Mismatch::Null } else { Mismatch::Other(self.sort()) }
    }
}

/// Reads an ISO 8601 date with an optional time, and applies its offset if it has one.
fn parse_in_utc(text: &str) -> Option<DateTime> {
    let pieces = Pieces::parse(text).ok()?;
    let local = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    match pieces.to_numeric_offset() {
        Some(offset) => Some(Offset::UTC.to_datetime(offset.to_timestamp(local).ok()?)),
        None => Some(local),
    }
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn an_integer_is_never_wrapped_or_rounded() {
        assert_eq!(ValueRef::Int(1 << 32).to_int::<i32>(), Err(Mismatch::OutOfRange));
        assert_eq!(ValueRef::Decimal(Decimal::new(1200, 2)).to_int(), Ok(12));
        assert!(ValueRef::Float(1.5).to_int::<i64>().is_err());
        assert!(ValueRef::Float(f64::NAN).to_int::<i64>().is_err());
    }

    #[test]
    fn text_is_read_as_time_in_each_common_form() {
        let noon = date(2024, 2, 29).at(12, 0, 0, 0);
        for text in ["2024-02-29 12:00:00", "2024-02-29T12:00Z", "2024-02-29 14:00:00.000+02:00"] {
            assert_eq!(ValueRef::Text(text).to_date_time(), Ok(noon), "{text}");
        }
        assert_eq!(ValueRef::Text("2024-02-29 00:00:00").to_date(), Ok(noon.date()));
        assert!(ValueRef::Text("2024-02-29 12:00:00").to_date().is_err());
        assert!(ValueRef::Text("2024-02-29 12:00:00").to_time().is_err());
    }
}
