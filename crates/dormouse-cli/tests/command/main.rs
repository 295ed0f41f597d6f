//! Runs the built command, as a shell would.

mod config;
mod console;
mod explain;
mod generate;
mod migrate;
mod query;
mod schema;
mod support;
mod unmapped;
