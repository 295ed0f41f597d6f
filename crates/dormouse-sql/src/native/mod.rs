//! SQL that the user wrote, with its parameters found and rewritten for the database.

mod expand;
mod lexer;

use std::collections::HashMap;
use std::ops::Range;
use std::{error, fmt};

use self::lexer::{Kind, Lexer};
use crate::Dialect;
use crate::render::Syntax;

/// A native statement whose parameters are known.
#[derive(Debug, Clone)]
pub struct NativeSql {
    text: Box<str>,
    syntax: Syntax,
    tokens: Vec<Token>,
    parameters: Vec<ParameterName>,
}

/// A token of the text. Between two of them there are only blanks and comments.
#[derive(Debug, Clone)]
struct Token {
    span: Range<usize>,
    /// Which of the statement's parameters it is, if any.
    parameter: Option<usize>,
}

/// What a native statement calls a parameter.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum ParameterName {
    /// `:name`, without its colon.
    Named(String),
    /// `?1`, or a bare `?` counted from 1.
    Numbered(usize),
}

impl fmt::Display for ParameterName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Named(name) => write!(f, ":{name}"),
            Self::Numbered(number) => write!(f, "?{number}"),
        }
    }
}

impl NativeSql {
    /// Finds the parameters in `text`: `:name`, `?1` or a bare `?`.
    ///
    /// Strings, quoted names and comments are skipped by the database's own rules. A colon straight
    /// after a word, as in the slice `a[low:high]`, starts no parameter, and `??` is a plain `?`.
    ///
    /// # Errors
    ///
    /// If styles of parameter are mixed, a number is not a valid one, or a string, quoted name or
    /// comment has no end.
    pub fn parse(text: &str, dialect: Dialect) -> Result<Self, NativeSqlError> {
        let syntax = Syntax::of(dialect);
        let mut sql = Self { text: text.into(), syntax, tokens: vec![], parameters: vec![] };
        let mut positions = HashMap::new();
        let mut style = None;
        let mut lexer = Lexer::new(text, syntax);
        while let Some((kind, span)) = lexer.next_token()? {
            let fail = |problem| NativeSqlError::new(problem, text, span.start);
            if kind != Kind::Other && *style.get_or_insert(kind) != kind {
                return Err(fail(Problem::MixedStyles));
            }
            let name = match kind {
                Kind::Named => Some(ParameterName::Named(text[span.clone()][1..].to_owned())),
                Kind::Numbered => match text[span.clone()][1..].parse() {
                    Ok(number @ 1..) => Some(ParameterName::Numbered(number)),
                    _ => return Err(fail(Problem::BadNumber)),
                },
                Kind::Bare => Some(ParameterName::Numbered(sql.parameters.len() + 1)),
                Kind::Dollar | Kind::Other => None,
            };
            let parameter = name.map(|name| {
                *positions.entry(name).or_insert_with_key(|name| {
                    sql.parameters.push(name.clone());
                    sql.parameters.len() - 1
                })
            });
            sql.tokens.push(Token { span, parameter });
        }
        Ok(sql)
    }

    /// The distinct parameters, in order of first use.
    pub fn parameters(&self) -> &[ParameterName] {
        &self.parameters
    }
}

/// Why a native statement was rejected. It gives a position, and none of the text.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct NativeSqlError {
    problem: Problem,
    line: usize,
    column: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Problem {
    MixedStyles,
    BadNumber,
    Unclosed(&'static str),
}

impl NativeSqlError {
    fn new(problem: Problem, text: &str, offset: usize) -> Self {
        let before = &text[..offset];
        let line = before.split('\n').count();
        let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
        Self { problem, line, column }
    }
}

impl fmt::Display for NativeSqlError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = format_args!("at line {}, column {} of the SQL", self.line, self.column);
        match self.problem {
            Problem::MixedStyles => write!(
                f,
                "the parameter {place} is not in the style of those before it: use only one of \
                 `:name`, `?1` and `?`, and write `??` for a question mark that is no parameter"
            ),
            Problem::BadNumber => {
                write!(f, "the parameter {place} has no valid number: count from `?1`")
            }
            Problem::Unclosed(what) => write!(f, "the {what} that starts {place} is never closed"),
        }
    }
}

impl error::Error for NativeSqlError {}

#[cfg(test)]
mod tests;
