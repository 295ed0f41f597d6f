//! The databases that tests run on.

/// A database to run a test on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    /// SQLite, on a file.
    Sqlite,
    /// PostgreSQL.
    Postgres,
    /// MariaDB.
    MariaDb,
    /// The MariaDB server again, on which the caller switches on only MySQL 8's capabilities.
    MySql,
}

impl Target {
    /// Every target.
    pub const ALL: [Self; 4] = [Self::Sqlite, Self::Postgres, Self::MariaDb, Self::MySql];
}
