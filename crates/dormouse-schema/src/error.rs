//! Why a schema action failed.

use std::{error, fmt};

/// Why a schema action failed.
#[derive(Debug)]
pub enum Error {
    /// The database refused a statement, or could not be reached.
    Database(dormouse_driver::Error),
    /// The database is not as the model needs it, in each of these ways.
    Mismatch(Vec<String>),
}

impl Error {
    /// Fails if there are any `problems`.
    pub(crate) fn check(problems: Vec<String>) -> Result<(), Self> {
        if problems.is_empty() { Ok(()) } else { Err(Self::Mismatch(problems)) }
    }
}

impl From<dormouse_driver::Error> for Error {
    fn from(error: dormouse_driver::Error) -> Self {
        Self::Database(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Database(error) => {
                write!(f, "{error}")?;
                error.sql().map_or(Ok(()), |sql| write!(f, "\nin: {sql}"))
            }
            Self::Mismatch(problems) => {
                f.write_str("the database does not match the mapping:")?;
                problems.iter().try_for_each(|problem| write!(f, "\n- {problem}"))
            }
        }
    }
}

impl error::Error for Error {
    fn source(&self) -> Option<&(dyn error::Error + 'static)> {
        match self {
            Self::Database(error) => error.source(),
            Self::Mismatch(_) => None,
        }
    }
}
