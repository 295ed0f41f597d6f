//! The checks that an entity passes before it is inserted or updated.
//!
//! ```
//! use dormouse::prelude::*;
//!
//! #[derive(Entity)]
//! struct Review {
//!     #[orm(id)]
//!     id: i64,
//!     #[orm(range(min = 1, max = 5))]
//!     stars: i32,
//! }
//!
//! # #[tokio::main] async fn main() -> dormouse::Result<()> {
//! let db = Database::builder("sqlite::memory:").entity::<Review>().connect().await?;
//! let mut s = db.session();
//! s.persist(Review { id: 1, stars: 6 })?;
//!
//! let error = s.commit().await.unwrap_err();
//! assert_eq!(error.kind(), ErrorKind::Validation);
//! assert_eq!(error.violations()[0].to_string(), "stars must be from 1 to 5");
//! # Ok(()) }
//! ```
//!
//! The manual's page on validation lists the constraints.

mod hook;
mod report;
mod validator;
mod violation;
mod walk;

pub(crate) use self::validator::Validator;
pub use self::violation::{Findings, Violation};
