//! Any bytes are read as a mapping file and built into a model, or else refused with a reason.

#![no_main]

use std::fs;

use dormouse_fuzz::{dialects, model};
use dormouse_xml::Source;
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    // Only a file is decoded. It has a folder to itself, as it may include what is beside it.
    let folder = tempfile::tempdir().expect("a temporary folder is made");
    let path = folder.path().join("fuzzed.hbm.xml");
    fs::write(&path, bytes).expect("the file is written");

    let mappings = match dormouse_xml::read(&[Source::File(path)], &|_| None) {
        Ok(mappings) => mappings,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    for dialect in dialects().map(Some).into_iter().chain([None]) {
        if let Err(error) = model(&mappings, dialect) {
            assert!(!error.to_string().is_empty());
        }
    }
});
