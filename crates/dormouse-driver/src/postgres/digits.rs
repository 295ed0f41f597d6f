//! Learns how many digits a column keeps.

use std::sync::Arc;

use tokio_postgres::Column;
use tokio_postgres::types::Type;

use super::Postgres;
use crate::Result;
use crate::digits::{Digits, MICROSECONDS};
use crate::link::Scope;

impl Postgres {
    pub(super) async fn decimal_digits(
        &mut self,
        sql: &str,
        scope: Scope,
    ) -> Result<Arc<[Digits]>> {
        self.describe(sql, scope, digits).await
    }

    pub(super) async fn second_digits(&mut self, sql: &str, scope: Scope) -> Result<u8> {
        Ok(self.describe(sql, scope, fraction).await?.first().copied().unwrap_or(MICROSECONDS))
    }

    async fn describe<T>(
        &mut self,
        sql: &str,
        scope: Scope,
        read: fn(&Column) -> T,
    ) -> Result<Arc<[T]>> {
        let own = self.own_transaction(scope);
        let query = self.prepare_statement(sql, own.unwrap_or(scope)).await;
        let columns = query.map(|query| query.columns().iter().map(read).collect());
        if own.is_some() { self.end_own_transaction(columns).await } else { columns }
    }
}

fn fraction(column: &Column) -> u8 {
    match *column.type_() {
        Type::DATE => 0,
        // The modifier is negative if the type was declared with no precision.
        Type::TIME | Type::TIMETZ | Type::TIMESTAMP | Type::TIMESTAMPTZ => {
            column.type_modifier().try_into().unwrap_or(MICROSECONDS)
        }
        _ => MICROSECONDS,
    }
}

/// A domain is described as the type beneath it.
fn digits(column: &Column) -> Digits {
    /// The modifier is offset by the size of a value's header, and is less if there is none.
    const OFFSET: i32 = 4;
    let modifier = column.type_modifier();
    let is_fixed = *column.type_() == Type::NUMERIC && modifier >= OFFSET;
    // The scale is the low 11 bits, with a sign.
    Digits { scale: is_fixed.then(|| (modifier - OFFSET) << 21 >> 21), as_float: false }
}
