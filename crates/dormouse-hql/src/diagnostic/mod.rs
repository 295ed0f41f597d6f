//! What is wrong with a query's text, and where.

mod excerpt;
mod nearest;

use std::{error, fmt};

pub use nearest::nearest;

use crate::Span;
use excerpt::Excerpt;

/// A fault in a query.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    /// What is wrong.
    pub message: String,
    /// The text at fault.
    pub span: Span,
}

impl Diagnostic {
    /// A fault in the text at `span`.
    pub fn new(message: impl Into<String>, span: Span) -> Self {
        Self { message: message.into(), span }
    }

    /// The message with its line and column, and under it that line of `text`, underlined.
    ///
    /// It is the message alone if the span is not in `text`.
    pub fn render(&self, text: &str) -> String {
        match self.span.bytes().and_then(|bytes| Excerpt::new(text, bytes)) {
            Some(excerpt) => format!("{}\n{excerpt}", self.message),
            None => self.message.clone(),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl error::Error for Diagnostic {}
