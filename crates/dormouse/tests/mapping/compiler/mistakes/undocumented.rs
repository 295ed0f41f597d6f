//! Of all that is here, only the user's own undocumented struct is reported.

#![deny(missing_docs)]

#[path = "../../lints.rs"]
pub mod lints;

pub struct Undocumented;

fn main() {}
