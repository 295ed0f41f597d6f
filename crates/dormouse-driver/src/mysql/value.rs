//! Values to and from MySQL's binary protocol. The session's time zone is UTC.

use dormouse_sql::{Decimal, Mismatch, Value, ValueRef};
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use mysql_async::consts::ColumnType;
use mysql_async::{Column, Value as Wire};

use crate::row::{self, Row};
use crate::{Error, Result};

/// The number of the character set that marks a column as bytes.
const BINARY: u16 = 63;

pub(super) fn encode(values: impl IntoIterator<Item = Value>) -> Result<Vec<Wire>> {
    let each = |(position, value)| {
        encode_one(value)
            .map_err(|what| Error::unfit(position, format!("MySQL cannot store {what}")))
    };
    values.into_iter().enumerate().map(each).collect()
}

fn encode_one(value: Value) -> Result<Wire, Mismatch> {
    Ok(match value {
        Value::Null => Wire::NULL,
        Value::Bool(value) => Wire::Int(value.into()),
        Value::Int(value) => Wire::Int(value),
        Value::Float(value) if value.is_finite() => Wire::Double(value),
        Value::Float(_) => return Err(Mismatch::Other("NaN or an infinity")),
        Value::Decimal(value) => Wire::Bytes(value.to_string().into_bytes()),
        Value::Text(value) => Wire::Bytes(value.into_bytes()),
        Value::Bytes(value) => Wire::Bytes(value),
        Value::Uuid(value) => Wire::Bytes(value.as_bytes().into()),
        Value::Date(value) => encode_date_time(value.into())?,
        Value::Time(value) => {
            let (hour, minute, second, microsecond) = clock(value);
            Wire::Time(false, 0, hour, minute, second, microsecond)
        }
        Value::DateTime(value) => encode_date_time(value)?,
        Value::Timestamp(value) => encode_date_time(Offset::UTC.to_datetime(value))?,
        Value::Array(values) => Wire::Bytes(Value::array_to_json(&values)?.into_bytes()),
    })
}

fn encode_date_time(value: DateTime) -> Result<Wire, Mismatch> {
    let year = u16::try_from(value.year()).map_err(|_| Mismatch::Other("a year before 0"))?;
    let (month, day) = (value.month().cast_unsigned(), value.day().cast_unsigned());
    let (hour, minute, second, microsecond) = clock(value.time());
    Ok(Wire::Date(year, month, day, hour, minute, second, microsecond))
}

fn clock(time: Time) -> (u8, u8, u8, u32) {
    let [hour, minute, second] = [time.hour(), time.minute(), time.second()].map(i8::cast_unsigned);
    (hour, minute, second, time.subsec_nanosecond().cast_unsigned() / 1000)
}

impl Row for mysql_async::Row {
    fn get(&self, index: usize) -> Result<ValueRef<'_>, Mismatch> {
        let (value, column) =
            self.as_ref(index).zip(self.columns_ref().get(index)).ok_or(row::NO_SUCH_COLUMN)?;
        Ok(match *value {
            Wire::NULL => ValueRef::Null,
            Wire::Int(value) => ValueRef::Int(value),
            Wire::UInt(value) => unsigned(value),
            Wire::Float(value) => ValueRef::Float(value.into()),
            Wire::Double(value) => ValueRef::Float(value),
            Wire::Bytes(ref bytes) => decode_bytes(bytes, column)?,
            Wire::Date(year, month, day, hour, minute, second, microsecond) => {
                let date = Date::new(year.cast_signed(), month.cast_signed(), day.cast_signed())
                    .map_err(|_| Mismatch::Other("a zero or invalid date"))?;
                dated(date.to_datetime(decode_time(hour, minute, second, microsecond)?), column)?
            }
            Wire::Time(false, 0, hour, minute, second, microsecond) => {
                ValueRef::Time(decode_time(hour, minute, second, microsecond)?)
            }
            Wire::Time(..) => return Err(Mismatch::OutOfRange),
        })
    }
}

fn unsigned(value: u64) -> ValueRef<'static> {
    i64::try_from(value).map_or(ValueRef::Decimal(Decimal::new(value.into(), 0)), ValueRef::Int)
}

#[inline]
fn decode_bytes<'a>(bytes: &'a [u8], column: &Column) -> Result<ValueRef<'a>, Mismatch> {
    match column.column_type() {
        ColumnType::MYSQL_TYPE_NEWDECIMAL | ColumnType::MYSQL_TYPE_DECIMAL => {
            let decimal = str::from_utf8(bytes).ok().and_then(Decimal::parse);
            decimal.map(ValueRef::Decimal).ok_or(Mismatch::OutOfRange)
        }
        ColumnType::MYSQL_TYPE_BIT if bytes.len() <= 8 => {
            Ok(unsigned(bytes.iter().fold(0, |bits, byte| bits << 8 | u64::from(*byte))))
        }
        // MySQL marks JSON as binary, though it is sent as UTF-8.
        ColumnType::MYSQL_TYPE_JSON => row::text(bytes),
        _ if column.character_set() == BINARY => Ok(ValueRef::Bytes(bytes)),
        _ => row::text(bytes),
    }
}

fn decode_time(hour: u8, minute: u8, second: u8, microsecond: u32) -> Result<Time, Mismatch> {
    let [hour, minute, second] = [hour, minute, second].map(u8::cast_signed);
    let nanosecond = microsecond.saturating_mul(1000).cast_signed();
    Time::new(hour, minute, second, nanosecond).map_err(|_| Mismatch::OutOfRange)
}

fn dated(value: DateTime, column: &Column) -> Result<ValueRef<'static>, Mismatch> {
    match column.column_type() {
        ColumnType::MYSQL_TYPE_DATETIME => Ok(ValueRef::DateTime(value)),
        ColumnType::MYSQL_TYPE_TIMESTAMP => {
            ValueRef::DateTime(value).to_timestamp().map(ValueRef::Timestamp)
        }
        _ => Ok(ValueRef::Date(value.date())),
    }
}
