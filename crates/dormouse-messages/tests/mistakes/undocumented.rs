//! Of all that is here, only the user's own undocumented struct is reported.

#![deny(missing_docs)]

#[path = "../../../dormouse/tests/mapping/lints.rs"]
pub mod lints;

pub struct Undocumented;

fn main() {}
