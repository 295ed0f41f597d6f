//! Makes a model's tables: all of them, or none.

use std::{future, panic};

use dormouse_driver::{Connection, Pool};
use dormouse_model::Model;
use dormouse_sql::Dialect;
use dormouse_sql::tree::ddl::{Ddl, Table};

use crate::{Error, describe};

/// The statements that [`create`] runs.
pub fn create_statements(model: &Model, dialect: Dialect) -> Vec<String> {
    plan(&describe::tables(model), dialect).into_iter().map(|ddl| dialect.render_ddl(ddl)).collect()
}

/// Creates the model's tables, with their constraints and indexes.
///
/// # Errors
///
/// If a statement fails, as it does for a table that is already there. Whatever the call had made
/// by then is removed, and nothing else is.
pub async fn create(model: &Model, pool: &Pool) -> Result<(), Error> {
    let (tables, dialect) = (describe::tables(model), pool.dialect());
    let mut connection = pool.acquire().await?;
    if dialect.capabilities().transactional_ddl {
        connection.begin();
        for ddl in plan(&tables, dialect) {
            connection.execute_text(&dialect.render_ddl(ddl)).await?;
        }
        return Ok(connection.commit().await?);
    }

    // A task of its own finishes or undoes the work, even if the caller stops waiting.
    let work = async move { run_or_undo(&mut connection, dialect, &plan(&tables, dialect)).await };
    match tokio::spawn(work).await.map_err(|error| error.try_into_panic()) {
        Ok(outcome) => outcome,
        Err(Ok(payload)) => panic::resume_unwind(payload),
        // Only the runtime's shutdown cancels the task, and that drops this future too.
        Err(Err(_)) => future::pending().await,
    }
}

/// Tables come before foreign keys, so that they may refer to each other.
fn plan(tables: &[Table], dialect: Dialect) -> Vec<Ddl<'_>> {
    let separate_constraints = dialect.capabilities().alter_foreign_keys;
    let mut plan: Vec<_> = tables.iter().map(Ddl::CreateTable).collect();
    for table in tables {
        if separate_constraints {
            plan.extend(table.unique_keys.iter().map(|key| Ddl::AddUniqueKey(&table.name, key)));
        }
        plan.extend(table.indexes.iter().map(|index| Ddl::CreateIndex(&table.name, index)));
    }
    if separate_constraints {
        for table in tables {
            plan.extend(table.foreign_keys.iter().map(|key| Ddl::AddForeignKey(&table.name, key)));
        }
    }
    plan
}

/// For a database on which each statement commits by itself.
async fn run_or_undo(
    connection: &mut Connection,
    dialect: Dialect,
    plan: &[Ddl<'_>],
) -> Result<(), Error> {
    for (done, &ddl) in plan.iter().enumerate() {
        if let Err(error) = connection.execute_text(&dialect.render_ddl(ddl)).await {
            for &made in plan[..done].iter().rev() {
                if let Some(undo) = inverse(made) {
                    // The first failure is the one to report, and the rest may still be undone.
                    let _ = connection.execute_text(&dialect.render_ddl(undo)).await;
                }
            }
            return Err(error.into());
        }
    }
    Ok(())
}

/// Unique keys and indexes need none, since they go with their table.
fn inverse(ddl: Ddl<'_>) -> Option<Ddl<'_>> {
    match ddl {
        Ddl::CreateTable(table) => Some(Ddl::DropTable(&table.name)),
        Ddl::AddForeignKey(table, key) => Some(Ddl::DropForeignKey(table, &key.name)),
        _ => None,
    }
}
