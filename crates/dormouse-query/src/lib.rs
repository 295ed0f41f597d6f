//! The one translator: a query tree and a model give a SQL tree and the shape of its rows.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod changing;
mod context;
mod error;
mod fetch;
mod fill;
mod footprint;
mod scope;
mod translate;
mod translation;

pub use changing::{ChangeTranslation, Filled, Staged, Step, Supplied, Test};
pub use context::{Context, Registered, Vocabulary};
pub use error::QueryError;
pub use fetch::Fetch;
pub use fill::{Fill, Repeats};
pub use footprint::Footprint;
pub use scope::{Ambient, Enabled, Need, Scope};
pub use translate::{
    Load, Locking, Matching, Owners, Purpose, SORT_KEYS, translate, translate_change,
    translate_load,
};
pub use translation::{Expected, Item, Label, Part, Positions, Translation};
