//! Refuses a decimal that its column would round, which every database does without an error.
//!
//! The limits come from the table, not the mapping, which need not declare them. A driver learns
//! them by preparing a query that it never runs, once for each shape of write.

use std::sync::Arc;

use dormouse_sql::tree::Write;
use dormouse_sql::{Decimal, Type, Value};

use crate::{Batch, Error, Result};

/// The most digits of a second that any database keeps.
pub(crate) const MICROSECONDS: u8 = 6;

/// The digits of a decimal that a column keeps. Too many whole digits are the database's to refuse.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Digits {
    /// How many follow the point. If it is negative, that many whole digits are lost too.
    pub(crate) scale: Option<i32>,
    /// Whether a number is kept as a float, unless it is an `i64`.
    pub(crate) as_float: bool,
}

impl Digits {
    /// The significant digits that always come back from a float.
    const OF_FLOAT: u32 = f64::DIGITS;

    fn keep(self, number: Decimal) -> bool {
        let number = number.normalized();
        let (mut digits, mut scale) = (number.mantissa().unsigned_abs(), i32::from(number.scale()));
        if digits == 0 {
            return true;
        }
        while digits % 10 == 0 {
            (digits, scale) = (digits / 10, scale - 1);
        }
        let is_i64 = scale <= 0 && i64::try_from(number.mantissa()).is_ok();
        self.scale.is_none_or(|most| scale <= most)
            && (!self.as_float || is_i64 || digits.ilog10() < Self::OF_FLOAT)
    }
}

impl Batch {
    /// A query whose columns are those that take decimals, unless the batch is known to fit them.
    ///
    /// Limits that would refuse it are read again, since the column may have been widened.
    pub(crate) fn digits_query(&self) -> Option<String> {
        let (write, dialect) = (self.writer.write(), self.writer.dialect());
        decimal_columns(write).next()?;
        if self.writer.digits().is_some_and(|known| self.first_rounded(&known).is_none()) {
            return None;
        }
        let mut sql = String::new();
        for position in decimal_columns(write) {
            sql.push_str(if sql.is_empty() { "SELECT " } else { ", " });
            dialect.quote(&write.set[position].name, &mut sql);
        }
        sql.push_str(" FROM ");
        dialect.quote_table(&write.table, &mut sql);
        Some(sql)
    }

    /// Checks the batch against the columns of its [`digits_query`](Self::digits_query).
    pub(crate) fn check_digits(&self, columns: Arc<[Digits]>) -> Result<()> {
        let rounded = self.first_rounded(&columns);
        self.writer.remember_digits(columns);
        let Some(position) = rounded else { return Ok(()) };
        let reason = "a decimal has more digits than its column keeps; round it first";
        Err(Error::unfit(position, reason).in_rows(self.writer.write(), 0..self.rows))
    }

    fn first_rounded(&self, columns: &[Digits]) -> Option<usize> {
        decimal_columns(self.writer.write()).zip(columns).find_map(|(first, digits)| {
            (first..self.values.len()).step_by(self.width()).find(
                |&at| matches!(self.values[at], Value::Decimal(number) if !digits.keep(number)),
            )
        })
    }
}

/// The positions, within a row, of the decimals that are stored as they are bound.
fn decimal_columns(write: &Write) -> impl Iterator<Item = usize> {
    write.set.iter().enumerate().filter_map(|(position, column)| {
        let is_decimal = matches!(column.ty, Type::Decimal | Type::Int128);
        (is_decimal && column.expression.is_none()).then_some(position)
    })
}
