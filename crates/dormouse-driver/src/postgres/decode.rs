//! Reads the columns of a row from their binary formats.

use std::cell::OnceCell;
use std::error::Error;

use dormouse_sql::geometry::Geometry;
use dormouse_sql::{Mismatch, Value, ValueRef};
use jiff::SignedDuration;
use jiff::civil::{DateTime, Time};
use tokio_postgres::types::{FromSql, Type};

use super::codec::{Codec, EPOCH, Format, JSONB_VERSION};
use super::numeric;
use crate::row::{self, Row};

pub(super) const MALFORMED: Mismatch = Mismatch::Other("a malformed value");

type Owned = Result<Value, Mismatch>;

pub(super) struct TypedRow<'a> {
    row: &'a tokio_postgres::Row,
    formats: &'a [Format],
    /// By column, the arrays and geometries that have been asked for, which values borrow.
    kept: OnceCell<Box<[OnceCell<Owned>]>>,
}

impl<'a> TypedRow<'a> {
    #[inline]
    pub(super) fn new(row: &'a tokio_postgres::Row, formats: &'a [Format]) -> Self {
        Self { row, formats, kept: OnceCell::new() }
    }

    #[inline(never)]
    fn keep(&self, index: usize, format: Format, bytes: &[u8]) -> Result<ValueRef<'_>, Mismatch> {
        let kept = self.kept.get_or_init(|| vec![OnceCell::new(); self.formats.len()].into());
        let value = kept[index].get_or_init(|| match format {
            Format::Array(codec) => elements(codec, bytes).map(|it| Value::Array(it.into())),
            Format::Geometry => owned(Codec::Geometry, bytes),
            _ => Err(Mismatch::Other("a PostgreSQL type that must be cast to text")),
        });
        value.as_ref().map(Value::as_ref).map_err(|mismatch| *mismatch)
    }
}

impl Row for TypedRow<'_> {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        match (self.row.try_get(index), self.formats.get(index)) {
            (Ok(Some(Raw(bytes))), Some(&Format::Scalar(codec))) => decode(codec, bytes),
            (Ok(Some(Raw(bytes))), Some(&format)) => self.keep(index, format, bytes),
            (Ok(None), _) => Ok(ValueRef::Null),
            (Ok(Some(_)), None) | (Err(_), _) => Err(row::NO_SUCH_COLUMN),
        }
    }
}

/// The bytes of a column of any type.
struct Raw<'a>(&'a [u8]);

impl<'a> FromSql<'a> for Raw<'a> {
    #[inline]
    fn from_sql(_: &Type, bytes: &'a [u8]) -> Result<Self, Box<dyn Error + Send + Sync>> {
        Ok(Self(bytes))
    }

    #[inline]
    fn accepts(_: &Type) -> bool {
        true
    }
}

/// Most columns are integers or text, which this spares the cost of setting up for all the rest.
#[inline]
fn decode(codec: Codec, bytes: &[u8]) -> Result<ValueRef<'_>, Mismatch> {
    match codec {
        Codec::Int8 => fixed(bytes).map(i64::from_be_bytes).map(ValueRef::Int),
        Codec::Text => row::text(bytes),
        _ => decode_any(codec, bytes),
    }
}

#[inline(never)]
fn decode_any(codec: Codec, bytes: &[u8]) -> Result<ValueRef<'_>, Mismatch> {
    Ok(match codec {
        Codec::Bool => ValueRef::Bool(fixed(bytes)? != [0]),
        Codec::Int2 => ValueRef::Int(i16::from_be_bytes(fixed(bytes)?).into()),
        Codec::Int4 => ValueRef::Int(i32::from_be_bytes(fixed(bytes)?).into()),
        Codec::Int8 => ValueRef::Int(i64::from_be_bytes(fixed(bytes)?)),
        Codec::Oid => ValueRef::Int(u32::from_be_bytes(fixed(bytes)?).into()),
        Codec::Float4 => ValueRef::Float(f32::from_be_bytes(fixed(bytes)?).into()),
        Codec::Float8 => ValueRef::Float(f64::from_be_bytes(fixed(bytes)?)),
        Codec::Numeric => ValueRef::Decimal(numeric::decode(bytes)?),
        Codec::Text => row::text(bytes)?,
        Codec::Jsonb => row::text(bytes.strip_prefix(&[JSONB_VERSION]).ok_or(MALFORMED)?)?,
        Codec::Bytes | Codec::Geometry => ValueRef::Bytes(bytes),
        Codec::Uuid => ValueRef::Uuid(ValueRef::Bytes(bytes).to_uuid()?),
        Codec::Date => {
            let days = i64::from(i32::from_be_bytes(fixed(bytes)?));
            ValueRef::Date(after_epoch(SignedDuration::from_hours(days * 24))?.date())
        }
        // The server allows 24:00:00, which is out of range here.
        Codec::Time => {
            let time = Time::midnight().checked_add(microseconds(bytes)?);
            ValueRef::Time(time.map_err(|_| Mismatch::OutOfRange)?)
        }
        Codec::Timestamp => ValueRef::DateTime(after_epoch(microseconds(bytes)?)?),
        Codec::TimestampTz => {
            let in_utc = ValueRef::DateTime(after_epoch(microseconds(bytes)?)?);
            ValueRef::Timestamp(in_utc.to_timestamp()?)
        }
        Codec::Void => ValueRef::Null,
    })
}

/// The same as a value of its own, where a geometry is in its stored form.
fn owned(codec: Codec, bytes: &[u8]) -> Owned {
    match codec {
        Codec::Geometry => Geometry::from_wkb(bytes).map(|it| Value::Bytes(it.to_stored())),
        _ => decode(codec, bytes).map(ValueRef::to_value),
    }
}

/// An array is a header, a length and lower bound for each dimension, and then its elements.
fn elements(codec: Codec, mut bytes: &[u8]) -> Result<Vec<Value>, Mismatch> {
    let [dimensions, _has_nulls, _element_oid] = words(&mut bytes)?;
    let [count, _lower_bound] = match dimensions {
        0 => return Ok(Vec::new()),
        1 => words(&mut bytes)?,
        _ => return Err(Mismatch::Other("an array of several dimensions")),
    };
    let element = |_| {
        let [length] = words(&mut bytes)?;
        let Ok(length) = usize::try_from(length) else { return Ok(Value::Null) };
        owned(codec, bytes.split_off(..length).ok_or(MALFORMED)?)
    };
    (0..count).map(element).collect()
}

fn words<const N: usize>(bytes: &mut &[u8]) -> Result<[i32; N], Mismatch> {
    let (words, _) = bytes.split_off(..4 * N).ok_or(MALFORMED)?.as_chunks();
    Ok(std::array::from_fn(|at| i32::from_be_bytes(words[at])))
}

#[inline]
fn fixed<const N: usize>(bytes: &[u8]) -> Result<[u8; N], Mismatch> {
    bytes.try_into().map_err(|_| MALFORMED)
}

fn microseconds(bytes: &[u8]) -> Result<SignedDuration, Mismatch> {
    fixed(bytes).map(i64::from_be_bytes).map(SignedDuration::from_micros)
}

/// The infinities are the extreme counts, and so are out of range like any other far date.
fn after_epoch(elapsed: SignedDuration) -> Result<DateTime, Mismatch> {
    EPOCH.checked_add(elapsed).map_err(|_| Mismatch::OutOfRange)
}
