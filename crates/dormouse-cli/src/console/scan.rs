//! Cuts text into tokens just finely enough to split and complete it. Any text will do.

use std::ops::Range;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A keyword, or names with dots between them. It may end in a dot.
    Path,
    /// A string, or a name in backticks.
    Quoted,
    Comment,
    /// A string or a comment that goes on to the end of the text.
    Unclosed,
    Symbol,
}

#[derive(Debug, Clone)]
pub(super) struct Token<'t> {
    pub(super) kind: Kind,
    pub(super) text: &'t str,
    pub(super) bytes: Range<usize>,
}

pub(super) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let rest = text[end..].trim_start();
        let (start, (kind, length)) = (text.len() - rest.len(), token(rest)?);
        end = start + length;
        Some(Token { kind, text: &rest[..length], bytes: start..end })
    })
}

/// The statements that a semicolon ends, and then what follows them, if that is more than comments.
pub(super) fn statements(text: &str) -> (Vec<&str>, Option<&str>) {
    let (mut ended, mut start) = (Vec::new(), None);
    for token in tokens(text).filter(|token| token.kind != Kind::Comment) {
        match token.text {
            ";" => {
                ended.extend(start.take().map(|start| text[start..token.bytes.start].trim_end()))
            }
            _ => start = start.or(Some(token.bytes.start)),
        }
    }
    (ended, start.map(|start| &text[start..]))
}

/// Whether `input` is a command, which is one line, or leaves no statement unfinished.
pub(super) fn is_complete(input: &str) -> bool {
    input.trim_start().starts_with('\\') || statements(input).1.is_none()
}

/// The kind and length of the token that `rest` starts with.
fn token(rest: &str) -> Option<(Kind, usize)> {
    let up_to =
        |kind, end: Option<usize>| end.map_or((Kind::Unclosed, rest.len()), |it| (kind, it));
    let is_in_path = |it: char| it.is_alphanumeric() || matches!(it, '_' | '$' | '.');
    Some(match rest.as_bytes() {
        [b'/', b'*', ..] => up_to(Kind::Comment, rest[2..].find("*/").map(|at| at + 4)),
        [b'"', ..] => up_to(Kind::Quoted, escaping_string(rest)),
        [b'j' | b'J', b'\'', ..] => {
            up_to(Kind::Quoted, escaping_string(&rest[1..]).map(|length| length + 1))
        }
        // A doubled quote ends one token and starts the next, which comes to the same.
        [quote @ (b'\'' | b'`'), ..] => {
            up_to(Kind::Quoted, rest[1..].find(char::from(*quote)).map(|at| at + 2))
        }
        _ if rest.starts_with(is_in_path) => {
            (Kind::Path, rest.find(|it| !is_in_path(it)).unwrap_or(rest.len()))
        }
        _ => (Kind::Symbol, rest.chars().next()?.len_utf8()),
    })
}

/// The length of a string in which a backslash escapes.
fn escaping_string(rest: &str) -> Option<usize> {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_bare_semicolon_ends_a_statement() {
        for (text, ended, rest) in [
            ("a; b\n c ;; d", &["a", "b\n c"][..], Some("d")),
            ("a ';''é;' `;` /* ; */ b; /* c */", &["a ';''é;' `;` /* ; */ b"], None),
            (r#"a "\";" j'\';' '\';"#, &[r#"a "\";" j'\';' '\'"#], None),
            ("a 'b;", &[], Some("a 'b;")),
            ("a; /*/ b;", &["a"], Some("/*/ b;")),
            (" \n", &[], None),
        ] {
            assert_eq!(statements(text), (ended.to_vec(), rest), "{text}");
        }
    }
}
