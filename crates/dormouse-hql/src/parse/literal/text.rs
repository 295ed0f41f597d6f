//! Reads strings of text and of bytes.

const BAD_ESCAPE: &str = "has a \\u escape that is not a character";

/// The text of a string token, or what is wrong with the token.
pub(super) fn read(token: &str) -> Result<String, &'static str> {
    if token.starts_with('\'') {
        return Ok(contents(token).replace("''", "'"));
    }
    // Java's escapes are of UTF-16 units, so two of them may make one character.
    let (mut rest, mut units) = (contents(token), Vec::new());
    while let Some((plain, escaped)) = rest.split_once('\\') {
        let (unit, length) = escape(escaped)?;
        units.extend(plain.encode_utf16().chain([unit]));
        rest = &escaped[length..];
    }
    units.extend(rest.encode_utf16());
    String::from_utf16(&units).map_err(|_| BAD_ESCAPE)
}

/// The bytes of `X'C0DE'`, or what is wrong with the token.
pub(super) fn bytes(token: &str) -> Result<Vec<u8>, &'static str> {
    let digits = contents(token);
    let byte = |at: usize| u8::try_from(number(digits.get(at..at + 2)?, 16)?).ok();
    let bytes: Option<_> = (0..digits.len()).step_by(2).map(byte).collect();
    bytes.ok_or("is not pairs of hexadecimal digits")
}

/// What is between the quotes of a token, which may have a letter before them.
fn contents(token: &str) -> &str {
    let quoted = token.trim_start_matches(char::is_alphabetic);
    &quoted[1..quoted.len() - 1]
}

/// The unit that the text after a backslash stands for, and how many of its bytes do.
fn escape(text: &str) -> Result<(u16, usize), &'static str> {
    let byte = match text.as_bytes() {
        [b'u', ..] => {
            return Ok((text.get(1..5).and_then(|hex| number(hex, 16)).ok_or(BAD_ESCAPE)?, 5));
        }
        [first @ b'0'..=b'7', ..] => {
            let longest = if *first <= b'3' { 3 } else { 2 };
            let octal = |length: usize| Some((number(text.get(..length)?, 8)?, length));
            return (1..=longest).rev().find_map(octal).ok_or(BAD_ESCAPE);
        }
        [b'b', ..] => 0x08,
        [b't', ..] => b'\t',
        [b'n', ..] => b'\n',
        [b'f', ..] => 0x0c,
        [b'r', ..] => b'\r',
        [itself @ (b'\\' | b'\'' | b'"'), ..] => *itself,
        // Before anything else a backslash is plain, as a pattern's `\%` needs.
        _ => return Ok((b'\\'.into(), 0)),
    };
    Ok((byte.into(), 1))
}

/// The value of digits with no sign.
fn number(digits: &str, radix: u32) -> Option<u16> {
    u16::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'))
}
