//! Makes or drops as much of a schema as the database allows.

use dormouse_driver::{ErrorKind, Pool};
use dormouse_sql::tree::ddl::{Ddl, Schema};

use crate::Error;
use crate::create::{plan, with_clear_targets};

/// Runs each statement that creates `schema` by itself, and gives the errors of those that fail.
///
/// # Errors
///
/// If the connection fails.
pub async fn create_what_can_be(schema: &Schema, pool: &Pool) -> Result<Vec<Error>, Error> {
    let (dialect, mut connection) = (pool.dialect(), pool.acquire().await?);
    let schema = with_clear_targets(schema.clone(), &mut connection).await?;
    let (mut failures, mut needless) = (Vec::new(), Vec::new());
    for ddl in plan(&schema, dialect) {
        if needless.contains(&ddl) {
            continue;
        }
        let Err(error) = connection.execute_text(&dialect.render_ddl(ddl)).await else { continue };
        if is_loss(&error) {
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

/// Drops each auxiliary object of `schema` by itself and then the rest, and gives the failures.
///
/// The rest goes together or not at all: a table that stayed while its sequence went would be given
/// ids that it has already.
///
/// # Errors
///
/// If the connection fails.
pub async fn drop_what_can_be(schema: &Schema, pool: &Pool) -> Result<Vec<Error>, Error> {
    let (dialect, mut failures) = (pool.dialect(), Vec::new());
    let objects: Vec<_> = schema.auxiliaries_for(dialect).filter(|it| it.can_drop()).collect();
    for object in objects.into_iter().rev() {
        let sql = dialect.render_ddl(Ddl::DropAuxiliary(object));
        match pool.acquire().await?.execute_text(&sql).await {
            Err(error) if is_loss(&error) => return Err(error.into()),
            Err(error) if !error.is_missing_object() => failures.push(error.into()),
            _ => {}
        }
    }
    match crate::drop(&Schema { auxiliaries: Vec::new(), ..schema.clone() }, pool).await {
        Err(Error::Database(error)) if is_loss(&error) => return Err(error.into()),
        outcome => failures.extend(outcome.err()),
    }
    Ok(failures)
}

fn is_loss(error: &dormouse_driver::Error) -> bool {
    matches!(error.kind(), ErrorKind::Connection | ErrorKind::OutcomeUnknown)
}
