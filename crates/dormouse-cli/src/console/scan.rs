//! Cuts text into tokens just finely enough to split and complete it. Any text will do.

use std::ops::Range;

use dormouse_hql::java_string;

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
    Progress::default().is_complete(input, input)
}

/// How far an input that grows by whole lines has been scanned.
#[derive(Default)]
pub(super) struct Progress {
    /// Where the text starts that is not yet cut into tokens.
    settled: usize,
    is_in_statement: bool,
    /// What must come before the token that starts there can end, if it is unclosed.
    awaited: Option<End>,
}

#[derive(Clone, Copy)]
enum End {
    Plain(&'static str),
    Unescaped(char),
}

impl Progress {
    /// Like [`is_complete`], for an `input` that has just been given its last `line`.
    pub(super) fn is_complete(&mut self, input: &str, line: &str) -> bool {
        if self.settled == 0 && input.trim_start().starts_with('\\') {
            return true;
        }
        let stays_open = |end| match end {
            End::Unescaped(quote) => java_string(&format!("{quote}{line}")).is_none(),
            End::Plain(end) => !line.contains(end),
        };
        if self.awaited.is_some_and(stays_open) {
            return false;
        }
        let start = std::mem::replace(&mut self.settled, input.len());
        self.awaited = None;
        for token in tokens(&input[start..]) {
            match token.kind {
                Kind::Comment => {}
                Kind::Unclosed => {
                    self.settled = start + token.bytes.start;
                    self.awaited = Some(match token.text.as_bytes()[0] {
                        b'/' => End::Plain("*/"),
                        b'`' => End::Plain("`"),
                        b'\'' => End::Plain("'"),
                        b'"' => End::Unescaped('"'),
                        _ => End::Unescaped('\''),
                    });
                    return false;
                }
                _ => self.is_in_statement = token.text != ";",
            }
        }
        !self.is_in_statement
    }
}

/// The kind and length of the token that `rest` starts with.
fn token(rest: &str) -> Option<(Kind, usize)> {
    let up_to =
        |kind, end: Option<usize>| end.map_or((Kind::Unclosed, rest.len()), |it| (kind, it));
    let is_in_path = |it: char| it.is_alphanumeric() || matches!(it, '_' | '$' | '.');
    Some(match rest.as_bytes() {
        [b'/', b'*', ..] => up_to(Kind::Comment, rest[2..].find("*/").map(|at| at + 4)),
        [b'"', ..] => up_to(Kind::Quoted, java_string(rest)),
        [b'j' | b'J', b'\'', ..] => {
            up_to(Kind::Quoted, java_string(&rest[1..]).map(|length| length + 1))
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
