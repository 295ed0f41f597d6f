//! Creates, drops and validates the tables of a model.
//!
//! The model is first [`describe`]d as a plain [`Schema`](dormouse_sql::tree::ddl::Schema). Each
//! action works from that, and from what the database's catalog says is there.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod catalog;
mod create;
mod describe;
mod drop;
mod error;
mod lenient;
pub mod script;
mod validate;

pub use create::{create, create_statements};
pub use describe::describe;
pub use drop::drop;
pub use error::Error;
pub use lenient::create_what_can_be;
pub use validate::validate;
