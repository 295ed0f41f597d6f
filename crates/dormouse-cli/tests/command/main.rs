//! Runs the built command, as a shell would.

mod application;
mod config;
mod console;
mod explain;
mod generate;
mod listeners;
mod migrate;
mod names;
mod query;
mod schema;
mod spatial;
mod support;
#[cfg(target_os = "linux")]
mod terminal;
mod unmapped;
