//! Reads, switches and resets the statistics of a database.

use std::collections::BTreeMap;
use std::fmt;
use std::time::SystemTime;

use super::{CacheStatistics, CollectionStatistics, EntityStatistics, QueryStatistics, Statistics};
use crate::Database;

/// What the sessions of a database had done when [`Database::statistics`] was called.
///
/// An entity or a collection that nothing was done with is not listed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct DatabaseStatistics {
    /// When the database connected, or its statistics were last reset.
    pub since: SystemTime,
    /// The sessions that were opened.
    pub sessions_opened: u64,
    /// The sessions that were dropped.
    pub sessions_closed: u64,
    /// The sum of what they did.
    pub totals: Statistics,
    /// By the entity's name. A subtype counts as its root.
    pub entities: BTreeMap<String, EntityStatistics>,
    /// By the collection's path, such as `Item.bids`.
    pub collections: BTreeMap<String, CollectionStatistics>,
    /// By the name of the cache's region, with any prefix. These count even with statistics off.
    pub regions: BTreeMap<String, CacheStatistics>,
    /// By the text of HQL or native SQL, or the SQL of a query that was built. It has only
    /// [so many](crate::Builder::statistics_query_limit), which are those that ran last.
    pub queries: BTreeMap<String, QueryStatistics>,
}

impl Database {
    /// What its sessions have done while [statistics](crate::Builder::statistics) were on, for all
    /// its clones and tenants.
    ///
    /// ```
    /// # fn f(db: &dormouse::Database) {
    /// let statistics = db.statistics();
    /// println!("{} statements", statistics.totals.statements);
    /// for (text, query) in &statistics.queries {
    ///     println!("{:?} {text}", query.runs.mean());
    /// }
    /// # }
    /// ```
    pub fn statistics(&self) -> DatabaseStatistics {
        let mapping = &self.engine().mapping;
        let books = self.engine().ledger.books().clone();
        let entities = books.entities.into_iter().map(|(id, it)| (mapping[id].name.clone(), it));
        let collections = books.collections.into_iter();
        DatabaseStatistics {
            since: books.since,
            sessions_opened: books.sessions_opened,
            sessions_closed: books.sessions_closed,
            totals: books.totals,
            entities: entities.collect(),
            collections: collections.map(|(id, it)| (mapping[id].label.clone(), it)).collect(),
            regions: self.cache().regions(),
            queries: books.queries.iter().map(|(text, &it)| (text.to_string(), it)).collect(),
        }
    }

    /// Whether statistics are on.
    pub fn has_statistics(&self) -> bool {
        self.engine().ledger.books().is_on
    }

    /// Turns statistics on for the sessions that open from now on, or off for all. What has been
    /// counted stays.
    pub fn set_statistics(&self, is_on: bool) {
        self.engine().ledger.switch(is_on);
    }

    /// Sets all its statistics to zero. Those of each open session stay as they are.
    pub fn reset_statistics(&self) {
        self.engine().ledger.reset();
        self.cache().reset_regions();
    }
}

impl DatabaseStatistics {
    /// Gives them to `tracing`, at the info level of the target `dormouse::statistics`.
    pub fn log(&self) {
        tracing::info!(target: "dormouse::statistics", "{self}");
    }
}

/// The totals, and then a line for each entity, collection, region and query.
impl fmt::Display for DatabaseStatistics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "sessions: {} opened, {} closed", self.sessions_opened, self.sessions_closed)?;
        write!(f, "{}", self.totals)?;
        write_each(f, "entity", &self.entities)?;
        write_each(f, "collection", &self.collections)?;
        write_each(f, "region", &self.regions)?;
        write_each(f, "query", &self.queries)
    }
}

fn write_each(
    f: &mut fmt::Formatter<'_>,
    subject: &str,
    detail: &BTreeMap<String, impl fmt::Display>,
) -> fmt::Result {
    detail.iter().try_for_each(|(name, counts)| write!(f, "\n{subject} {name:?}: {counts}"))
}
