//! Creates, checks and updates the mapped tables, at start-up or later through a [`Schema`].
//!
//! ```
//! use dormouse::prelude::*;
//! use dormouse::schema::{Action, Script};
//!
//! #[derive(Entity)]
//! struct Colour {
//!     #[orm(id)]
//!     name: String,
//! }
//!
//! # #[tokio::main] async fn main() -> dormouse::Result<()> {
//! let db = Database::builder("sqlite::memory:")
//!     .entity::<Colour>()
//!     .schema_action(Action::Update)
//!     .import_script(Script::text("insert into colour values ('red')"))
//!     .connect()
//!     .await?;
//! assert!(db.schema().diff().await?.is_empty());
//! # Ok(()) }
//! ```

mod action;
mod blueprint;
mod compare;
mod filter;
mod format;
mod run;
mod script;

pub use self::action::{Action, Source};
pub(crate) use self::blueprint::{Blueprint, Export, Extras};
pub(crate) use self::compare::Comparison;
pub use self::compare::Difference;
pub use self::filter::{Object, ObjectKind, Operation};
pub use self::format::Format;
pub use self::run::Report;
pub(crate) use self::run::{Run, with_statement};
pub use self::script::Script;
pub use crate::database::Schema;
