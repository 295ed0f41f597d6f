//! Functions of floats. SQLite has its own only if it was built with them.

use dormouse_sql::{Decimal, ValueRef};
use rusqlite::{Connection, Result};

use super::decimal::{Rounding, round};
use super::{integer, scalar, unfit};

type OfOne = fn(f64) -> f64;
type OfTwo = fn(f64, f64) -> f64;

const OF_ONE: [(&str, OfOne); 14] = [
    ("real_floor", f64::floor),
    ("real_ceiling", f64::ceil),
    ("real_sqrt", f64::sqrt),
    ("real_exp", f64::exp),
    ("real_ln", f64::ln),
    ("real_log10", f64::log10),
    ("real_sin", f64::sin),
    ("real_cos", f64::cos),
    ("real_tan", f64::tan),
    ("real_asin", f64::asin),
    ("real_acos", f64::acos),
    ("real_atan", f64::atan),
    ("real_degrees", f64::to_degrees),
    ("real_radians", f64::to_radians),
];

const OF_TWO: [(&str, OfTwo); 3] =
    [("real_power", f64::powf), ("real_atan2", f64::atan2), ("real_rem", remainder)];

pub(super) fn register(connection: &Connection) -> Result<()> {
    for (name, function) in OF_ONE {
        scalar(connection, name, move |[a]| {
            let a = real(a)?;
            Ok(defined(function(a), &[a]))
        })?;
    }
    for (name, function) in OF_TWO {
        scalar(connection, name, move |[a, b]| {
            let (a, b) = (real(a)?, real(b)?);
            Ok(defined(function(a, b), &[a, b]))
        })?;
    }
    let ways = [("real_round", Rounding::HalfAwayFromZero), ("real_trunc", Rounding::TowardZero)];
    for (name, way) in ways {
        scalar(connection, name, move |[a, places]| {
            let (a, places) = (real(a)?, integer(places)?);
            // A float that no decimal holds is whole already.
            Ok(exact(a).and_then(|number| nearest(round(number, places, way)?)).unwrap_or(a))
        })?;
    }
    scalar(connection, "as_double", |[a]| real(a))?;
    scalar(connection, "as_single", |[a]| Ok(f64::from(real(a)? as f32)))?;
    scalar(connection, "double_text", |[a]| Ok(real(a)?.to_string()))?;
    scalar(connection, "single_text", |[a]| Ok((real(a)? as f32).to_string()))
}

/// A result, or null for one such as the logarithm of 0, as SQLite's own division by 0 gives.
fn defined(result: f64, arguments: &[f64]) -> Option<f64> {
    (result.is_finite() || arguments.iter().any(|it| it.is_infinite())).then_some(result)
}

/// That of the decimals which name the two, as on the other databases.
fn remainder(a: f64, b: f64) -> f64 {
    exact(a).zip(exact(b)).and_then(|(a, b)| nearest(a.checked_rem(b)?)).unwrap_or(a % b)
}

fn exact(number: f64) -> Option<Decimal> {
    ValueRef::Float(number).to_decimal().ok()
}

fn nearest(number: Decimal) -> Option<f64> {
    ValueRef::Decimal(number).to_float().ok()
}

fn real(value: ValueRef<'_>) -> Result<f64> {
    match value {
        ValueRef::Float(number) => Some(number),
        ValueRef::Int(number) => Some(number as f64),
        ValueRef::Text(text) => text.trim().parse().ok(),
        _ => None,
    }
    .ok_or_else(|| unfit("not a number"))
}
