//! Parameters, as a text writes them.

use std::fmt;

use super::cursor::quote;
use super::lexer::Kind;
use super::{Parsed, Parser};
use crate::{Diagnostic, Span};

/// One use of a parameter in a text.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Placeholder {
    /// Which parameter it is.
    pub key: ParameterKey,
    /// Where it is written.
    pub span: Span,
}

/// What a value is bound to. It is displayed as a text writes it.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum ParameterKey {
    /// `:name`, less the colon.
    Name(String),
    /// `?1`, or a bare `?` by its position from 1.
    Number(u32),
}

impl fmt::Display for ParameterKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => write!(f, ":{name}"),
            Self::Number(number) => write!(f, "?{number}"),
        }
    }
}

/// A way to write parameters. A text keeps to one.
#[derive(Clone, Copy)]
pub(super) enum Style {
    Named,
    Numbered,
    /// With how many there are so far.
    Bare(u32),
}

impl Style {
    fn example(self) -> &'static str {
        match self {
            Self::Named => ":name",
            Self::Numbered => "?1",
            Self::Bare(_) => "?",
        }
    }
}

impl Parser<'_> {
    pub(super) fn is_parameter(&self, ahead: usize) -> bool {
        self.key(ahead) == ":" || self.token(ahead).kind == Kind::Ordinal
    }

    /// The parameter that comes next.
    pub(super) fn parameter(&mut self) -> Parsed<Placeholder> {
        let first = self.advance();
        let (style, key) = match first.text.strip_prefix('?') {
            None => {
                (Style::Named, ParameterKey::Name(self.name("a parameter's name")?.text.into()))
            }
            Some("") => {
                let number = if let Some(Style::Bare(count)) = self.style { count + 1 } else { 1 };
                (Style::Bare(number), ParameterKey::Number(number))
            }
            Some(digits) => match digits.parse() {
                Ok(number @ 1..) => (Style::Numbered, ParameterKey::Number(number)),
                _ => {
                    let message = format!("parameters are numbered from 1 to {}", u32::MAX);
                    return Err(Diagnostic::new(message, first.span));
                }
            },
        };
        let span = self.since(first.span);
        match self.style.replace(style).map(Style::example) {
            Some(earlier) if earlier != style.example() => {
                let (this, earlier) = (quote(style.example()), quote(earlier));
                let message = format!("a query cannot mix parameters like {earlier} and {this}");
                Err(Diagnostic::new(message, span))
            }
            _ => Ok(Placeholder { key, span }),
        }
    }
}
