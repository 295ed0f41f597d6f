//! Why migrating failed.

use std::fmt;

use dormouse_driver as driver;

pub(super) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why migrating failed.
#[derive(Debug)]
pub enum Error {
    /// The files, the history or the request are not fit to go on with.
    Refused(String),
    /// Another process kept the lock for too long.
    Locked(String),
    /// The work failed, at the place and with the outcome that the text tells.
    Failed(String, Option<driver::Error>),
    /// The database failed at something else.
    Schema(crate::Error),
}

impl Error {
    /// The database's error, if it came of one.
    pub fn into_cause(self) -> Option<driver::Error> {
        match self {
            Self::Failed(_, cause) => cause,
            Self::Schema(crate::Error::Database(cause)) => Some(cause),
            _ => None,
        }
    }

    /// Fails if there are any `faults`.
    pub(super) fn check(faults: &[String]) -> Result<()> {
        match faults {
            [] => Ok(()),
            [fault] => Err(Self::Refused(fault.clone())),
            _ => Err(Self::Refused(format!("the migrations are refused:{}", List(faults)))),
        }
    }

    /// Puts the place at which it arose in front.
    pub(super) fn at(self, place: &str) -> Self {
        self.reworded(|text| format!("{place}: {text}"))
    }

    /// Adds a line.
    pub(super) fn noting(self, note: &str) -> Self {
        self.reworded(|text| format!("{text}\n{note}"))
    }

    fn reworded(self, reword: impl FnOnce(&dyn fmt::Display) -> String) -> Self {
        match self {
            Self::Refused(text) => Self::Refused(reword(&text)),
            Self::Locked(text) => Self::Locked(reword(&text)),
            Self::Failed(text, cause) => Self::Failed(reword(&text), cause),
            Self::Schema(crate::Error::Database(cause)) => {
                Self::Failed(reword(&cause), Some(cause))
            }
            Self::Schema(error) => Self::Failed(reword(&error), None),
        }
    }

    pub(super) fn cause(&self) -> Option<&driver::Error> {
        match self {
            Self::Failed(_, Some(cause)) | Self::Schema(crate::Error::Database(cause)) => {
                Some(cause)
            }
            _ => None,
        }
    }

    /// Whether contact was lost, and with it the lock and any answer.
    pub(super) fn is_loss(&self) -> bool {
        use driver::ErrorKind::{Connection, OutcomeUnknown};
        self.cause().is_some_and(|cause| matches!(cause.kind(), Connection | OutcomeUnknown))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(text) | Self::Locked(text) | Self::Failed(text, _) => f.write_str(text),
            Self::Schema(error) => error.fmt(f),
        }
    }
}

impl From<crate::Error> for Error {
    fn from(error: crate::Error) -> Self {
        Self::Schema(error)
    }
}

impl From<driver::Error> for Error {
    fn from(error: driver::Error) -> Self {
        Self::Schema(error.into())
    }
}

/// Shows each item on a line of its own, after a dash.
pub(super) struct List<'a>(pub(super) &'a [String]);

impl fmt::Display for List<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|item| write!(f, "\n- {item}"))
    }
}
