//! `rust_decimal`'s type.

use dormouse_sql::{Decimal as Stored, Mismatch, Value};
use rust_decimal::Decimal;

use super::Number;
use super::basic::builtin;

builtin!(
    Decimal as Decimal,
    |this| Value::Decimal(Stored::new(this.mantissa(), this.scale().try_into()?)),
    |value| {
        let stored = value.to_decimal()?;
        // A column may pad the fraction with more zeros than this type has room for.
        exact(stored).or_else(|| exact(stored.normalized())).ok_or(Mismatch::OutOfRange)?
    }
);

impl Number for Decimal {
    type Sum = Self;
}

fn exact(stored: Stored) -> Option<Decimal> {
    Decimal::try_from_i128_with_scale(stored.mantissa(), stored.scale().into()).ok()
}
