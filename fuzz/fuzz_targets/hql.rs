//! Any text is parsed, or else refused with an error that points into it.

#![no_main]

use libfuzzer_sys::fuzz_target;

fuzz_target!(|text: &str| {
    if let Err(error) = dormouse_hql::parse(text) {
        assert!(error.span.bytes().is_none_or(|bytes| text.get(bytes).is_some()));
        assert!(error.render(text).starts_with(&error.message));
    }
});
