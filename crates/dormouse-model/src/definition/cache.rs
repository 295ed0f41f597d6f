//! How an entity or a collection is cached, as declared.

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct CacheDef {
    pub strategy: Option<CacheStrategy>,
    pub region: Option<String>,
    pub non_lazy: bool,
}

/// How the second-level cache keeps up with the writes to an entity or a collection.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CacheStrategy {
    /// Entities are inserted and deleted, and to flush an update is an error.
    ReadOnly,
    /// An entry is dropped at the flush and again after the commit, and may be read in between.
    NonstrictReadWrite,
    /// An entry is locked from the flush to the end of the transaction, and is never stale.
    #[default]
    ReadWrite,
    /// The same as `ReadWrite`, which publishes all of a commit's entries as one.
    Transactional,
    /// It is not cached, even if all others are.
    None,
}
