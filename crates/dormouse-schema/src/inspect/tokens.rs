//! The SQL that a catalog gives as text, in tokens.

use std::ops::Range;

use dormouse_sql::Dialect;

/// A word, a name in quotes, a string, a sign, or a pair of parentheses with all that is in it.
#[derive(Debug, Clone)]
pub(super) struct Token<'a> {
    pub(super) text: &'a str,
    pub(super) span: Range<usize>,
}

/// The outermost tokens of `sql`.
pub(super) fn tokens(sql: &str, dialect: Dialect) -> Vec<Token<'_>> {
    let (mut tokens, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for span in dialect.token_spans(sql) {
        if depth == 0 {
            start = span.start;
        }
        match &sql[span.clone()] {
            "(" => depth += 1,
            ")" => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth == 0 {
            tokens.push(Token { text: &sql[start..span.end], span: start..span.end });
        }
    }
    tokens
}

impl<'a> Token<'a> {
    pub(super) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    /// What is within its parentheses, if it is a pair, with no blanks or comments around it.
    pub(super) fn inside(&self, dialect: Dialect) -> Option<&'a str> {
        let inside = self.text.strip_prefix('(')?.strip_suffix(')')?;
        let spans = dialect.token_spans(inside);
        Some(
            spans
                .first()
                .zip(spans.last())
                .map_or("", |(first, last)| &inside[first.start..last.end]),
        )
    }
}

/// A name or a string without its quotes, of any kind. Backslashes stay.
pub(super) fn unquoted(token: &str) -> String {
    let pairs = [("\"", "\""), ("`", "`"), ("'", "'"), ("[", "]")];
    let inside = pairs.into_iter().find_map(|(open, close)| {
        Some(token.strip_prefix(open)?.strip_suffix(close)?.replace(&close.repeat(2), close))
    });
    inside.unwrap_or_else(|| token.to_owned())
}

/// The strings of a list that has nothing else, each still in its quotes.
pub(super) fn strings(list: &str, dialect: Dialect) -> Option<Vec<&str>> {
    let tokens = tokens(list, dialect);
    let items = tokens.split(|token| token.is(",")).map(|item| match item {
        [only] if only.text.starts_with('\'') => Some(only.text),
        _ => None,
    });
    items.collect()
}

/// The numbers in the parentheses of a type, as in `decimal(10, 2)`.
pub(super) fn sizes(sql_type: &str) -> [Option<u32>; 2] {
    let inside = sql_type.split(['(', ')']).nth(1).unwrap_or_default();
    let mut numbers = inside.split(',').map(|number| number.trim().parse().ok());
    [numbers.next().flatten(), numbers.next().flatten()]
}
