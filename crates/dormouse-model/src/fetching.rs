//! When, and for how many owners at once, an attribute is loaded.

use std::sync::Arc;

/// How a link, a collection or a lazy attribute is loaded.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Fetching {
    /// How it comes with its owner, unless it waits to be asked for.
    pub mode: Option<FetchMode>,
    /// The profiles under which it comes with its owner.
    pub profiles: Vec<String>,
    /// The most owners that one navigation loads it for, if it or its target says.
    pub batch_size: Option<u32>,
    /// The query that loads a collection, given its owner's key.
    pub sql: Option<Arc<str>>,
}

/// How an attribute comes with its owner.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FetchMode {
    /// By one more statement for the whole result.
    Eager,
    /// The same, but joined when the owner is looked up by a key.
    Join,
}
