//! The cache, auditing, restrictions, tenancy, listeners, spatial data and axum.
//!
//! Each test is written once, against the public API, and runs on every database.

#[allow(dead_code, reason = "each test binary uses a part")]
#[path = "../common/support.rs"]
mod support;
mod tenancy;

mod events;
mod filters;
mod grants;
mod history;
mod validation;

mod audit;
mod audited_records;
mod cache;
mod hidden_rows;
mod spatial;
mod statistics;
mod together;
mod web;
