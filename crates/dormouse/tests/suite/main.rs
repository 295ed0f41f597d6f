//! The public API, on real databases. Each test is written once and runs on every one.

mod auction;
mod bad_input;
mod batch_work;
mod collections;
mod compiler;
mod corners;
mod custom_sql;
mod declarations;
mod edges;
mod entities;
mod faults;
mod fetching;
mod generated;
mod inheritance;
mod legacy_auction;
mod lifecycle;
pub mod lints;
mod locking;
mod mapping;
mod queries;
mod random_work;
mod signatures;
mod support;
mod tour;
mod transactions;
mod types;
mod unit_of_work;
