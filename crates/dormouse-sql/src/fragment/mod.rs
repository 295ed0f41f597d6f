//! Reads the SQL that a mapping gives as text, to find its columns and its placeholders.

mod scanner;
mod words;

use std::borrow::Cow;

use self::scanner::Scanner;
use crate::Dialect;
use crate::native::lexer::{Kind, Lexer};
use crate::render::Syntax;

/// A stretch of a fragment.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Piece<'a> {
    /// Text that stays as it is.
    Text(&'a str),
    /// A name that was in quotes, without them.
    Quoted(Cow<'a, str>),
    /// Marks the piece after it as a column of this name, which has no qualifier.
    Qualifier(Cow<'a, str>),
    /// `{alias}`
    Alias,
    /// `{name}`, for any other name.
    Table(&'a str),
    /// `?`
    Placeholder,
    /// `:name`
    Parameter {
        name: &'a str,
        /// Whether it is all of the list of an `IN`.
        is_list: bool,
    },
}

impl Piece<'_> {
    /// Appends the piece as it is written where there is no table to name, and no value to bind.
    pub(crate) fn write_unqualified(&self, dialect: Dialect, out: &mut String) {
        match self {
            Self::Text(text) => out.push_str(text),
            Self::Quoted(name) => dialect.quote(name, out),
            Self::Qualifier(_) => {}
            Self::Alias => out.push_str("{alias}"),
            Self::Table(name) => out.extend(["{", name, "}"]),
            Self::Placeholder => out.push('?'),
            Self::Parameter { name, .. } => out.extend([":", name]),
        }
    }
}

/// The names in the text of a [`Fragment`](super::tree::Fragment), each as often as it occurs.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Outline {
    /// Its bare columns.
    pub columns: Vec<String>,
    /// What it has in braces, `alias` included.
    pub tables: Vec<String>,
    /// Its parameters, each with whether it is all of the list of an `IN`.
    pub parameters: Vec<(String, bool)>,
}

impl Outline {
    /// The outline of `sql`. With no dialect, its strings end where the standard says.
    pub fn of(sql: &str, dialect: Option<Dialect>) -> Self {
        let mut outline = Self::default();
        for piece in Scanner::scan(sql, dialect.map_or(Syntax::Postgres, Syntax::of)).pieces {
            match piece {
                Piece::Qualifier(name) => outline.columns.push(name.into_owned()),
                Piece::Alias => outline.tables.push("alias".to_owned()),
                Piece::Table(name) => outline.tables.push(name.to_owned()),
                Piece::Parameter { name, is_list } => {
                    outline.parameters.push((name.to_owned(), is_list));
                }
                Piece::Text(_) | Piece::Quoted(_) | Piece::Placeholder => {}
            }
        }
        outline
    }
}

/// The pieces of `sql`, without its comments.
pub(crate) fn pieces(sql: &str, dialect: Dialect) -> Vec<Piece<'_>> {
    Scanner::scan(sql, Syntax::of(dialect)).pieces
}

/// Whether `sql` is more than an expression: it has several sort keys, or a direction.
pub(crate) fn is_sort_list(sql: &str, dialect: Dialect) -> bool {
    Scanner::scan(sql, Syntax::of(dialect)).is_sort_list
}

/// Whether the [`Fragment`](super::tree::Fragment) `sql` has `column` as a bare name, in any case.
pub fn mentions(sql: &str, column: &str) -> bool {
    // The two differ in what ends a string, and a needless yes does no harm.
    [Syntax::Postgres, Syntax::MySql].into_iter().any(|syntax| {
        let pieces = Scanner::scan(sql, syntax).pieces;
        pieces.iter().any(|piece| matches!(piece, Piece::Qualifier(name) if same(name, column)))
    })
}

/// Whether `name` is anywhere in `sql`, as a word or in quotes.
pub(crate) fn has_name(sql: &str, name: &str) -> bool {
    Scanner::scan(sql, Syntax::MySql).pieces.iter().any(|piece| match piece {
        Piece::Text(word) => same(word, name),
        Piece::Quoted(word) => same(word, name),
        _ => false,
    })
}

/// How many times `?` occurs in `sql`, outside strings, quoted names and comments.
pub fn placeholders(sql: &str) -> usize {
    let pieces = Scanner::scan(sql, Syntax::Postgres).pieces;
    pieces.iter().filter(|piece| **piece == Piece::Placeholder).count()
}

/// `sql`, with what `replace` gives for each `?`, `?1` or `:name` outside strings, quoted names and
/// comments. What follows one of those that is never closed stays as it is.
pub fn replace_parameters(sql: &str, mut replace: impl FnMut(&str) -> Option<String>) -> String {
    // Only MySQL has `#` comments and `\'`, so a text that the standard's rules cannot read is its.
    let is_standard = |mut lexer: Lexer<'_>| loop {
        match lexer.next_token() {
            Ok(Some(_)) => {}
            end => return end.is_ok(),
        }
    };
    let is_standard = is_standard(Lexer::portable(sql, Syntax::Postgres));
    let mut lexer =
        Lexer::portable(sql, if is_standard { Syntax::Postgres } else { Syntax::MySql });
    let (mut out, mut copied) = (String::new(), 0);
    while let Ok(Some((kind, span))) = lexer.next_token() {
        if matches!(kind, Kind::Named | Kind::Numbered | Kind::Bare)
            && let Some(replacement) = replace(&sql[span.clone()])
        {
            out.extend([&sql[copied..span.start], &replacement]);
            copied = span.end;
        }
    }
    out + &sql[copied..]
}

/// Whether two names differ at most in case.
pub(crate) fn same(a: &str, b: &str) -> bool {
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

#[cfg(test)]
mod tests;
