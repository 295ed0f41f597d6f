//! How structs become tables: field types, embeddables, names, and faults found at start-up.

mod embeddables;
mod faults;
mod names;
mod schema;
mod types;
