//! Exact numbers. Each function takes them in whichever form a column holds, and gives text.

use dormouse_sql::{Decimal, ValueRef};
use rusqlite::{Connection, Error, Result};

use super::{integer, scalar, unfit};
use crate::sqlite::digits::digits;

/// The places of a quotient that has no end, as on MySQL.
const QUOTIENT_PLACES: u16 = 16;

/// An operation whose result may not fit.
type Operation = fn(Decimal, Decimal) -> Option<Decimal>;

/// Where a number goes that lies between two others.
#[derive(Debug, Clone, Copy)]
pub(super) enum Rounding {
    Down,
    Up,
    TowardZero,
    HalfAwayFromZero,
}

pub(super) fn register(connection: &Connection) -> Result<()> {
    connection.create_collation("decimal", |a, b| Decimal::parse(a).cmp(&Decimal::parse(b)))?;
    scalar(connection, "decimal", |[a]| stored(Some(decimal(a)?)))?;
    scalar(connection, "decimal_abs", |[a]| {
        let number = decimal(a)?;
        stored(number.mantissa().checked_abs().map(|size| Decimal::new(size, number.scale())))
    })?;
    scalar(connection, "as_integer", |[a]| {
        let whole = round(decimal(a)?, 0, Rounding::TowardZero).ok_or_else(overflow)?;
        integer(ValueRef::Decimal(whole))
    })?;
    register_arithmetic(connection)?;
    register_rounding(connection)
}

fn register_arithmetic(connection: &Connection) -> Result<()> {
    let operations: [(&str, Operation); 3] = [
        ("decimal_add", Decimal::checked_add),
        ("decimal_sub", Decimal::checked_sub),
        ("decimal_mul", Decimal::checked_mul),
    ];
    for (name, operation) in operations {
        scalar(connection, name, move |[a, b]| stored(operation(decimal(a)?, decimal(b)?)))?;
    }
    let divisions: [(&str, Operation); 3] = [
        ("decimal_div", |a, b| a.checked_div(b, QUOTIENT_PLACES)),
        ("decimal_quotient", |a, b| a.checked_sub(a.checked_rem(b)?)?.checked_div(b, 0)),
        ("decimal_rem", Decimal::checked_rem),
    ];
    for (name, division) in divisions {
        scalar(connection, name, move |[a, b]| {
            let (a, b) = (decimal(a)?, decimal(b)?);
            // A zero divisor gives null, as in SQLite's own division.
            (b.mantissa() != 0).then(|| stored(division(a, b))).transpose()
        })?;
    }
    Ok(())
}

fn register_rounding(connection: &Connection) -> Result<()> {
    for (name, way) in [("decimal_floor", Rounding::Down), ("decimal_ceiling", Rounding::Up)] {
        scalar(connection, name, move |[a]| stored(round(decimal(a)?, 0, way)))?;
    }
    let ways =
        [("decimal_round", Rounding::HalfAwayFromZero), ("decimal_trunc", Rounding::TowardZero)];
    for (name, way) in ways {
        scalar(connection, name, move |[a, places]| {
            stored(round(decimal(a)?, integer(places)?, way))
        })?;
    }
    // A number as a server would store it in a column that is declared so.
    scalar(connection, "decimal_fit", |[a, declared]| {
        let scale = declared.to_text().ok().and_then(|declared| digits(declared).scale);
        stored(round(decimal(a)?, scale.map_or(i64::MAX, i64::from), Rounding::HalfAwayFromZero))
    })
}

/// `number` with no digits beyond `places`, which may be negative, if that fits.
pub(super) fn round(number: Decimal, places: i64, way: Rounding) -> Option<Decimal> {
    let dropped = i64::from(number.scale()).saturating_sub(places);
    if dropped <= 0 {
        return Some(number);
    }
    let power = |digits: i64| 10_i128.checked_pow(digits.try_into().ok()?);
    let (mantissa, unit) = (number.mantissa(), power(dropped));
    let (kept, rest) = unit.map_or((0, mantissa), |unit| (mantissa / unit, mantissa % unit));
    let goes_outward = match way {
        Rounding::Down => rest < 0,
        Rounding::Up => rest > 0,
        Rounding::TowardZero => false,
        Rounding::HalfAwayFromZero => unit.is_some_and(|unit| rest.abs() >= unit / 2),
    };
    let kept = if goes_outward { kept + rest.signum() } else { kept };
    match u16::try_from(places) {
        Ok(scale) => Some(Decimal::new(kept, scale)),
        Err(_) if kept == 0 => Some(Decimal::new(0, 0)),
        Err(_) => Some(Decimal::new(kept.checked_mul(power(-places)?)?, 0)),
    }
}

pub(super) fn decimal(value: ValueRef<'_>) -> Result<Decimal> {
    let value = if let ValueRef::Text(text) = value { ValueRef::Text(text.trim()) } else { value };
    value.to_decimal().map_err(|_| unfit("not a decimal of at most 38 digits"))
}

/// The form in which a decimal is stored, since a result may be.
fn stored(result: Option<Decimal>) -> Result<String> {
    result.map(|number| number.normalized().to_string()).ok_or_else(overflow)
}

pub(super) fn overflow() -> Error {
    unfit("too large: a decimal result has more than 38 digits")
}
