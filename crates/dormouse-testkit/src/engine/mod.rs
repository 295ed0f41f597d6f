//! What differs between the two kinds of server.

mod mariadb;
mod postgres;

use std::io;
use std::process::Command;

pub(crate) use mariadb::MariaDb;
pub(crate) use postgres::Postgres;

/// What a throwaway server is set up for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tuning {
    /// Nothing is synced to disk, and there are connections to spare.
    Tests,
    /// The server's own defaults.
    Benchmark,
}

/// How to run a throwaway server, from within its own directory.
pub(crate) struct Recipe {
    /// The command line that makes its files.
    pub(crate) prepare: Vec<String>,
    /// The command line that runs it.
    pub(crate) serve: Vec<String>,
    /// The signal that stops it soonest without leaving anything outside its directory.
    pub(crate) stop_signal: &'static str,
    pub(crate) url: String,
}

/// A kind of server. The name of a scratch database never needs quoting.
pub(crate) trait Engine: Sync {
    /// The environment variable that may name a server.
    fn variable(&self) -> &'static str;

    fn recipe(&self, directory: &str, port: u16, tuning: Tuning) -> io::Result<Recipe>;

    /// A client that reads SQL, prints bare rows at once, and exits at the first error.
    fn client(&self, url: &str) -> io::Result<Command>;

    /// SQL that keeps a client quiet, and from waiting long for a lock.
    fn client_settings(&self) -> &'static str;

    fn scratch_url(&self, server_url: &str, name: &str) -> io::Result<String>;

    fn create_scratch(&self, name: &str) -> String;

    fn remove_scratch(&self, name: &str) -> String;

    /// A query whose rows are statements, each of which ends a connection to a scratch database.
    fn list_disconnects(&self, name: &str) -> String;
}

pub(crate) fn words(line: &str) -> impl Iterator<Item = String> {
    line.split_whitespace().map(String::from)
}
