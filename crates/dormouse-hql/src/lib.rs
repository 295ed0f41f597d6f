//! The query tree: a query over entities and attributes, before it is checked against a model.
//!
//! The tree is generic over what stands at its parameters. A builder puts values there, and
//! [`parse()`] puts [`Placeholder`]s. [`Select::shape`] swaps either for [`Parameter`]s, which
//! leaves a key for a cache of plans.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod diagnostic;
mod expr;
mod name;
mod parameter;
mod parse;
mod path;
mod select;
mod shape;
mod statement;
mod types;

pub use diagnostic::{Diagnostic, nearest};
pub use dormouse_sql::tree::{
    Arithmetic, Bound, Comparison, Direction, Exclusion, Frame, JoinKind, Measure, Nulls,
    Quantifier, SetKind, SetOperator, Unit,
};
pub use expr::{Call, Case, Escape, Expr, List, Matching, Rows, Window};
pub use name::{Name, Span};
pub use parameter::{Arity, Count, Parameter};
pub use parse::{ParameterKey, Placeholder, java_string, parse};
pub use path::{Path, Step, Variable};
pub use select::{Cte, Cycle, Item, Order, Range, Search, Select, Source};
pub use shape::Usage;
pub use statement::{Action, Change, Conflict, Insert, Inserted, Statement, Update};
pub use types::type_named;
