//! Aggregates that are only of groups.

use rusqlite::functions::{Aggregate, Context};
use rusqlite::types::Value;
use rusqlite::{Connection, Result};

use super::{PURE, failure};

pub(super) fn register(connection: &Connection) -> Result<()> {
    connection.create_aggregate_function("only_value", 1, PURE, OnlyValue)?;
    connection.create_aggregate_function("concatenation", 1, PURE, Concatenation)
}

/// An aggregate that joins texts with nothing between them. SQLite's own takes a separator, and so
/// cannot be of distinct values.
struct Concatenation;

impl Aggregate<Option<String>, Option<String>> for Concatenation {
    fn init(&self, _: &mut Context<'_>) -> Result<Option<String>> {
        Ok(None)
    }

    fn step(&self, call: &mut Context<'_>, all: &mut Option<String>) -> Result<()> {
        if let Some(text) = call.get::<Option<String>>(0)? {
            all.get_or_insert_default().push_str(&text);
        }
        Ok(())
    }

    fn finalize(&self, _: &mut Context<'_>, all: Option<Option<String>>) -> Result<Option<String>> {
        Ok(all.flatten())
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
