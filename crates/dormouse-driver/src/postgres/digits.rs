//! Learns how many digits a `numeric` column keeps.

use tokio_postgres::Column;
use tokio_postgres::types::Type;

use super::Postgres;
use super::error::translate;
use crate::digits::Digits;
use crate::{Batch, Result};

impl Postgres {
    pub(super) async fn check_digits(&mut self, batch: &Batch) -> Result<()> {
        let Some(sql) = batch.digits_query() else { return Ok(()) };
        let query =
            Box::pin(self.wire.drive(self.client.prepare(&sql))).await.map_err(translate)?;
        batch.check_digits(query.columns().iter().map(digits).collect())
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
