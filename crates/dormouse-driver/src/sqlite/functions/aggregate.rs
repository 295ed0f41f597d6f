//! Aggregates.

use dormouse_sql::{Decimal, ValueRef};
use rusqlite::functions::{Aggregate, Context};
use rusqlite::types::Value;
use rusqlite::{Connection, Result};

use super::decimal::{decimal, overflow};
use super::{PURE, argument, failure};

pub(super) fn register(connection: &Connection) -> Result<()> {
    connection.create_aggregate_function("only_value", 1, PURE, OnlyValue)?;
    connection.create_aggregate_function("decimal_sum", 1, PURE, Total::Sum)?;
    connection.create_aggregate_function("decimal_avg", 1, PURE, Total::Average)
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
        let value = argument(call, 0);
        if !value.is_null() {
            *sum = sum.checked_add(decimal(value)?).ok_or_else(overflow)?;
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
