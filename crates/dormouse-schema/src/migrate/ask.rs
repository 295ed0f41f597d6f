//! Asks the database a question that has a short answer.

use dormouse_driver::Connection;

use crate::Error;
pub(super) use crate::inspect::ask as rows;

/// The first column of a query, as text.
pub(super) async fn column(connection: &mut Connection, sql: &str) -> Result<Vec<String>, Error> {
    Ok(rows(connection, sql, Vec::new()).await?.into_iter().map(|[text]| text).collect())
}

/// The one value of a query, as text.
pub(super) async fn value(connection: &mut Connection, sql: &str) -> Result<String, Error> {
    Ok(column(connection, sql).await?.concat())
}
