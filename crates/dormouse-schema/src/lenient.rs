//! Makes as much of a schema as the database will take.

use dormouse_driver::{ErrorKind, Pool};
use dormouse_sql::tree::ddl::{Ddl, Schema};

use crate::Error;
use crate::create::plan;

/// Runs each statement that creates `schema` by itself, and gives the errors of those that fail.
///
/// # Errors
///
/// If the connection fails.
pub async fn create_what_can_be(schema: &Schema, pool: &Pool) -> Result<Vec<Error>, Error> {
    let (dialect, mut connection) = (pool.dialect(), pool.acquire().await?);
    let (mut failures, mut needless) = (Vec::new(), Vec::new());
    for ddl in plan(schema, dialect) {
        if needless.contains(&ddl) {
            continue;
        }
        let Err(error) = connection.execute_text(&dialect.render_ddl(ddl)).await else { continue };
        if matches!(error.kind(), ErrorKind::Connection | ErrorKind::OutcomeUnknown) {
            return Err(error.into());
        }
        // A generator's table that was there has its row, and with a second its ids would repeat.
        if let Ddl::CreateTable(table) = ddl {
            needless.push(Ddl::Seed(table));
        }
        failures.push(error.into());
    }
    Ok(failures)
}
