//! Versioned migrations.

mod applying;
mod checking;
mod drafting;
mod failures;
mod locking;
mod refusals;

use dormouse::Database;
use dormouse::migrate::{Migration, Migrations, Migrator, State};

use crate::support::{Result, Scratch, builder, stored};

const ITEMS: (&str, &str) = ("1_items.up.sql", "CREATE TABLE item (id bigint PRIMARY KEY);\n");
const NO_TRANSACTION: &str = "-- dormouse: no-transaction\n";

async fn connect(scratch: &Scratch) -> Result<Database> {
    builder(scratch).connect().await
}

fn files(files: &[(&str, &str)]) -> Migrations {
    Migrations::from_files(files.iter().copied())
}

fn versions(migrations: Vec<Migration>) -> Vec<u64> {
    migrations.iter().map(Migration::version).collect()
}

async fn states(migrator: &Migrator) -> Vec<State> {
    migrator.status().await.unwrap().iter().map(Migration::state).collect()
}

async fn ids(db: &Database) -> Vec<i64> {
    stored(db, "SELECT id FROM item ORDER BY id").await
}
