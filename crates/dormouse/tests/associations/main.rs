//! Links, collections, hierarchies and how they are fetched.
//!
//! Each test is written once, against the public API, and runs on every database.

#[allow(dead_code, reason = "each test binary uses a part")]
#[path = "../common/auction.rs"]
mod auction;
#[allow(dead_code, reason = "each test binary uses a part")]
#[path = "../common/support.rs"]
mod support;

mod collections;
mod corners;
mod custom_sql;
mod edges;
mod fetching;
mod inheritance;
