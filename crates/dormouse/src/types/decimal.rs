//! `rust_decimal`'s type.

use dormouse_sql::{Decimal as Stored, Mismatch, Type, Value, ValueRef};
use rust_decimal::Decimal;

use super::{Basic, Number, Unfit};

impl Basic for Decimal {
    const TYPE: Type = Type::Decimal;

    fn to_value(&self) -> Result<Value, Unfit> {
        Ok(Value::Decimal(Stored::new(self.mantissa(), self.scale().try_into()?)))
    }

    fn from_value(value: ValueRef<'_>) -> Result<Self, Unfit> {
        let exact = |stored: Stored| {
            Self::try_from_i128_with_scale(stored.mantissa(), stored.scale().into()).ok()
        };
        let stored = value.to_decimal()?;
        // A column may pad the fraction with more zeros than this type has room for.
        Ok(exact(stored).or_else(|| exact(stored.normalized())).ok_or(Mismatch::OutOfRange)?)
    }
}

impl Number for Decimal {
    type Sum = Self;
}
