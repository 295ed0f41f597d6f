//! Values to and from SQLite's five storage classes.
//!
//! Dates and times are text in the form of `CURRENT_TIMESTAMP`, so that the two compare and sort
//! together. A decimal is its exact text, with no zeros at the end of its fraction, so that equal
//! numbers are equal keys.

use dormouse_sql::{Mismatch, Value, ValueRef};
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;
use rusqlite::Statement;
use rusqlite::types::{self, Null};

use super::error::translate;
use crate::row::{self, Row};
use crate::{Error, Result};

pub(super) fn bind(statement: &mut Statement<'_>, values: &[Value]) -> Result<()> {
    rebind(statement, values, &[])
}

/// Binds those of `values` that differ from the ones that `statement` still has `bound`.
pub(super) fn rebind(
    statement: &mut Statement<'_>,
    values: &[Value],
    bound: &[Value],
) -> Result<()> {
    Error::check_argument_count(statement.parameter_count(), values.len())?;
    for (position, value) in values.iter().enumerate() {
        if bound.get(position).is_some_and(|bound| is_surely_same(value, bound)) {
            continue;
        }
        let unfit = |what| Error::unfit(position, format!("SQLite cannot store {what}"));
        let index = position + 1;
        match value {
            Value::Null => statement.raw_bind_parameter(index, Null),
            Value::Bool(value) => statement.raw_bind_parameter(index, value),
            Value::Int(value) => statement.raw_bind_parameter(index, value),
            // SQLite would make it NULL.
            Value::Float(value) if value.is_nan() => return Err(unfit(Mismatch::Other("NaN"))),
            Value::Float(value) => statement.raw_bind_parameter(index, value),
            Value::Decimal(value) => {
                statement.raw_bind_parameter(index, value.normalized().to_string())
            }
            Value::Text(value) => statement.raw_bind_parameter(index, value.as_str()),
            Value::Bytes(value) => statement.raw_bind_parameter(index, value.as_slice()),
            Value::Uuid(value) => statement.raw_bind_parameter(index, value.as_bytes().as_slice()),
            Value::Date(value) => statement.raw_bind_parameter(index, date(*value).map_err(unfit)?),
            Value::Time(value) => statement.raw_bind_parameter(index, value.to_string()),
            Value::DateTime(value) => {
                statement.raw_bind_parameter(index, date_time(*value).map_err(unfit)?)
            }
            Value::Timestamp(value) => {
                let text = date_time(Offset::UTC.to_datetime(*value)).map_err(unfit)?;
                statement.raw_bind_parameter(index, text)
            }
            Value::Array(values) => {
                statement.raw_bind_parameter(index, Value::array_to_json(values).map_err(unfit)?)
            }
        }
        .map_err(translate)?;
    }
    Ok(())
}

#[inline]
fn is_surely_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Null, Value::Null) => true,
        (Value::Int(a), Value::Int(b)) => a == b,
        (Value::Text(a), Value::Text(b)) => a == b,
        (Value::Timestamp(a), Value::Timestamp(b)) => a == b,
        _ => false,
    }
}

pub(super) fn date(date: Date) -> Result<String, Mismatch> {
    // With a sign in front, text no longer sorts in time order.
    if date.year() < 0 { Err(Mismatch::Other("a year before 0")) } else { Ok(date.to_string()) }
}

pub(super) fn date_time(value: DateTime) -> Result<String, Mismatch> {
    Ok(format!("{} {}", date(value.date())?, value.time()))
}

impl Row for rusqlite::Row<'_> {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        match self.get_ref(index).map_err(|_| row::NO_SUCH_COLUMN)? {
            types::ValueRef::Null => Ok(ValueRef::Null),
            types::ValueRef::Integer(value) => Ok(ValueRef::Int(value)),
            types::ValueRef::Real(value) => Ok(ValueRef::Float(value)),
            types::ValueRef::Text(bytes) => row::text(bytes),
            types::ValueRef::Blob(bytes) => Ok(ValueRef::Bytes(bytes)),
        }
    }
}
