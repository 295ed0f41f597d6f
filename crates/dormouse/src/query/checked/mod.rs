//! The types and traits with which rustc checks an `hql!` query.
//!
//! The macro walks the query's tree and emits a closure that is never run. Each expression there
//! is an [`Of`] its [`Sort`], with a [`Flag`] for whether it can be null, and each operator is a
//! bound that those must meet. The closure's type then says what the rows are, what the database
//! calls each entity, and how to bind each value. The text itself is run by [`hql`](crate::hql()).

mod arguments;
mod attributes;
mod binding;
mod collections;
pub mod kinds;
mod of;
mod rows;
pub mod rules;
mod sorts;
mod statement;

pub use self::arguments::*;
pub use self::attributes::*;
pub use self::binding::*;
pub use self::collections::*;
pub use self::of::*;
pub use self::rows::*;
pub use self::sorts::*;
pub use self::statement::*;
pub use crate::mapping::Own;
