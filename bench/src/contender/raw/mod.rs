//! The baseline: each driver at its best, on one connection, with no pool.
//!
//! Statements are prepared once, rows are decoded by position as they arrive, and batches go in the
//! form that is fastest on each database.

mod mysql;
mod postgres;
mod rows;
mod sqlite;

use anyhow::{Result, ensure};

use super::Entrant;
use crate::engine::Engine;

pub async fn enter(engine: Engine, url: &str) -> Result<Box<dyn Entrant>> {
    Ok(match engine {
        Engine::Postgres => Box::new(postgres::Postgres::connect(url).await?),
        Engine::Sqlite => Box::new(sqlite::Sqlite::open(url)?),
        Engine::MySql => Box::new(mysql::MySql::connect(url).await?),
    })
}

/// The version check. A failure ends the run, which rolls the transaction back.
fn check_matched(matched: u64, expected: usize) -> Result<()> {
    ensure!(matched == expected as u64, "{matched} of {expected} versions matched");
    Ok(())
}

/// `pattern` for each of `count` rows or values, in the text of a statement.
fn repeat(pattern: &str, separator: &str, count: usize) -> String {
    vec![pattern; count].join(separator)
}
