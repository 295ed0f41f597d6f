//! The second-level cache, which all the sessions of a database share.
//!
//! Turn on the `cache` feature, and mark an entity or a collection `#[orm(cache)]`. With no
//! [provider], such marks do nothing. [`Database::cache`](crate::Database::cache) evicts entries
//! and reports on them. With the `redis` feature, several processes can share one cache.

mod access;
mod bounds;
mod codec;
mod config;
mod entities;
mod handle;
mod keeper;
#[cfg(feature = "cache")]
mod local;
mod mode;
pub mod provider;
mod reached;
#[cfg(feature = "redis")]
mod redis;
mod report;
mod roles;
mod shared;
mod usage;
mod watches;
mod work;

pub use dormouse_model::definition::CacheStrategy as Strategy;

pub use self::bounds::{Bounds, Kind};
pub(crate) use self::config::Config;
pub use self::config::Selection;
pub use self::handle::Cache;
#[cfg(feature = "cache")]
pub use self::local::InProcess;
pub(crate) use self::mode::Keeping;
pub use self::mode::Mode;
#[cfg(feature = "redis")]
pub use self::redis::Redis;
pub use self::report::Listing;

/// The region of the queries that name none.
pub(crate) const QUERIES: &str = "queries";
