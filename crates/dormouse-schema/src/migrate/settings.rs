//! What a caller says of how to migrate, and is told while it goes on.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::{HISTORY_TABLE, Migration};

/// Is told of each step, on any thread.
pub type Observer = Arc<dyn Fn(Progress<'_>) + Send + Sync>;

/// How to migrate.
#[derive(Clone)]
pub struct Settings {
    /// The name of the history's table.
    pub table: String,
    /// Whether an applied migration may have no file.
    pub allows_missing: bool,
    /// Whether a migration may run after a later one.
    pub allows_out_of_order: bool,
    /// Whether a down script may be run, or a step written, that may lose data.
    pub allows_data_loss: bool,
    /// Where to go on with an unfinished script.
    pub resume: Option<Resume>,
    /// How long to wait for the lock, if not for as long as it takes.
    pub lock_timeout: Option<Duration>,
    /// An empty database to replay in, in place of one that is made for the purpose.
    pub scratch_url: Option<String>,
    /// Is told of each step.
    pub observer: Option<Observer>,
}

/// Where to go on with an unfinished script.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Resume {
    /// At the statement that failed.
    AtFailure,
    /// At the statement that starts on this line.
    AtLine(usize),
}

/// A step in the work of migrating.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// Another process is migrating the database, and this one waits for it.
    Waiting,
    /// A statement is about to run.
    #[non_exhaustive]
    Statement {
        /// The name of its file.
        file: &'a str,
        /// The line on which it starts, from 1.
        line: usize,
        /// Its place among the file's statements, from 1.
        number: usize,
        /// How many statements the file has.
        count: usize,
    },
    /// A migration has been applied.
    Applied(&'a Migration),
    /// A migration has been undone.
    Undone(&'a Migration),
    /// A file is about to run in the scratch database.
    #[non_exhaustive]
    Replaying {
        /// Its name.
        file: &'a str,
    },
}

impl Settings {
    pub(super) fn report(&self, progress: Progress<'_>) {
        if let Some(observer) = &self.observer {
            observer(progress);
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            table: HISTORY_TABLE.to_owned(),
            allows_missing: false,
            allows_out_of_order: false,
            allows_data_loss: false,
            resume: None,
            lock_timeout: None,
            scratch_url: None,
            observer: None,
        }
    }
}

/// Leaves out the URL, which may hold a password.
impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings").field("table", &self.table).finish_non_exhaustive()
    }
}
