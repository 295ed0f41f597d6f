//! The URLs and properties of Xerial's SQLite driver.

use super::Translation;
use super::options::{Translator, encode};
use crate::{Result, url};

const MEMORY: &str = ":memory:";
/// The bit of `open_mode` that stands for reading only.
const READ_ONLY: u32 = 1;

pub(super) fn translate(place: &str, mut options: Translator) -> Result<Translation> {
    let flags = options.take(&["open_mode"]).map(|flags| flags.trim().parse::<u32>()).transpose();
    let flags = flags.map_err(|_| url::invalid_option("open_mode", "a number"))?;
    let mut mode = options.take(&["mode"]);
    if flags.is_some_and(|flags| flags & READ_ONLY != 0) {
        mode = Some("ro".to_owned());
    }
    let is_temporary = mode.take_if(|mode| mode == "memory").is_some();
    let path = match place.strip_prefix("file:") {
        _ if !options.is_jdbc => place.to_owned(),
        _ if is_temporary || place.is_empty() || place == MEMORY => MEMORY.to_owned(),
        _ if place.starts_with(":resource:") => {
            return Err(url::invalid("`:resource:` is on Java's class path; name the file"));
        }
        Some(escaped) => escaped.to_owned(),
        None => encode(place),
    };
    if let Some(mode) = mode {
        options.put("mode", &mode);
    }
    for name in ["journal_mode", "synchronous", "busy_timeout"] {
        options.carry(&[name]);
    }
    if options.flag("foreign_keys")? == Some(false) {
        options.note("foreign_keys", "has no effect: foreign keys are always enforced");
    }
    options.finish(&format!("sqlite:{path}"), false)
}
