//! Sessions, transactions and faults.
//!
//! Each test is written once, against the public API, and runs on every database.

#[allow(dead_code, reason = "each test binary uses a part")]
#[path = "../common/auction.rs"]
mod auction;
#[allow(dead_code, reason = "each test binary uses a part")]
#[path = "../common/support.rs"]
mod support;

mod bad_input;
mod batch_work;
mod faults;
mod lifecycle;
mod locking;
mod random_work;
mod signatures;
mod tour;
mod transactions;
mod unit_of_work;
