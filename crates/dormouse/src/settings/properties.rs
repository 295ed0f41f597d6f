//! Java's `.properties` format.

use dormouse_schema::script::{EncodingError, decode};

const BLANKS: [char; 3] = [' ', '\t', '\u{c}'];

/// A key, its value, and the line on which it starts.
pub(super) type Property = (String, String, usize);

/// The text of a file. As in Java, it is in ISO-8859-1 if it is not valid UTF-8.
pub(super) fn text_of(bytes: &[u8]) -> Result<String, EncodingError> {
    decode(bytes, None).or_else(|error| match error {
        EncodingError::Malformed { .. } => decode(bytes, Some("ISO-8859-1")),
        other => Err(other),
    })
}

/// The properties of `text` in order, or the line of one with a broken `\u` escape.
pub(super) fn parse(text: &str) -> Result<Vec<Property>, usize> {
    let text = text.replace("\r\n", "\n");
    let mut lines = text.split(['\n', '\r']).map(|it| it.trim_start_matches(BLANKS)).zip(1..);
    let mut properties = Vec::new();
    while let Some((mut line, number)) = lines.next() {
        if line.is_empty() || line.starts_with(['#', '!']) {
            continue;
        }
        let mut whole = String::new();
        while let Some(start) = continued(line) {
            whole += start;
            line = lines.next().map_or("", |(line, _)| line);
        }
        whole += line;
        if !whole.is_empty() {
            let (key, value) = split(&whole);
            properties.push((unescape(key).ok_or(number)?, unescape(value).ok_or(number)?, number));
        }
    }
    Ok(properties)
}

/// `line` with no last backslash, if that says that it goes on in the next.
fn continued(line: &str) -> Option<&str> {
    let backslashes = line.len() - line.trim_end_matches('\\').len();
    line.strip_suffix('\\').filter(|_| backslashes % 2 == 1)
}

/// A key ends at the first `=`, `:` or blank that is not escaped.
fn split(line: &str) -> (&str, &str) {
    let mut is_escaped = false;
    let end = line.find(|character| {
        let ends = !is_escaped && (matches!(character, '=' | ':') || BLANKS.contains(&character));
        is_escaped = !is_escaped && character == '\\';
        ends
    });
    let (key, rest) = line.split_at(end.unwrap_or(line.len()));
    let rest = rest.trim_start_matches(BLANKS);
    (key, rest.strip_prefix(['=', ':']).unwrap_or(rest).trim_start_matches(BLANKS))
}

/// Works in UTF-16, as one character may be two escapes.
fn unescape(text: &str) -> Option<String> {
    let (mut units, mut characters) = (Vec::new(), text.chars());
    while let Some(character) = characters.next() {
        let character = match character {
            '\\' => match characters.next()? {
                'u' => {
                    let mut digit = || characters.next()?.to_digit(16);
                    let unit = (0..4).try_fold(0, |unit, _| Some(unit * 16 + digit()?))?;
                    units.push(u16::try_from(unit).ok()?);
                    continue;
                }
                't' => '\t',
                'n' => '\n',
                'r' => '\r',
                'f' => '\u{c}',
                other => other,
            },
            other => other,
        };
        units.extend_from_slice(character.encode_utf16(&mut [0; 2]));
    }
    String::from_utf16(&units).ok()
}
