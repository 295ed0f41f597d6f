//! Why the command stops, as a message and an exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use dormouse::ErrorKind;

use crate::output::printable;

pub(crate) type Result<T> = std::result::Result<T, Failure>;

#[derive(Debug)]
pub(crate) struct Failure {
    message: String,
    status: Status,
}

#[derive(Debug, Clone, Copy)]
enum Status {
    Failed = 1,
    WrongUsage = 2,
}

impl Failure {
    pub(crate) fn new(message: impl Display) -> Self {
        Self { message: format!("error: {message}"), status: Status::Failed }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self { status: Status::WrongUsage, ..Self::new(message) }
    }

    /// Says which statement failed, by its index, if there are several.
    pub(crate) fn in_statement(mut self, index: usize, count: usize) -> Self {
        if count > 1 {
            self.message += &format!("\nin statement {} of {count}", index + 1);
        }
        self
    }

    /// Says where in a script it arose. That is no wrong usage of the command.
    pub(crate) fn in_line(self, line: u64) -> Self {
        let message = format!("{}\nin what starts on line {line} of the script", self.message);
        Self { message, status: Status::Failed }
    }

    /// Prints the message, and gives the exit status.
    pub(crate) fn report(&self) -> ExitCode {
        note(&self.message);
        ExitCode::from(self.status as u8)
    }
}

impl From<dormouse::Error> for Failure {
    fn from(error: dormouse::Error) -> Self {
        match error.kind() {
            ErrorKind::Configuration => Self::usage(error),
            _ => Self::new(error),
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::new(format!("cannot write the output: {error}"))
    }
}

impl From<clap::Error> for Failure {
    fn from(error: clap::Error) -> Self {
        Self { message: error.to_string(), status: Status::WrongUsage }
    }
}

/// Prints to standard error. If that fails, there is nowhere left to say so.
pub(crate) fn note(message: &str) {
    let mut out = io::stderr().lock();
    let _ = message.lines().try_for_each(|line| writeln!(out, "{}", printable(&masked(line))));
}

/// Hides the password of a URL, which a message quotes if it is given in the wrong place.
fn masked(line: &str) -> String {
    let in_authority = || {
        let (scheme, rest) = line.split_once("://")?;
        let (credentials, host) = rest.rsplit_once('@')?;
        let (user, _) = credentials.split_once(':')?;
        Some(format!("{scheme}://{user}:***@{host}"))
    };
    let line = in_authority().unwrap_or_else(|| line.to_owned());
    match line.split_once("password=") {
        Some((url, _)) if url.contains("://") => format!("{url}password=***"),
        _ => line,
    }
}
