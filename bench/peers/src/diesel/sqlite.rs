//! The workloads on SQLite, for which both libraries have the same connection.

use anyhow::Context;
use diesel::connection::SimpleConnection;
use diesel::{Connection, RunQueryDsl, SqliteConnection};
use dormouse_bench::SqliteFile;

// An immediate transaction locks the whole database.
super::workloads::workloads! {
    connection: SqliteConnection,
    transaction: immediate_transaction,
    lock: [],
    words: [] [],
}

/// Diesel caches the statement for one row, but compiles a batch each time.
pub fn insert(db: &mut SqliteConnection, users: Vec<NewUser>) -> Result<Vec<i64>> {
    db.immediate_transaction(|db| {
        let insert = |user| {
            diesel::insert_into(users::table).values(UserForm::from(user)).execute(db)?;
            Ok(db.last_insert_rowid().context("no row was inserted")?.get())
        };
        users.into_iter().map(insert).collect()
    })
}

pub fn open(url: &str) -> Result<SqliteConnection> {
    let file = SqliteFile::parse(url)?;
    let mut connection = SqliteConnection::establish(file.path)?;
    for (name, value) in file.pragmas {
        connection.batch_execute(&format!("PRAGMA {name} = {value}"))?;
    }
    Ok(connection)
}
