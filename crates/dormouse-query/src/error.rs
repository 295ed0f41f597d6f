//! Why a query is rejected.

use std::{error, fmt};

use dormouse_hql::{Name, Span, nearest};

/// A query that does not fit the model. No SQL is sent for it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct QueryError {
    message: String,
    span: Span,
}

impl QueryError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), span: Span::default() }
    }

    /// The error for a `name` that is none of those `known`.
    pub(crate) fn unknown<'k>(
        message: String,
        name: &Name,
        known: impl IntoIterator<Item = &'k str>,
    ) -> Self {
        let hint = nearest(&name.text, known).map(|near| format!("; did you mean \"{near}\"?"));
        Self::new(message + &hint.unwrap_or_default()).at(name.span)
    }

    /// The same error at `span`, unless it has a place already.
    pub(crate) fn at(mut self, span: Span) -> Self {
        if self.span.bytes().is_none() {
            self.span = span;
        }
        self
    }

    /// The text that it is about.
    pub fn span(&self) -> Span {
        self.span
    }
}

impl fmt::Display for QueryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl error::Error for QueryError {}

pub(crate) type Result<T> = std::result::Result<T, QueryError>;

/// Rejects the query, because of what is at `span`.
pub(crate) fn reject<T>(span: Span, message: impl Into<String>) -> Result<T> {
    Err(QueryError::new(message).at(span))
}
