//! Types, ids, columns and schemas.
//!
//! Each test is written once, against the public API, and runs on every database.

#[allow(dead_code, reason = "each test binary uses a part")]
#[path = "../common/auction.rs"]
mod auction;
#[allow(dead_code, reason = "each test binary uses a part")]
#[path = "../common/support.rs"]
mod support;

mod declarations;
mod entities;
mod generated;
mod legacy_auction;
pub mod lints;
mod mapping;
mod types;
