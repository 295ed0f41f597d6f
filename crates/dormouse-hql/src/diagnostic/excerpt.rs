//! The line that a span starts on, laid out for a terminal.

use std::fmt;
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

/// The most characters that are shown of the span, and of the line on each side of it.
const REACH: usize = 60;

const LINE_ENDS: [char; 2] = ['\r', '\n'];

/// A line of a text, cut at the ends of a span.
pub(super) struct Excerpt<'t> {
    /// The line's number, from 1.
    line: usize,
    before: &'t str,
    marked: &'t str,
    after: &'t str,
}

impl<'t> Excerpt<'t> {
    /// The line that `bytes` start on, if they are whole characters of `text`.
    pub(super) fn new(text: &'t str, bytes: Range<usize>) -> Option<Self> {
        let length = text.get(bytes.clone())?.len();
        let (head, tail) = text.split_at_checked(bytes.start)?;
        let head = head.strip_prefix('\u{feff}').unwrap_or(head);
        let line = 1 + head.matches(LINE_ENDS).count() - head.matches("\r\n").count();
        let (before, tail) = (head.rsplit(LINE_ENDS).next()?, tail.split(LINE_ENDS).next()?);
        let (marked, after) = tail.split_at_checked(length.min(tail.len()))?;
        Some(Self { line, before, marked, after })
    }
}

impl fmt::Display for Excerpt<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let preceding = self.before.chars().count();
        let hidden = preceding.saturating_sub(REACH);
        let before = ellipsis(hidden > 0).to_owned() + &printable(self.before.chars().skip(hidden));
        let marked = printable(self.marked.chars().take(REACH));
        let mut rest = self.marked.chars().skip(REACH).chain(self.after.chars());
        let after = printable(rest.by_ref().take(REACH)) + ellipsis(rest.next().is_some());

        writeln!(f, "at line {}, column {}:", self.line, preceding + 1)?;
        writeln!(f, "  {before}{marked}{after}")?;
        write!(f, "  {}{}", " ".repeat(before.width()), "^".repeat(marked.width().max(1)))
    }
}

fn ellipsis(is_cut: bool) -> &'static str {
    if is_cut { "..." } else { "" }
}

/// The characters, with none left that would move a terminal's cursor or command it.
fn printable(characters: impl Iterator<Item = char>) -> String {
    let shown = characters.map(|character| match character {
        '\t' => ' ',
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    });
    shown.collect()
}

#[cfg(test)]
mod tests {
    use crate::{Diagnostic, Span};

    fn render(text: &str, marked: &str) -> String {
        let start = text.find(marked).unwrap();
        Diagnostic::new("wrong", Span::new(start..start + marked.len())).render(text)
    }

    #[test]
    fn span_is_underlined_on_its_own_line() {
        for end in ["\n", "\r\n", "\r"] {
            let text = ["select i", "", "from Itme i", "where x"].join(end);
            assert_eq!(
                render(&text, "Itme"),
                "wrong\nat line 3, column 6:\n  from Itme i\n       ^^^^"
            );
        }
        assert_eq!(render("a bc\nde", "bc\nd"), "wrong\nat line 1, column 3:\n  a bc\n    ^^");
    }

    #[test]
    fn columns_count_characters_and_the_underline_counts_cells() {
        for (text, marked, column, line, underline) in [
            ("\t\ta\tb", "b", 5, "  a b", "    ^"),
            ("'日本' 名前", "名前", 6, "'日本' 名前", "       ^^^^"),
            ("e\u{301} x", "x", 4, "e\u{301} x", "  ^"),
            ("\u{feff}a b", "b", 3, "a b", "  ^"),
            ("\u{1b}[2J b", "b", 6, "\u{fffd}[2J b", "     ^"),
        ] {
            let expected = format!("wrong\nat line 1, column {column}:\n  {line}\n  {underline}");
            assert_eq!(render(text, marked), expected);
        }
    }

    #[test]
    fn long_line_is_shown_around_the_span() {
        let text = format!("{}X{}", "a".repeat(1000), "b".repeat(1000));
        let (before, after, indent) = ("a".repeat(60), "b".repeat(60), " ".repeat(63));
        assert_eq!(
            render(&text, "X"),
            format!("wrong\nat line 1, column 1001:\n  ...{before}X{after}...\n  {indent}^")
        );
        assert!(render(&text, &text).ends_with(&format!("a...\n  {}", "^".repeat(60))));
    }

    #[test]
    fn end_of_the_text_is_pointed_at() {
        let rendered = Diagnostic::new("wrong", Span::new(4..4)).render("from");
        assert_eq!(rendered, "wrong\nat line 1, column 5:\n  from\n      ^");
    }

    #[test]
    fn span_that_is_not_in_the_text_leaves_the_message_alone() {
        for span in [Span::default(), Span::new(1..2), Span::new(0..9)] {
            assert_eq!(Diagnostic::new("wrong", span).render("é"), "wrong");
        }
    }
}
