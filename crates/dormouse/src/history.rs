//! Reads the history of audited entities.
//!
//! | To get | Use |
//! |---|---|
//! | Entities as they were | [`Session::as_of`](crate::Session::as_of), and then any query or link |
//! | Each state that they have had | [`Query::revisions`](crate::query::Query::revisions) |
//! | A revision | [`Session::revision`](crate::Session::revision), and the methods beside it |
//!
//! The functions here are expressions, for either kind of query. HQL has them by the same names.
//!
//! ```
//! # use dormouse::prelude::*;
//! # #[derive(Entity)] #[orm(audited)] struct Item { #[orm(id)] id: i64, price: i64 }
//! use dormouse::history::revision;
//!
//! # async fn f(s: &mut Session) -> dormouse::Result<()> {
//! let mut past = s.as_of(12)?;
//! let cheap = Item::query().filter(|i| i.price().lt(100)).all(&mut past).await?;
//!
//! let prices: Vec<(i64, Option<i64>)> = Item::query()
//!     .revisions()
//!     .filter(|i| i.id().eq(7))
//!     .order_by(|i| revision(i))
//!     .select(|i| (revision(i), i.price().optional()))
//!     .all(s)
//!     .await?;
//! # Ok(()) }
//! ```

pub use crate::query::history::{
    FieldPath, RevisionInfo, Snapshot, changed, revision, revision_kind, revision_time,
};
