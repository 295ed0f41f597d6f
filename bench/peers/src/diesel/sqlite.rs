//! The workloads on SQLite, for which both libraries have the same connection.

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

pub fn open(url: &str) -> Result<SqliteConnection> {
    let file = SqliteFile::parse(url)?;
    let mut connection = SqliteConnection::establish(file.path)?;
    for (name, value) in file.pragmas {
        connection.batch_execute(&format!("PRAGMA {name} = {value}"))?;
    }
    Ok(connection)
}
