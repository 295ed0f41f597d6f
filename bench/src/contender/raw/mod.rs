//! The baseline: each driver at its best, on one connection, with no pool except under load.
//!
//! Statements are prepared once, rows are decoded by position as they arrive, and batches go in the
//! form that is fastest on each database.

pub mod mysql;
mod pool;
pub mod postgres;
pub mod rows;
pub mod sqlite;

use anyhow::{Result, ensure};

use self::pool::Pool;
use super::{Crowd, Entrant, Entry};
use crate::engine::Engine;

pub const ENTRY: Entry = Entry {
    name: "raw",
    engines: &Engine::ALL,
    enter: |engine, url| Box::pin(enter(engine, url)),
    pool: Some(|engine, url| Box::pin(pool(engine, url))),
};

async fn enter(engine: Engine, url: &str) -> Result<Box<dyn Entrant>> {
    Ok(match engine {
        Engine::Postgres => Box::new(postgres::Postgres::connect(url).await?),
        Engine::Sqlite => Box::new(sqlite::Sqlite::open(url)?),
        Engine::MySql => Box::new(mysql::MySql::connect(url).await?),
    })
}

async fn pool(engine: Engine, url: &str) -> Result<Box<dyn Crowd>> {
    Ok(match engine {
        Engine::Postgres => Box::new(Pool::fill(|| postgres::Postgres::connect(url)).await?),
        Engine::Sqlite => Box::new(Pool::fill(async || sqlite::Sqlite::open(url)).await?),
        Engine::MySql => Box::new(Pool::fill(|| mysql::MySql::connect(url)).await?),
    })
}

/// The version check. A failure ends the run, which rolls the transaction back.
pub fn check_matched(matched: u64, expected: usize) -> Result<()> {
    ensure!(matched == expected as u64, "{matched} of {expected} versions matched");
    Ok(())
}

/// `pattern` for each of `count` rows or values, in the text of a statement.
pub fn repeat(pattern: &str, separator: &str, count: usize) -> String {
    vec![pattern; count].join(separator)
}
