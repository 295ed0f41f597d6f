//! The parser, from HQL text to the query tree.
//!
//! It descends the grammar with a few tokens of lookahead and never goes back, so its time is in
//! line with the text's length. Each module below adds one part of the grammar to [`Parser`].

mod arguments;
mod call;
mod cte;
mod cursor;
mod depth;
mod lexer;
mod literal;
mod operand;
mod operator;
mod order;
mod path;
mod placeholder;
mod predicate;
mod query;
mod rows;
mod select;
mod source;
mod statement;
#[cfg(test)]
mod tests;
mod window;
mod words;

pub use lexer::java_string;
pub use placeholder::{ParameterKey, Placeholder};

use crate::{Diagnostic, Span, Statement};
use depth::Depth;
use lexer::Token;
use placeholder::Style;

/// The most bytes that a query's text may have.
const MAX_LENGTH: usize = 1 << 20;

type Parsed<T> = Result<T, Diagnostic>;
type Call = crate::Call<Placeholder>;
type Expr = crate::Expr<Placeholder>;
type Select = crate::Select<Placeholder>;

/// Reads one statement. Its names are not looked up.
///
/// A query may have no `from`, and the text may even be empty: the caller then supplies the root.
///
/// # Errors
///
/// If the text is not HQL, is longer than 1 MiB, or is nested more than 128 deep.
pub fn parse(text: &str) -> Result<Statement<Placeholder>, Diagnostic> {
    if text.len() > MAX_LENGTH {
        let message = format!("the query has {} bytes, and the limit is 1 MiB", text.len());
        return Err(Diagnostic::new(message, Span::default()));
    }
    let lowercase = text.to_ascii_lowercase();
    let tokens = lexer::tokens(text, &lowercase)?;
    Parser { tokens: &tokens, next: 0, depth: Depth::default(), style: None }.statement()
}

struct Parser<'t> {
    /// Never empty: the last one stands for the end of the text.
    tokens: &'t [Token<'t>],
    /// The position of the first token that is not read yet.
    next: usize,
    depth: Depth,
    /// How the parameters so far are written.
    style: Option<Style>,
}
