//! Reads a `sqlite:` URL.

use std::fs::File;
use std::io;
use std::path::{self, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rusqlite::OpenFlags;
use tempfile::TempDir;

use crate::{Error, ErrorKind, Result, url};

const SYNCHRONOUS: &[&str] = &["off", "normal", "full", "extra"];
/// Without `off`, in which a transaction cannot roll back.
const JOURNAL_MODES: &[&str] = &["delete", "truncate", "persist", "memory", "wal"];
const MODES: &[&str] = &["ro", "rw", "rwc"];

#[derive(Clone)]
pub(crate) struct Config {
    pub(super) path: PathBuf,
    pub(super) flags: OpenFlags,
    pub(super) synchronous: Option<&'static str>,
    pub(super) journal_mode: Option<&'static str>,
    pub(super) busy_timeout: Duration,
    /// Holds the file behind `:memory:` until the pool and its last connection are gone.
    pub(super) directory: Option<Arc<TempDir>>,
}

impl Config {
    pub(crate) fn parse(url: &str) -> Result<Self> {
        let location = url.split_once('?').map_or(url, |(location, _)| location);
        let location = location.strip_prefix("sqlite:").unwrap_or(location);
        let mut config = match url::decode(location.strip_prefix("//").unwrap_or(location))? {
            path if path == ":memory:" => Self::temporary()?,
            // Absolute, so that later connections find it if the working directory changes.
            path => Self::new(path::absolute(path).map_err(|_| {
                url::invalid("`sqlite:` must be followed by the path of a file, or by `:memory:`")
            })?),
        };
        for (name, value) in url::options(url) {
            config.set(name, value)?;
        }
        Ok(config)
    }

    fn new(path: PathBuf) -> Self {
        Self {
            path,
            flags: flags("rwc"),
            synchronous: None,
            journal_mode: None,
            busy_timeout: Duration::from_secs(5),
            directory: None,
        }
    }

    /// SQLite's own in-memory modes allow no reader beside a writer, so this is a file.
    fn temporary() -> Result<Self> {
        let failed = |error: io::Error| {
            let message = format!("cannot create the file behind `sqlite::memory:`: {error}");
            Error::new(ErrorKind::Connection, message).with_source(error)
        };
        let directory = TempDir::with_prefix("dormouse-").map_err(failed)?;
        let file = Self::new(directory.path().join("memory.db"));
        // Made here, since only one `mode` would.
        File::create(&file.path).map_err(failed)?;
        Ok(Self { synchronous: Some("off"), directory: Some(Arc::new(directory)), ..file })
    }

    fn set(&mut self, name: &str, value: &str) -> Result<()> {
        let one_of = |choices: &[&'static str]| {
            let choice = choices.iter().copied().find(|choice| choice.eq_ignore_ascii_case(value));
            let expected = || format!("one of {}", choices.join(", "));
            choice.ok_or_else(|| url::invalid_option(name, &expected()))
        };
        match name {
            "synchronous" => self.synchronous = Some(one_of(SYNCHRONOUS)?),
            "journal_mode" => self.journal_mode = Some(one_of(JOURNAL_MODES)?),
            "mode" => self.flags = flags(one_of(MODES)?),
            "busy_timeout" => {
                let invalid = |_| url::invalid_option(name, "a number of milliseconds");
                self.busy_timeout = Duration::from_millis(value.parse().map_err(invalid)?);
            }
            _ => {
                let known = "`mode`, `journal_mode`, `synchronous` and `busy_timeout`";
                return Err(url::unknown_option(name, known));
            }
        }
        Ok(())
    }
}

fn flags(mode: &str) -> OpenFlags {
    OpenFlags::SQLITE_OPEN_NO_MUTEX
        | match mode {
            "ro" => OpenFlags::SQLITE_OPEN_READ_ONLY,
            "rw" => OpenFlags::SQLITE_OPEN_READ_WRITE,
            _ => OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE,
        }
}
