//! Learns how many digits a numeric column keeps.

use mysql_async::Column;
use mysql_async::consts::ColumnType::{MYSQL_TYPE_DOUBLE, MYSQL_TYPE_FLOAT};
use mysql_async::prelude::Queryable;

use super::MySql;
use super::error::translate;
use crate::digits::Digits;
use crate::{Batch, Result};

/// The errors for a table and for a column that the user may not read.
const SELECT_DENIED: [u16; 2] = [1142, 1143];

impl MySql {
    pub(super) async fn check_digits(&mut self, batch: &Batch) -> Result<()> {
        let Some(sql) = batch.digits_query() else { return Ok(()) };
        let query = match self.connection.prep(sql).await {
            Ok(query) => query,
            // A user who may only insert cannot learn the limits, and must still be able to.
            Err(mysql_async::Error::Server(report)) if SELECT_DENIED.contains(&report.code) => {
                return batch.check_digits([].into());
            }
            Err(error) => return Err(translate(error)),
        };
        let columns = query.columns().iter().map(digits).collect();
        self.connection.close(query).await.map_err(translate)?;
        batch.check_digits(columns)
    }
}

fn digits(column: &Column) -> Digits {
    let ty = column.column_type();
    let as_float = matches!(ty, MYSQL_TYPE_FLOAT | MYSQL_TYPE_DOUBLE);
    Digits { scale: ty.is_numeric_type().then(|| column.decimals().into()), as_float }
}
