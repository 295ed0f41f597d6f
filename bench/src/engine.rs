//! The databases that are measured.

use dormouse_testkit::{Scratch, Target};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Engine {
    Postgres,
    Sqlite,
    MySql,
}

impl Engine {
    pub const ALL: [Self; 3] = [Self::Postgres, Self::Sqlite, Self::MySql];

    pub fn name(self) -> &'static str {
        match self {
            Self::Postgres => "postgres",
            Self::Sqlite => "sqlite",
            Self::MySql => "mysql",
        }
    }

    pub fn target(self) -> Target {
        match self {
            Self::Postgres => Target::Postgres,
            Self::Sqlite => Target::Sqlite,
            Self::MySql => Target::MariaDb,
        }
    }

    /// The URL of `scratch`, with the durability that every contender must run under.
    pub fn url(self, scratch: &Scratch) -> String {
        match self {
            Self::Sqlite => format!("{}?journal_mode=wal&synchronous=off", scratch.url()),
            Self::Postgres | Self::MySql => scratch.url().to_owned(),
        }
    }
}
