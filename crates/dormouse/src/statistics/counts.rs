//! What is counted.

use std::fmt;
use std::time::Duration;

use crate::cache::Kind;

/// What one [session](crate::Session::statistics) has done, or
/// [all of them](super::DatabaseStatistics::totals).
///
/// A session always counts its [`statements`](Self::statements). The rest is zero unless it was
/// opened with [statistics](crate::Builder::statistics) on, or has a
/// [listener](crate::Builder::on_session_close).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The statements that were sent. `BEGIN`, `COMMIT` and `PREPARE` are not counted.
    pub statements: u64,
    /// The time that they took, with their `BEGIN`, `COMMIT` and `PREPARE`.
    pub statement_time: Duration,
    /// The times that a connection was taken from a pool or a provider, and the wait for it.
    pub connections: Timing,
    /// The batches that were sent, each of one or more like rows.
    pub batches: Timing,
    /// The flushes that found something touched. One that is part of a commit is timed with it.
    pub flushes: Timing,
    /// The transactions that were begun.
    pub transactions: u64,
    /// Those of them that were committed.
    pub commits: u64,
    /// The times that a version proved [stale](crate::ErrorKind::StaleVersion).
    pub optimistic_failures: u64,
    /// The entities of all types.
    pub entities: EntityStatistics,
    /// The collections of all fields.
    pub collections: CollectionStatistics,
    /// The queries and bulk statements that succeeded.
    pub queries: Timing,
    /// The lookups and stores in the second-level cache, each of one or more entries.
    pub cache_calls: Timing,
    /// The cache's entities.
    pub entity_cache: CacheStatistics,
    /// The cache's natural ids.
    pub natural_id_cache: CacheStatistics,
    /// The cache's collections.
    pub collection_cache: CacheStatistics,
    /// The cache's results of queries.
    pub query_cache: CacheStatistics,
}

/// How often something was done, and how long that took in all.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timing {
    /// How often.
    pub count: u64,
    /// How long.
    pub time: Duration,
}

/// What was done with entities. A write counts once it is flushed, even if it is then rolled back.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct EntityStatistics {
    /// Those that were made from a row, of the database or of the cache.
    pub loads: u64,
    /// Those loads that followed a to-one link, apart from the statement that read its owner.
    pub fetches: u64,
    /// Those that were inserted.
    pub inserts: u64,
    /// Those that were updated.
    pub updates: u64,
    /// Those that were deleted, or marked as deleted.
    pub deletes: u64,
}

/// What was done with collections. Only one that has a table of its own is ever written.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CollectionStatistics {
    /// Those that were loaded, from the database or the cache.
    pub loads: u64,
    /// Those loads that were apart from the statement that read the owner.
    pub fetches: u64,
    /// Those that were written with a new owner.
    pub inserts: u64,
    /// Those of a stored owner that were changed.
    pub updates: u64,
    /// Those that were deleted with their owner.
    pub deletes: u64,
}

/// How some of the second-level cache was used.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheStatistics {
    /// The lookups that found an entry.
    pub hits: u64,
    /// The lookups that did not.
    pub misses: u64,
    /// The entries that were stored.
    pub puts: u64,
}

/// The runs of one query that succeeded. Their time includes what they fetch, but no flush.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct QueryStatistics {
    /// How many there were, and their time in all.
    pub runs: Timing,
    /// The rows that they gave or, for a bulk statement, matched.
    pub rows: u64,
    /// The time of the quickest.
    pub min_time: Duration,
    /// The time of the slowest.
    pub max_time: Duration,
    /// How they used the query cache.
    pub cache: CacheStatistics,
}

impl Statistics {
    pub(super) fn cache_of(&mut self, kind: Kind) -> &mut CacheStatistics {
        match kind {
            Kind::Entities => &mut self.entity_cache,
            Kind::NaturalIds => &mut self.natural_id_cache,
            Kind::Collections => &mut self.collection_cache,
            Kind::Queries => &mut self.query_cache,
        }
    }
}

impl Timing {
    /// The time for each, which is zero if there was none.
    pub fn mean(&self) -> Duration {
        let nanoseconds = self.time.as_nanos().checked_div(self.count.into()).unwrap_or(0);
        Duration::from_nanos(nanoseconds.try_into().unwrap_or(u64::MAX))
    }

    pub(super) fn add(&mut self, count: u64, time: Duration) {
        self.count += count;
        self.time += time;
    }
}

impl CacheStatistics {
    pub(super) fn add(&mut self, more: Self) {
        self.hits += more.hits;
        self.misses += more.misses;
        self.puts += more.puts;
    }

    /// What has been added since it was as `earlier`.
    pub(super) fn since(self, earlier: Self) -> Self {
        Self {
            hits: self.hits - earlier.hits,
            misses: self.misses - earlier.misses,
            puts: self.puts - earlier.puts,
        }
    }
}

/// One line for each subject.
impl fmt::Display for Statistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "statements: {} in {:.1?}", self.statements, self.statement_time)?;
        writeln!(f, "connections: {}", self.connections)?;
        writeln!(f, "batches: {}", self.batches)?;
        writeln!(f, "flushes: {}", self.flushes)?;
        writeln!(f, "transactions: {} begun, {} committed", self.transactions, self.commits)?;
        writeln!(f, "optimistic failures: {}", self.optimistic_failures)?;
        writeln!(f, "entities: {}", self.entities)?;
        writeln!(f, "collections: {}", self.collections)?;
        writeln!(f, "queries: {}", self.queries)?;
        writeln!(f, "cache calls: {}", self.cache_calls)?;
        writeln!(f, "entity cache: {}", self.entity_cache)?;
        writeln!(f, "natural id cache: {}", self.natural_id_cache)?;
        writeln!(f, "collection cache: {}", self.collection_cache)?;
        write!(f, "query cache: {}", self.query_cache)
    }
}

impl fmt::Display for Timing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {:.1?}", self.count, self.time)
    }
}

impl fmt::Display for EntityStatistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_operations(f, [self.loads, self.fetches, self.inserts, self.updates, self.deletes])
    }
}

impl fmt::Display for CollectionStatistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_operations(f, [self.loads, self.fetches, self.inserts, self.updates, self.deletes])
    }
}

impl fmt::Display for CacheStatistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "hits {}, misses {}, puts {}", self.hits, self.misses, self.puts)
    }
}

impl fmt::Display for QueryStatistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { runs, rows, min_time: min, max_time: max, cache } = self;
        let mean = runs.mean();
        write!(f, "{runs}, rows {rows}, min {min:.1?}, mean {mean:.1?}, max {max:.1?}, {cache}")
    }
}

fn write_operations(f: &mut fmt::Formatter<'_>, counts: [u64; 5]) -> fmt::Result {
    let [loads, fetches, inserts, updates, deletes] = counts;
    write!(f, "loads {loads}, fetches {fetches}, ")?;
    write!(f, "inserts {inserts}, updates {updates}, deletes {deletes}")
}
