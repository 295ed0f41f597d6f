//! One connection interface, the pool, and the drivers for PostgreSQL, MySQL/MariaDB and SQLite.
//!
//! A [`Pool`] lends a [`Connection`], which keeps the rules of transactions and cancellation that
//! are the same on every database. Beneath it each driver implements one small trait. All of it
//! needs a Tokio runtime with I/O and timers enabled.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

// The drivers use different parts of the shared code, so only a build with all of them can tell.
#![cfg_attr(
    not(all(feature = "sqlite", feature = "postgres", feature = "mysql", feature = "rustls")),
    allow(dead_code)
)]

#[cfg(any(feature = "postgres", feature = "mysql"))]
mod bulk;
#[cfg(any(feature = "postgres", feature = "mysql"))]
mod cache;
mod connection;
mod custom;
mod digits;
mod error;
pub mod jdbc;
mod link;
mod meter;
#[cfg(feature = "mysql")]
mod mysql;
mod options;
mod pool;
#[cfg(feature = "postgres")]
mod postgres;
mod row;
mod script;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(any(feature = "postgres", feature = "mysql"))]
mod tls;
mod transaction;
mod url;
mod writer;

pub use connection::Connection;
pub use error::{Error, ErrorKind, Result};
pub use options::{Observer, Options, Resolver, Rewriter};
pub use pool::Pool;
pub use row::{Cost, Row, RowSink};
pub use script::{Batch, Finish, Patch, Script};
pub use transaction::{Begin, Isolation};
pub use url::destination;
pub use writer::RowWriter;
