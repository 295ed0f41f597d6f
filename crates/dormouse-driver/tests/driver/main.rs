//! The drivers and the pool, against real databases.

mod bulk;
mod cache;
mod cancellation;
mod connecting;
mod custom;
mod errors;
mod faults;
mod legacy;
mod pool;
mod queries;
mod sql;
mod sqlite;
mod support;
mod transactions;
mod values;
mod write_forms;
mod writes;
