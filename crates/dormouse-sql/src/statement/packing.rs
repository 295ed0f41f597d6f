//! A list as one JSON argument, for a database that has no arrays.
//!
//! The entries of a list of one column are bare, and those of a wider one are arrays. Only integers
//! are JSON numbers, since a reader may round any other. Bytes and UUIDs are in hexadecimal, and
//! all else is in the form that the driver gives a single value.

use jiff::civil::{Date, DateTime, Time};
use jiff::tz::Offset;
use serde_json::Value as Json;

use crate::Value;
use crate::render::{Syntax, clock};
use crate::tree::Param;

/// How one parameter is made from the arrays that hold the columns of a list.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Packing {
    pub(crate) syntax: Syntax,
    /// The position of each array among the arguments.
    pub(crate) columns: Box<[usize]>,
    /// The most characters or bytes that the statement reads of a string.
    pub(crate) room: Option<usize>,
}

impl Packing {
    /// Whether the statement reads all of every string in the list.
    pub(super) fn fits(&self, arguments: &[Value]) -> bool {
        let Some(room) = self.room else { return true };
        self.arrays(arguments).into_iter().flatten().flatten().all(|value| match value {
            Value::Text(text) => text.len() <= room || text.chars().count() <= room,
            Value::Bytes(bytes) => bytes.len() <= room,
            Value::Array(_) => false,
            _ => true,
        })
    }

    /// The list as JSON text. A value that the database cannot hold takes the place of the whole
    /// list, so that the driver refuses it as it does anywhere else.
    pub(super) fn pack(&self, arguments: &[Value]) -> Option<Value> {
        let arrays = self.arrays(arguments)?;
        let json = |value| self.json(value).ok_or(value);
        let list: Result<Json, &Value> = match arrays[..] {
            [only] => only.iter().map(json).collect(),
            _ => (0..arrays.first()?.len())
                .map(|nth| arrays.iter().filter_map(|array| array.get(nth)).map(json).collect())
                .collect::<Result<Vec<Json>, _>>()
                .map(Json::Array),
        };
        Some(list.map_or_else(Value::clone, |list| Value::Text(list.to_string())))
    }

    fn arrays<'v>(&self, arguments: &'v [Value]) -> Option<Vec<&'v [Value]>> {
        let array = |&position: &usize| match Param::argument(position, arguments) {
            Some(Value::Array(values)) => Some(&**values),
            _ => None,
        };
        self.columns.iter().map(array).collect()
    }

    fn json(&self, value: &Value) -> Option<Json> {
        Some(match value {
            Value::Null => Json::Null,
            Value::Bool(value) => u8::from(*value).into(),
            Value::Int(value) => Json::from(*value),
            Value::Float(value) if value.is_nan() => return None,
            Value::Float(value) if value.is_infinite() && self.syntax == Syntax::MySql => {
                return None;
            }
            Value::Float(value) => format!("{value:e}").into(),
            Value::Decimal(value) => value.normalized().to_string().into(),
            Value::Text(value) => value.as_str().into(),
            Value::Bytes(value) => hexadecimal(value).into(),
            Value::Uuid(value) => hexadecimal(value.as_bytes()).into(),
            Value::Date(value) => date(*value)?.into(),
            Value::Time(value) => self.time(*value).into(),
            Value::DateTime(value) => self.date_time(*value)?.into(),
            Value::Timestamp(value) => self.date_time(Offset::UTC.to_datetime(*value))?.into(),
            Value::Array(values) => Value::array_to_json(values).ok()?.into(),
        })
    }

    fn date_time(&self, value: DateTime) -> Option<String> {
        Some(format!("{} {}", date(value.date())?, self.time(value.time())))
    }

    fn time(&self, value: Time) -> String {
        if self.syntax == Syntax::MySql { clock(value) } else { value.to_string() }
    }
}

fn date(value: Date) -> Option<String> {
    (value.year() >= 0).then(|| value.to_string())
}

fn hexadecimal(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}
