//! Cuts a text into tokens. What a literal means is left to the parser.

use unicode_ident::{is_xid_continue, is_xid_start};

use super::literal::temporal;
use super::{Parsed, depth};
use crate::{Diagnostic, Span};

/// Each comes before any other that it starts with.
const SYMBOLS: [&str; 25] = [
    "(", ")", ",", ".", "=", "<>", "<=", "<", ">=", ">", "!=", "^=", "||", "::", ":", "+", "-",
    "*", "/", "%", "[", "]", "{", "}", ";",
];

/// What a date or a time with no quotes may follow.
const BEFORE_TEMPORAL: [&str; 8] = ["{", "d", "t", "ts", "date", "time", "datetime", "timestamp"];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A keyword or a name, as its place decides.
    Word,
    /// What can only be a name, being in backticks or beside a dot.
    Name,
    Symbol,
    Number,
    /// A string, in any kind of quotes.
    Text,
    /// `X'C0DE'`
    Bytes,
    /// A date or a time with no quotes.
    Temporal,
    /// `?` or `?1`
    Ordinal,
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'t> {
    pub(super) kind: Kind,
    /// All of it, as it is written.
    pub(super) text: &'t str,
    /// What the grammar matches: a symbol, or a word in lower case. It is empty for other kinds.
    pub(super) key: &'t str,
    pub(super) span: Span,
}

impl Token<'_> {
    pub(super) fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Name)
    }
}

/// The tokens of `text`, and then its end. `lowercase` is the same text, with ASCII in lower case.
pub(super) fn tokens<'t>(text: &'t str, lowercase: &'t str) -> Parsed<Vec<Token<'t>>> {
    let mut tokens: Vec<Token<'t>> = Vec::new();
    let mut end = if text.starts_with('\u{feff}') { '\u{feff}'.len_utf8() } else { 0 };
    let mut open_brackets = 0_usize;
    loop {
        let start = skip_blanks(text, end)?;
        if start == text.len() {
            tokens.push(Token { kind: Kind::End, text: "", key: "", span: Span::new(end..end) });
            return Ok(tokens);
        }
        let previous = tokens.last().map_or("", |token| token.key);
        let (kind, length) = token(&text[start..], previous).map_err(|(message, length)| {
            Diagnostic::new(message, Span::new(start..start + length))
        })?;
        end = start + length;
        let span = Span::new(start..end);
        let key =
            if matches!(kind, Kind::Word | Kind::Symbol) { &lowercase[start..end] } else { "" };
        match key {
            "(" | "[" => open_brackets += 1,
            ")" | "]" => open_brackets = open_brackets.saturating_sub(1),
            _ => {}
        }
        depth::check(open_brackets, span)?;
        tokens.push(Token { kind, text: &text[start..end], key, span });
    }
}

/// Where the next token starts, past any spaces and comments from `at`.
fn skip_blanks(text: &str, mut at: usize) -> Parsed<usize> {
    loop {
        at += run(&text[at..], char::is_whitespace);
        let Some(comment) = text[at..].strip_prefix("/*") else { return Ok(at) };
        let unclosed = || Diagnostic::new("this comment is never closed", Span::new(at..at + 2));
        at += comment.find("*/").ok_or_else(unclosed)? + "/**/".len();
    }
}

/// The kind and length of the token that `rest` starts with, or a message and the length at fault.
fn token(rest: &str, previous: &str) -> Result<(Kind, usize), (String, usize)> {
    let quoted = |kind, what, length: Option<usize>| match length {
        Some(length) => Ok((kind, length)),
        None => Err((format!("this {what} is never closed"), rest.len())),
    };
    match rest.as_bytes() {
        [b'\'', ..] => quoted(Kind::Text, "string", plain_string(rest)),
        [b'"', ..] => quoted(Kind::Text, "string", java_string(rest)),
        [b'j' | b'J', b'\'' | b'"', ..] => {
            quoted(Kind::Text, "string", java_string(&rest[1..]).map(|length| length + 1))
        }
        [b'x' | b'X', b'\'', ..] => {
            quoted(Kind::Bytes, "string", plain_string(&rest[1..]).map(|length| length + 1))
        }
        [b'`', b'`', ..] => Err(("a name cannot be empty".into(), 2)),
        [b'`', ..] => quoted(Kind::Name, "backtick", rest[1..].find('`').map(|length| length + 2)),
        [b'?', ..] => Ok((Kind::Ordinal, 1 + run(&rest[1..], |c| c.is_ascii_digit()))),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let temporal = BEFORE_TEMPORAL.contains(&previous).then(|| temporal::length(rest));
            Ok(match temporal.flatten() {
                Some(length) => (Kind::Temporal, length),
                None => (Kind::Number, number(rest)),
            })
        }
        _ if rest.starts_with(|c| is_xid_start(c) || c == '_' || c == '$') => {
            Ok(word(rest, previous))
        }
        _ => match SYMBOLS.iter().find(|symbol| rest.starts_with(**symbol)) {
            Some(symbol) => Ok((Kind::Symbol, symbol.len())),
            None => {
                let stray = rest.chars().next().unwrap_or_default();
                Err((format!("unexpected character {stray:?}"), stray.len_utf8()))
            }
        },
    }
}

fn word(rest: &str, previous: &str) -> (Kind, usize) {
    let length = run(rest, |c| is_xid_continue(c) || c == '$');
    let is_in_path = match &rest.as_bytes()[length..] {
        [b'.', b'0'..=b'9', ..] => false,
        [b'.', ..] | [b':', b':', ..] => true,
        _ => matches!(previous, "." | "::"),
    };
    (if is_in_path { Kind::Name } else { Kind::Word }, length)
}

/// The length of a number, with any letters that cling to it.
fn number(rest: &str) -> usize {
    let mut length = run(rest, |c| c.is_ascii_digit() || c == '_');
    length += usize::from(rest[length..].starts_with('.'));
    length += run(&rest[length..], is_xid_continue);
    let (mantissa, tail) = rest.split_at(length);
    let awaits_exponent = mantissa.ends_with(['e', 'E']) && !mantissa.contains(['x', 'X']);
    match tail.strip_prefix(['+', '-']) {
        Some(exponent) if awaits_exponent => length + 1 + run(exponent, is_xid_continue),
        _ => length,
    }
}

/// The length of a string in which a quote is doubled.
fn plain_string(rest: &str) -> Option<usize> {
    let mut length = 0;
    while let Some(inside) = rest[length..].strip_prefix('\'') {
        length += inside.find('\'')? + 2;
    }
    Some(length)
}

/// The length of the string that `rest` starts with, in which a backslash escapes, unless it has no
/// end.
pub fn java_string(rest: &str) -> Option<usize> {
    let mut bytes = rest.bytes().enumerate();
    let (_, quote) = bytes.next()?;
    loop {
        match bytes.next()? {
            (_, b'\\') => _ = bytes.next(),
            (at, byte) if byte == quote => return Some(at + 1),
            _ => {}
        }
    }
}

/// How many bytes at the start of `text` are of characters that pass `test`.
pub(super) fn run(text: &str, test: impl Fn(char) -> bool) -> usize {
    text.find(|character| !test(character)).unwrap_or(text.len())
}
