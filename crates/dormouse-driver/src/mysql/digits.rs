//! Learns how many digits a column keeps.

use std::sync::Arc;

use mysql_async::Column;
use mysql_async::consts::ColumnType::{
    MYSQL_TYPE_DATE, MYSQL_TYPE_DATETIME, MYSQL_TYPE_DOUBLE, MYSQL_TYPE_FLOAT, MYSQL_TYPE_TIME,
    MYSQL_TYPE_TIMESTAMP,
};
use mysql_async::prelude::Queryable;

use super::MySql;
use super::error::translate;
use crate::Result;
use crate::digits::{Digits, MICROSECONDS};

/// The errors for a table and for a column that the user may not read.
const SELECT_DENIED: [&str; 2] = ["1142", "1143"];

impl MySql {
    pub(super) async fn decimal_digits(&mut self, sql: &str) -> Result<Arc<[Digits]>> {
        match self.describe(sql, digits).await {
            // A user who may only insert cannot learn the limits, and must still be able to.
            Err(error) if SELECT_DENIED.iter().any(|code| error.has_code(code)) => Ok([].into()),
            outcome => outcome,
        }
    }

    pub(super) async fn second_digits(&mut self, sql: &str) -> Result<u8> {
        Ok(self.describe(sql, fraction).await?.first().copied().unwrap_or(MICROSECONDS))
    }

    async fn describe<T>(&mut self, sql: &str, read: fn(&Column) -> T) -> Result<Arc<[T]>> {
        let query = self.connection.prep(sql).await.map_err(translate)?;
        let columns = query.columns().iter().map(read).collect();
        self.connection.close(query).await.map_err(translate)?;
        Ok(columns)
    }
}

fn digits(column: &Column) -> Digits {
    let ty = column.column_type();
    let as_float = matches!(ty, MYSQL_TYPE_FLOAT | MYSQL_TYPE_DOUBLE);
    Digits { scale: ty.is_numeric_type().then(|| column.decimals().into()), as_float }
}

fn fraction(column: &Column) -> u8 {
    match column.column_type() {
        MYSQL_TYPE_DATE | MYSQL_TYPE_DATETIME | MYSQL_TYPE_TIME | MYSQL_TYPE_TIMESTAMP => {
            column.decimals().min(MICROSECONDS)
        }
        _ => MICROSECONDS,
    }
}
