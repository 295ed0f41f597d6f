//! Turns the bytes of a file into text, and text into bytes.

use std::{error, fmt};

use dormouse_sql::with_plain_line_ends;
use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// What some old editors put at the end of a file.
const END_OF_FILE: char = '\u{1a}';

/// Why bytes are not text, or the reverse. The message leaves the file for the caller to name.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum EncodingError {
    /// No encoding has this name.
    Unknown(String),
    /// The bytes are not valid in the encoding.
    Malformed {
        /// The encoding that was named, or else shown by the first bytes.
        encoding: &'static str,
        /// Where the first wrong byte is, from 1.
        line: usize,
    },
    /// The bytes are in UTF-32, or hold a NUL.
    NotText,
    /// The encoding has no bytes for a character.
    Unmappable {
        /// The encoding that was named.
        encoding: &'static str,
        /// The first such character.
        character: char,
    },
}

/// The text of a file, with no byte-order mark. Its line ends, be they `\r\n` or `\r`, become `\n`.
///
/// A mark decides the encoding, and so do the zeros of UTF-16 that has none. Failing those it is
/// the one that is `named`, such as `windows-1252`, or else UTF-8.
///
/// # Errors
///
/// If the name is unknown, or the bytes are not text in that encoding. Nothing is guessed.
pub fn decode(bytes: &[u8], named: Option<&str>) -> Result<String, EncodingError> {
    let named = named.map(by_name).transpose()?;
    let encoding = shown_by(bytes)?.or(named).unwrap_or(UTF_8);
    let mut decoder = encoding.new_decoder_with_bom_removal();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or_default());
    let (outcome, _) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    let text =
        with_plain_line_ends(text.trim_start_matches('\u{feff}').trim_end_matches(END_OF_FILE));
    match outcome {
        _ if text.contains('\0') => Err(EncodingError::NotText),
        DecoderResult::InputEmpty => Ok(text.into_owned()),
        _ => Err(EncodingError::Malformed {
            encoding: encoding.name(),
            line: text.split('\n').count(),
        }),
    }
}

/// The bytes of `text` in the encoding that is `named`, or else in UTF-8. UTF-16 gets a mark.
///
/// # Errors
///
/// If the name is unknown, or the encoding lacks one of the characters.
pub fn encode(text: &str, named: Option<&str>) -> Result<Vec<u8>, EncodingError> {
    let encoding = named.map_or(Ok(UTF_8), by_name)?;
    if encoding == UTF_16LE || encoding == UTF_16BE {
        let order = if encoding == UTF_16LE { u16::to_le_bytes } else { u16::to_be_bytes };
        return Ok([0xfeff].into_iter().chain(text.encode_utf16()).flat_map(order).collect());
    }
    let (bytes, _, is_lossy) = encoding.encode(text);
    let is_lacked = |character: &char| encoding.encode(character.encode_utf8(&mut [0; 4])).2;
    match is_lossy.then(|| text.chars().find(is_lacked)).flatten() {
        Some(character) => Err(EncodingError::Unmappable { encoding: encoding.name(), character }),
        None => Ok(bytes.into_owned()),
    }
}

fn by_name(name: &str) -> Result<&'static Encoding, EncodingError> {
    // Java also writes `ISO8859_1` and `UTF_16`.
    [name, &name.replace('_', "-")]
        .into_iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or_else(|| EncodingError::Unknown(name.to_owned()))
}

fn shown_by(bytes: &[u8]) -> Result<Option<&'static Encoding>, EncodingError> {
    if let [0, 0, ..] | [_, _, 0, 0, ..] = bytes {
        return Err(EncodingError::NotText);
    }
    // In UTF-16 each ASCII character has a zero byte, and a script is largely ASCII.
    let has_zeros_from = |first: usize| {
        let zeros = bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
        zeros > bytes.len() / 8
    };
    Ok(match Encoding::for_bom(bytes) {
        Some((marked, _)) => Some(marked),
        None if has_zeros_from(1) => Some(UTF_16LE),
        None => has_zeros_from(0).then_some(UTF_16BE),
    })
}

impl fmt::Display for EncodingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown(name) => write!(f, "the encoding `{name}` is unknown"),
            Self::Malformed { encoding, line } => {
                write!(f, "line {line} is not valid {encoding}; save the file as UTF-8")
            }
            Self::NotText => f.write_str("the file is not text, or is in UTF-32; save it as UTF-8"),
            Self::Unmappable { encoding, character } => {
                write!(f, "`{character}` cannot be written in {encoding}")
            }
        }
    }
}

impl error::Error for EncodingError {}
