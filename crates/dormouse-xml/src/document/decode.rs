//! Turns the bytes of a file into text, by its byte-order mark or its declaration.

use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{MAX_SIZE, TOO_LARGE};
use crate::error::{Fault, Place};

/// The text of a file, in which each line ends in `\n`.
pub(crate) struct Text {
    pub(crate) name: Arc<str>,
    /// What its includes are relative to.
    pub(crate) folder: Option<PathBuf>,
    pub(crate) content: String,
}

impl Text {
    pub(crate) fn new(name: Arc<str>, text: &str) -> Result<Self, Fault> {
        if text.len() > MAX_SIZE {
            return Err(Place::whole(name).fault(TOO_LARGE));
        }
        let content = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        if let Some(at) = content.find('\0') {
            let place = Place::after(&name, &content.as_bytes()[..at]);
            return Err(place.fault("the file holds a NUL character, which XML cannot"));
        }
        Ok(Self { name, folder: None, content })
    }

    pub(crate) fn decode(name: Arc<str>, bytes: &[u8]) -> Result<Self, Fault> {
        if bytes.len() > MAX_SIZE {
            return Err(Place::whole(name).fault(TOO_LARGE));
        }
        let encoding = encoding_of(bytes).map_err(|it| Place::after(&name, b"").fault(it))?;
        let mut decoder = encoding.new_decoder_with_bom_removal();
        let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
        let mut text = String::with_capacity(room.unwrap_or_default());
        match decoder.decode_to_string_without_replacement(bytes, &mut text, true) {
            (DecoderResult::InputEmpty, _) => Self::new(name, &text),
            _ => Err(Place::after(&name, text.as_bytes()).fault(format!(
                "the file is not valid {}; save it as that, or name its encoding in `<?xml \
                 version=\"1.0\" encoding=\"..\"?>`",
                encoding.name()
            ))),
        }
    }
}

/// What the first bytes show outranks the declaration, which an editor leaves as it was.
fn encoding_of(bytes: &[u8]) -> Result<&'static Encoding, String> {
    match (bytes, Encoding::for_bom(bytes)) {
        ([0, 0, ..] | [_, _, 0, 0, ..], _) => {
            Err("the file is in UTF-32, or is not text; save it as UTF-8".to_owned())
        }
        (_, Some((marked, _))) => Ok(marked),
        ([_, 0, ..], _) => Ok(UTF_16LE),
        ([0, ..], _) => Ok(UTF_16BE),
        _ => declared(bytes).map_or(Ok(UTF_8), |label| {
            let named = Encoding::for_label_no_replacement(label.as_bytes());
            // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
            named
                .map(Encoding::output_encoding)
                .ok_or_else(|| format!("the encoding `{label}` is unknown"))
        }),
    }
}

fn declared(bytes: &[u8]) -> Option<&str> {
    let declaration =
        bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&it| it == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    rest.split(['"', '\'']).nth(1)
}
