//! Queries in each of their forms, and entities with no struct.
//!
//! Each test is written once, against the public API, and runs on every database.

#[allow(dead_code, reason = "each test binary uses a part")]
#[path = "../common/auction.rs"]
mod auction;
#[allow(dead_code, reason = "each test binary uses a part")]
#[path = "../common/support.rs"]
mod support;

mod builder;
mod bulk;
mod checked;
mod hibernate;
mod language;
mod native;
mod orm_xml;
mod records;
mod running;
