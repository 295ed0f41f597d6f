//! The query tree: a query over entities and attributes, before it is checked against a model.
//!
//! The tree is generic over what stands at its parameters. A builder puts values there.
//! [`Select::shape`] swaps them for [`Parameter`]s, which leaves a key for a cache of plans.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod expr;
mod parameter;
mod path;
mod select;
mod shape;

pub use dormouse_sql::tree::{Aggregate, Arithmetic, Comparison, Direction, Function, Nulls};
pub use expr::Expr;
pub use parameter::{Arity, Parameter};
pub use path::{Path, Step, Variable};
pub use select::{Order, Range, Select};
pub use shape::Usage;
