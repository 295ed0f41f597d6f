//! Values, the SQL tree and the dialects that turn it into text.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod bulk;
mod dialect;
mod fragment;
pub mod geometry;
mod lob;
mod native;
mod render;
mod script;
mod statement;
pub mod tree;
mod value;

pub use dialect::{Capabilities, CaseCollation, Dialect, Product};
pub use fragment::replace_parameters;
pub use lob::LobColumn;
pub use native::{
    Answer, CustomPlan, CustomSql, NativeSql, NativeSqlError, Outline, ParameterName, Passing,
    RoutineCall, RoutineKind, TooManyValues,
};
pub use render::{ChangeSql, Tally, Unsupported};
pub use script::{Layout, ScriptStatement, Separator, with_plain_line_ends};
pub use statement::Statement;
pub use value::{Decimal, Element, Mismatch, Type, Value, ValueRef};
