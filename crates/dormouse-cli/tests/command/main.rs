//! Runs the built command, as a shell would.

mod explain;
mod query;
mod support;
