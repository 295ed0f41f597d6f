//! Keeps stored text from commanding a terminal.

use std::borrow::Cow;

/// Whether it may move the cursor, start an escape sequence or reorder the text after it.
fn is_control(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with each control character spelt out, as in `\n` or `\u{1b}`.
pub(crate) fn printable(text: &str) -> Cow<'_, str> {
    escaped(text, |control| control.escape_default().to_string())
}

/// `text`, with what `escape` gives in place of each control character.
pub(super) fn escaped(text: &str, escape: impl Fn(char) -> String) -> Cow<'_, str> {
    if !text.contains(is_control) {
        return text.into();
    }
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        match is_control(character) {
            true => shown += &escape(character),
            false => shown.push(character),
        }
    }
    shown.into()
}
