//! The databases that are measured.

use anyhow::{Context, Result};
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

    pub fn title(self) -> &'static str {
        match self {
            Self::Postgres => "PostgreSQL",
            Self::Sqlite => "SQLite",
            Self::MySql => "MariaDB",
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

/// A SQLite URL, taken apart for libraries that would not read its options.
pub struct SqliteFile<'a> {
    pub path: &'a str,
    /// The names and values that put a connection on the same terms as Dormouse's.
    pub pragmas: Vec<(&'a str, &'a str)>,
}

impl<'a> SqliteFile<'a> {
    pub fn parse(url: &'a str) -> Result<Self> {
        let location = url.strip_prefix("sqlite:").context("not a SQLite URL")?;
        let (path, options) = location.split_once('?').unwrap_or((location, ""));
        let mut pragmas = vec![("busy_timeout", "5000"), ("foreign_keys", "on")];
        pragmas.extend(options.split('&').filter_map(|option| option.split_once('=')));
        Ok(Self { path, pragmas })
    }
}
