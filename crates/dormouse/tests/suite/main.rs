//! The public API, on real databases. Each test is written once and runs on every one.

mod auction;
mod bad_input;
mod collections;
mod compiler;
mod corners;
mod custom_sql;
mod declarations;
mod edges;
mod entities;
mod fetching;
mod generated;
mod inheritance;
mod legacy_auction;
pub mod lints;
mod mapping;
mod queries;
mod signatures;
mod support;
mod tour;
mod types;
mod unit_of_work;
