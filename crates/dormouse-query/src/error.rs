//! Why a query is rejected.

use std::{error, fmt};

/// A query that does not fit the model. No SQL is sent for it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct QueryError(String);

impl QueryError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

impl fmt::Display for QueryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl error::Error for QueryError {}

pub(crate) type Result<T> = std::result::Result<T, QueryError>;
