//! The public API, on real databases. Each test is written once and runs on every one.

mod auction;
mod support;
mod tour;
