//! The schema tools, and the settings and files that a database starts from.
//!
//! Each test is written once, against the public API, and runs on every database.

mod migrations;
#[allow(dead_code, reason = "each test binary uses a part")]
#[path = "../common/support.rs"]
mod support;

mod actions;
mod deployments;
mod diff;
mod inspect;
mod orm_elements;
mod settings;
