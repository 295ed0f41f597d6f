//! How much a region keeps.

use std::time::Duration;

/// As good as for ever, and short enough for any clock to add.
#[cfg(feature = "cache")]
pub(super) const LONGEST: Duration = Duration::from_secs(100 * 365 * 24 * 60 * 60);

/// How many entries a region keeps, and for how long.
///
/// What is not set is as for the region's [kind](super::Kind), or else as the provider has it. In
/// process that is 10,000 entries, each until it has not been read for 100 seconds. On Redis it is any
/// number, each until it has not been read for an hour.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[must_use]
pub struct Bounds {
    /// The most entries. Those that were used longest ago go first.
    pub size: Option<u64>,
    /// How long an entry lasts after it is stored.
    pub lifetime: Option<Duration>,
    /// How long an entry lasts after it was last used.
    pub idle: Option<Duration>,
}

impl Bounds {
    /// Bounds that set nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most entries.
    pub fn size(self, entries: u64) -> Self {
        Self { size: Some(entries), ..self }
    }

    /// Sets how long an entry lasts after it is stored.
    pub fn lifetime(self, time: Duration) -> Self {
        Self { lifetime: Some(time), ..self }
    }

    /// Sets how long an entry lasts after it was last used.
    pub fn idle(self, time: Duration) -> Self {
        Self { idle: Some(time), ..self }
    }

    /// These, with what `others` set where these set nothing.
    pub(super) fn or(self, others: Self) -> Self {
        Self {
            size: self.size.or(others.size),
            lifetime: self.lifetime.or(others.lifetime),
            idle: self.idle.or(others.idle),
        }
    }
}

/// What a region holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Entities, by their ids.
    Entities,
    /// Collections, by their owners.
    Collections,
    /// Ids, by natural ids.
    NaturalIds,
    /// The results of queries.
    Queries,
}
