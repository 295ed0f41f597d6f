//! Counts and timings of what a database and its sessions do.
//!
//! They are off by default. Turn them on with [`Builder::statistics`](crate::Builder::statistics),
//! and read them with [`Database::statistics`](crate::Database::statistics) or
//! [`Session::statistics`](crate::Session::statistics).

mod counts;
mod ledger;
mod queries;
mod recorder;
mod report;

pub use self::counts::{
    CacheStatistics, CollectionStatistics, EntityStatistics, QueryStatistics, Statistics, Timing,
};
pub(crate) use self::ledger::{Config, Ledger};
pub(crate) use self::queries::{Counted, QueryRun};
pub(crate) use self::recorder::{Opens, Recorder};
pub use self::report::DatabaseStatistics;
