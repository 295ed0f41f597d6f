//! When, and for how many owners at once, an attribute is loaded.

use std::any::Any;
use std::cmp::Ordering;
use std::sync::Arc;

use crate::definition::CacheDef;
use crate::{Aliased, AttributeId};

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
    /// Whether it is loaded for the owners that their query finds again, and not by their keys.
    pub subselect: bool,
    /// How a collection is cached, if its mapping says.
    pub cache: Option<CacheDef>,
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

/// Orders two entities of one type.
pub type Comparator = fn(&dyn Any, &dyn Any) -> Ordering;

/// The user's own query that loads an entity by its id.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loader {
    /// Its text, with no aliases in braces left.
    pub sql: Arc<str>,
    /// The links whose targets are in its rows too.
    pub joined: Vec<AttributeId>,
    /// What its rows hold: the entity, and then the targets of each of those links.
    pub aliases: Vec<Aliased>,
}
