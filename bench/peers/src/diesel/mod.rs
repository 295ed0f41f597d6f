//! Diesel and diesel-async, which share their models and queries.
//!
//! A batch update takes no filter, so `update` locks the rows and compares their versions first.

#[cfg(feature = "diesel")]
pub mod blocking;
mod models;
#[cfg(feature = "diesel-async")]
pub mod nonblocking;
mod sqlite;
mod workloads;
