//! The drivers and the pool, against real databases.

mod bulk;
mod cache;
mod cancellation;
mod connecting;
mod custom;
mod errors;
mod faults;
mod formatting;
mod isolation;
mod jdbc;
mod legacy;
mod limits;
mod pgbouncer;
mod pool;
mod queries;
mod savepoints;
mod servers;
mod sql;
mod sqlite;
mod support;
#[cfg(feature = "rustls")]
mod tls;
mod transactions;
mod two_phase;
mod values;
mod write_forms;
mod writes;
