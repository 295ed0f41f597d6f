//! The collations and functions that Dormouse's SQL needs and SQLite lacks.
//!
//! None replaces a built-in, on which an index could depend, and none appears in a schema, so any
//! other client can use the same file.

mod aggregate;
mod decimal;
mod digest;
mod json;
mod real;
mod text;
mod time;
mod window;

use std::array;

use dormouse_sql::ValueRef;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{self, ToSql};
use rusqlite::{Connection, Error, Result};

const PURE: FunctionFlags = FunctionFlags::SQLITE_UTF8.union(FunctionFlags::SQLITE_DETERMINISTIC);

/// Begins each message about an argument or a result. SQLite passes on only the text of an error.
pub(super) const UNFIT: &str = "a value is ";

pub(super) fn register(connection: &Connection) -> Result<()> {
    aggregate::register(connection)?;
    decimal::register(connection)?;
    digest::register(connection)?;
    json::register(connection)?;
    real::register(connection)?;
    text::register(connection)?;
    time::register(connection)?;
    window::register(connection)
}

/// Adds a function of `N` arguments, which is null if one of them is.
fn scalar<const N: usize, T: ToSql + 'static>(
    connection: &Connection,
    name: &str,
    function: impl Fn([ValueRef<'_>; N]) -> Result<T> + Send + 'static,
) -> Result<()> {
    connection.create_scalar_function(name, N as i32, PURE, move |call| {
        let arguments: [_; N] = array::from_fn(|index| argument(call, index));
        let has_null = arguments.iter().any(|argument| argument.is_null());
        (!has_null).then(|| function(arguments)).transpose()
    })
}

fn argument<'a>(call: &'a Context<'_>, index: usize) -> ValueRef<'a> {
    match call.get_raw(index) {
        types::ValueRef::Null => ValueRef::Null,
        types::ValueRef::Integer(number) => ValueRef::Int(number),
        types::ValueRef::Real(number) => ValueRef::Float(number),
        types::ValueRef::Text(bytes) => {
            str::from_utf8(bytes).map_or(ValueRef::Bytes(bytes), ValueRef::Text)
        }
        types::ValueRef::Blob(bytes) => ValueRef::Bytes(bytes),
    }
}

fn integer(value: ValueRef<'_>) -> Result<i64> {
    value.to_int().map_err(|_| unfit("not a 64-bit integer"))
}

/// The error that a value is `what`.
fn unfit(what: &str) -> Error {
    failure(&format!("{UNFIT}{what}"))
}

fn failure(message: &str) -> Error {
    Error::UserFunctionError(message.into())
}
