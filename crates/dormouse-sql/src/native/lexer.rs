//! Splits native SQL into tokens, by just enough of each database's rules to find parameters.

use std::ops::Range;

use super::{NativeSqlError, Problem};
use crate::render::Syntax;

/// The words in braces that stand for a name. Each is one token.
const MARKERS: [&str; 4] = ["{alias}", "{h-catalog}", "{h-domain}", "{h-schema}"];

/// A style of parameter, or anything else.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// `:name`
    Named,
    /// `?1`
    Numbered,
    /// `?`
    Bare,
    /// PostgreSQL's own `$1`. It is left alone, but would collide with a rewritten parameter.
    Dollar,
    Other,
}

/// Whether a backslash hides the character after it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Backslash {
    Escapes,
    Plain,
}

/// What the text is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mode {
    Native,
    /// Backticks and double quotes both hold a name, whatever the database.
    Portable,
    /// A comment that MySQL runs, `/*! .. */`, is a token.
    Script,
}

/// Works on bytes: every delimiter is ASCII, and every other character belongs to a word.
pub(crate) struct Lexer<'a> {
    text: &'a str,
    syntax: Syntax,
    position: usize,
    mode: Mode,
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str, syntax: Syntax) -> Self {
        Self { text, syntax, position: 0, mode: Mode::Native }
    }

    /// A lexer for the SQL of a mapping, which quotes names alike for every database.
    pub(crate) fn portable(text: &'a str, syntax: Syntax) -> Self {
        Self { mode: Mode::Portable, ..Self::new(text, syntax) }
    }

    /// A lexer for many statements, of which one may be nothing but a comment that MySQL runs.
    pub(crate) fn script(text: &'a str, syntax: Syntax) -> Self {
        Self { mode: Mode::Script, ..Self::new(text, syntax) }
    }

    /// Goes on from `position`, which is the start of a character or the end of the text.
    pub(crate) fn go_to(&mut self, position: usize) {
        self.position = position;
    }

    pub(crate) fn next_token(&mut self) -> Result<Option<(Kind, Range<usize>)>, NativeSqlError> {
        while let length @ 1.. = self.blank_or_comment()? {
            self.position += length;
        }
        if self.rest().is_empty() {
            return Ok(None);
        }
        let start = self.position;
        let (kind, length) = match self.parameter() {
            Some(parameter) => parameter,
            None => (Kind::Other, self.other()?),
        };
        self.position += length;
        Ok(Some((kind, start..self.position)))
    }

    fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.position..]
    }

    /// Where the run of bytes that starts at `from` and satisfies `belongs` ends.
    fn run(&self, from: usize, belongs: impl Fn(u8) -> bool) -> usize {
        from + self.rest().iter().skip(from).take_while(|&&byte| belongs(byte)).count()
    }

    fn blank_or_comment(&self) -> Result<usize, NativeSqlError> {
        let line = || self.run(0, |byte| byte != b'\n');
        Ok(match (self.rest(), self.syntax) {
            ([b'/', b'*', b'!', ..] | [b'/', b'*', b'M', b'!', ..], Syntax::MySql)
                if self.mode == Mode::Script =>
            {
                0
            }
            ([b'/', b'*', ..], _) => self.block_comment()?,
            ([b'#', ..], Syntax::MySql) => line(),
            // To MySQL, `1--1` is a subtraction.
            ([b'-', b'-', next, ..], Syntax::MySql) if *next > b' ' => 0,
            ([b'-', b'-', ..], Syntax::Postgres) => self.run(0, |byte| !b"\r\n".contains(&byte)),
            ([b'-', b'-', ..], _) => line(),
            _ => self.run(0, |byte| byte.is_ascii_whitespace()),
        })
    }

    fn block_comment(&self) -> Result<usize, NativeSqlError> {
        let (mut end, mut depth) = (2, 1_usize);
        while depth > 0 {
            (end, depth) = match &self.rest()[end..] {
                [b'*', b'/', ..] => (end + 2, depth - 1),
                [b'/', b'*', ..] if self.syntax == Syntax::Postgres => (end + 2, depth + 1),
                [_, ..] => (end + 1, depth),
                [] if self.syntax == Syntax::Sqlite => break,
                [] => return Err(self.unclosed("comment")),
            };
        }
        Ok(end)
    }

    fn parameter(&self) -> Option<(Kind, usize)> {
        let follows_word =
            self.text.as_bytes()[..self.position].last().is_some_and(|&b| is_word(b));
        let digits = || self.run(1, |byte| byte.is_ascii_digit());
        match self.rest() {
            [b':', first, ..] if starts_name(*first) && !follows_word => {
                Some((Kind::Named, self.run(1, continues_name)))
            }
            [b'?', b'?', ..] => None,
            [b'?', b'0'..=b'9', ..] => Some((Kind::Numbered, digits())),
            [b'?', ..] => Some((Kind::Bare, 1)),
            [b'$', b'0'..=b'9', ..] if self.syntax == Syntax::Postgres => {
                Some((Kind::Dollar, digits()))
            }
            _ => None,
        }
    }

    fn other(&self) -> Result<usize, NativeSqlError> {
        use Syntax::{MySql, Postgres, Sqlite};
        match (self.rest(), self.syntax) {
            ([quote @ (b'`' | b'"'), ..], _) if self.mode == Mode::Portable => {
                self.quoted(1, *quote, Backslash::Plain)
            }
            ([b'/', b'*', ..], _) => self.block_comment(),
            ([b'{', ..], _) => {
                let found =
                    MARKERS.iter().find(|marker| self.rest().starts_with(marker.as_bytes()));
                Ok(found.map(|marker| marker.len()).or_else(|| self.dotted_marker()).unwrap_or(1))
            }
            ([quote @ (b'\'' | b'"'), ..], MySql) => self.quoted(1, *quote, Backslash::Escapes),
            ([b'e' | b'E', b'\'', ..], Postgres) => self.quoted(2, b'\'', Backslash::Escapes),
            ([quote @ (b'\'' | b'"'), ..], _) | ([quote @ b'`', ..], MySql | Sqlite) => {
                self.quoted(1, *quote, Backslash::Plain)
            }
            ([b'[', ..], Sqlite) => self.quoted(1, b']', Backslash::Plain),
            ([b'$', ..], Postgres) => self.dollar_quoted(),
            ([b':', b':', ..] | [b'?', b'?', ..], _) => Ok(2),
            _ => Ok(self.run(0, is_word).max(1)),
        }
    }

    /// The length of a marker such as `{a.*}` or `{a.address.city}`.
    fn dotted_marker(&self) -> Option<usize> {
        let end = self.run(1, |byte| is_word(byte) || b".*".contains(&byte));
        (self.rest().get(end) == Some(&b'}') && self.rest()[..end].contains(&b'.'))
            .then_some(end + 1)
    }

    fn quoted(
        &self,
        from: usize,
        close: u8,
        backslash: Backslash,
    ) -> Result<usize, NativeSqlError> {
        let mut end = from;
        loop {
            end += match self.rest()[end..] {
                [b'\\', _, ..] if backslash == Backslash::Escapes => 2,
                [first, second, ..] if first == close && second == close => 2,
                [first, ..] if first == close => return Ok(end + 1),
                [_, ..] => 1,
                [] if close == b'\'' => return Err(self.unclosed("string")),
                [] => return Err(self.unclosed("quoted name")),
            };
        }
    }

    /// `$tag$ ... $tag$`, or else a lone `$`.
    fn dollar_quoted(&self) -> Result<usize, NativeSqlError> {
        let tag_end = self.run(1, continues_name);
        if self.rest().get(tag_end) != Some(&b'$') {
            return Ok(1);
        }
        let (tag, body) = self.text[self.position..].split_at(tag_end + 1);
        let length = body.find(tag).ok_or_else(|| self.unclosed("string"))?;
        Ok(length + 2 * tag.len())
    }

    fn unclosed(&self, what: &'static str) -> NativeSqlError {
        NativeSqlError::new(Problem::Unclosed(what), self.text, self.position)
    }
}

fn starts_name(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || !byte.is_ascii()
}

fn continues_name(byte: u8) -> bool {
    starts_name(byte) || byte.is_ascii_digit()
}

pub(crate) fn is_word(byte: u8) -> bool {
    continues_name(byte) || byte == b'$'
}
