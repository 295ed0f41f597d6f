//! Settings by key, the files that hold them, and the steps of starting up.

mod connecting;
mod files;
mod fixtures;
mod keys;
mod logging;
mod schema;
mod start;
