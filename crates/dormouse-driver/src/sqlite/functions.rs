//! The collations and functions that Dormouse's SQL needs and SQLite lacks.
//!
//! None replaces a built-in, on which an index could depend, and none appears in a schema, so any
//! other client can use the same file.

use dormouse_sql::{Decimal, ValueRef};
use rusqlite::functions::{Aggregate, Context, FunctionFlags};
use rusqlite::types::{self, ToSql, Value};
use rusqlite::{Connection, Error, Result};

/// The places of a quotient that has no end, as on MySQL.
const QUOTIENT_PLACES: u16 = 16;

const PURE: FunctionFlags = FunctionFlags::SQLITE_UTF8.union(FunctionFlags::SQLITE_DETERMINISTIC);

pub(super) fn register(connection: &Connection) -> Result<()> {
    of_text(connection, "char_length", |text| text.chars().count() as i64)?;
    of_text(connection, "unicode_lower", |text| text.chars().map(lower).collect::<String>())?;
    of_text(connection, "unicode_upper", |text| text.chars().map(upper).collect::<String>())?;
    connection.create_aggregate_function("only_value", 1, PURE, OnlyValue)?;

    connection.create_collation("decimal", |a, b| Decimal::parse(a).cmp(&Decimal::parse(b)))?;
    connection.create_scalar_function("decimal", 1, PURE, |call| Ok(text(decimal(call, 0)?)))?;
    of_decimals(connection, "decimal_add", |a, b| fitting(a.checked_add(b)))?;
    of_decimals(connection, "decimal_sub", |a, b| fitting(a.checked_sub(b)))?;
    of_decimals(connection, "decimal_mul", |a, b| fitting(a.checked_mul(b)))?;
    of_decimals(connection, "decimal_div", |a, b| match b.mantissa() {
        // As SQLite's own division has it.
        0 => Ok(None),
        _ => fitting(a.checked_div(b, QUOTIENT_PLACES)),
    })?;
    connection.create_aggregate_function("decimal_sum", 1, PURE, Total::Sum)?;
    connection.create_aggregate_function("decimal_avg", 1, PURE, Total::Average)
}

fn of_text<T: ToSql + 'static>(
    connection: &Connection,
    name: &str,
    function: fn(&str) -> T,
) -> Result<()> {
    connection.create_scalar_function(name, 1, PURE, move |call| {
        Ok(match call.get_raw(0) {
            types::ValueRef::Null => None,
            types::ValueRef::Integer(number) => Some(function(&number.to_string())),
            types::ValueRef::Real(number) => Some(function(&number.to_string())),
            types::ValueRef::Text(bytes) | types::ValueRef::Blob(bytes) => {
                Some(function(&String::from_utf8_lossy(bytes)))
            }
        })
    })
}

/// One letter for another, as on the other databases: `İ` becomes a plain `i`.
fn lower(letter: char) -> char {
    letter.to_lowercase().next().unwrap_or(letter)
}

/// One letter for another, as on the other databases: `ß` stays.
fn upper(letter: char) -> char {
    let mut capitals = letter.to_uppercase();
    capitals.next().filter(|_| capitals.len() == 0).unwrap_or(letter)
}

fn of_decimals(
    connection: &Connection,
    name: &str,
    operation: fn(Decimal, Decimal) -> Result<Option<Decimal>>,
) -> Result<()> {
    connection.create_scalar_function(name, 2, PURE, move |call| {
        match (decimal(call, 0)?, decimal(call, 1)?) {
            (Some(a), Some(b)) => operation(a, b).map(text),
            _ => Ok(None),
        }
    })
}

/// An argument as a decimal, in whichever form a column holds it.
fn decimal(call: &Context<'_>, index: usize) -> Result<Option<Decimal>> {
    let number = match call.get_raw(index) {
        types::ValueRef::Null => return Ok(None),
        types::ValueRef::Integer(number) => ValueRef::Int(number).to_decimal().ok(),
        types::ValueRef::Real(number) => ValueRef::Float(number).to_decimal().ok(),
        other => other.as_str().ok().and_then(Decimal::parse),
    };
    number.map(Some).ok_or_else(|| failure("a value is not a decimal of at most 38 digits"))
}

/// The form in which a decimal is stored, since a result may be.
fn text(number: Option<Decimal>) -> Option<String> {
    number.map(|number| number.normalized().to_string())
}

fn fitting(result: Option<Decimal>) -> Result<Option<Decimal>> {
    result.map(Some).ok_or_else(overflow)
}

fn overflow() -> Error {
    failure("a decimal result has more than 38 digits")
}

fn failure(message: &str) -> Error {
    Error::UserFunctionError(message.into())
}

/// An aggregate that adds decimals up and counts them.
enum Total {
    Sum,
    Average,
}

impl Aggregate<(Decimal, i64), Value> for Total {
    fn init(&self, _: &mut Context<'_>) -> Result<(Decimal, i64)> {
        Ok((Decimal::new(0, 0), 0))
    }

    fn step(&self, call: &mut Context<'_>, (sum, count): &mut (Decimal, i64)) -> Result<()> {
        if let Some(number) = decimal(call, 0)? {
            *sum = sum.checked_add(number).ok_or_else(overflow)?;
            *count += 1;
        }
        Ok(())
    }

    fn finalize(&self, _: &mut Context<'_>, total: Option<(Decimal, i64)>) -> Result<Value> {
        let Some((sum, count @ 1..)) = total else { return Ok(Value::Null) };
        match self {
            Self::Sum => Ok(Value::Text(sum.to_string())),
            Self::Average => sum
                .checked_div(Decimal::new(count.into(), 0), u16::MAX)
                .and_then(|mean| ValueRef::Decimal(mean).to_float().ok())
                .map(Value::Real)
                .ok_or_else(overflow),
        }
    }
}

/// An aggregate that gives the value of its one row, and fails on a second.
struct OnlyValue;

impl Aggregate<Option<Value>, Option<Value>> for OnlyValue {
    fn init(&self, _: &mut Context<'_>) -> Result<Option<Value>> {
        Ok(None)
    }

    fn step(&self, call: &mut Context<'_>, value: &mut Option<Value>) -> Result<()> {
        match value.replace(call.get(0)?) {
            None => Ok(()),
            Some(_) => Err(failure("a subquery that is used as a value has more than one row")),
        }
    }

    fn finalize(&self, _: &mut Context<'_>, value: Option<Option<Value>>) -> Result<Option<Value>> {
        Ok(value.flatten())
    }
}
