//! Makes as much of a schema as the database will take.

use std::collections::HashMap;

use dormouse_driver::{ErrorKind, Pool};
use dormouse_sql::tree::ddl::{Ddl, Schema};

use crate::{Error, create_statements};

/// Runs each statement that creates `schema` by itself, and gives the errors of those that fail.
///
/// # Errors
///
/// If the connection fails.
pub async fn create_what_can_be(schema: &Schema, pool: &Pool) -> Result<Vec<Error>, Error> {
    let (dialect, mut connection) = (pool.dialect(), pool.acquire().await?);
    // A generator's table that was there has its row, and with a second its ids would repeat.
    let seeded = schema.tables.iter().filter(|table| !table.seed.is_empty());
    let seeds: HashMap<_, _> = seeded
        .map(|it| (dialect.render_ddl(Ddl::CreateTable(it)), dialect.render_ddl(Ddl::Seed(it))))
        .collect();
    let (mut failures, mut needless) = (Vec::new(), Vec::new());
    for sql in create_statements(schema, dialect) {
        if needless.contains(&&sql) {
            continue;
        }
        if let Err(error) = connection.execute_text(&sql).await {
            if matches!(error.kind(), ErrorKind::Connection | ErrorKind::OutcomeUnknown) {
                return Err(error.into());
            }
            needless.extend(seeds.get(&sql));
            failures.push(error.into());
        }
    }
    Ok(failures)
}
