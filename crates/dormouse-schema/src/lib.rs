//! Creates, drops and validates the tables of a model.
//!
//! The model is first [`describe`]d as a plain [`Schema`](dormouse_sql::tree::ddl::Schema). Each
//! action works from that, and from what [`inspect()`] finds in the database. From the latter,
//! [`infer()`] works out a model.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod create;
mod describe;
pub mod diff;
mod drop;
mod error;
pub mod infer;
mod inspect;
mod lenient;
pub mod migrate;
pub mod script;
mod task;
mod untyped;
mod validate;

pub use create::{create, create_statements};
pub use describe::describe;
pub use drop::drop;
pub use error::Error;
pub use infer::{Gap, GapKind, Inferred, infer};
pub use inspect::{Catalog, inspect, sample_types};
pub use lenient::{create_what_can_be, drop_what_can_be};
pub use untyped::{fill_types, has_untyped, untyped_faults};
pub use validate::validate;
