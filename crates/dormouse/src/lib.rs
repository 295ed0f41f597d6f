//! An object-relational mapper for PostgreSQL, MySQL, MariaDB and SQLite.
//!
//! You change plain structs. A [`Session`] works out the SQL, orders it, batches it and commits it.
//!
//! ```
//! use dormouse::prelude::*;
//!
//! #[derive(Default, Entity)]
//! struct Item {
//!     #[orm(id, generated)]
//!     id: i64,
//!     title: String,
//!     #[orm(mapped_by = item, cascade = all, orphan_removal)]
//!     bids: Many<Bid>,
//! }
//!
//! #[derive(Default, Entity)]
//! struct Bid {
//!     #[orm(id, generated)]
//!     id: i64,
//!     amount: i64,
//!     item: One<Item>,
//! }
//!
//! # #[tokio::main] async fn main() -> dormouse::Result<()> {
//! let db = Database::builder("sqlite::memory:").entity::<Item>().connect().await?;
//! db.schema().create().await?;
//!
//! let mut s = db.session();
//! let lamp = s.persist(Item { title: "Lamp".into(), ..Default::default() })?;
//! s[lamp].bids.push(Bid { amount: 5, ..Default::default() });
//! s.commit().await?;
//!
//! for bid in Bid::query().filter(|b| b.item().title().eq("Lamp")).all(&mut s).await? {
//!     s[bid].amount += 1;
//! }
//! s.commit().await
//! # }
//! ```
//!
//! # Where to look
//!
//! | To | See |
//! |---|---|
//! | Map structs | [`Entity`](trait@Entity), [`Embeddable`](trait@Embeddable), [`Subtype`], [`types`] |
//! | Link them | [`One`], [`Maybe`], [`Many`], [`ManyMap`], [`Lazy`] |
//! | Connect | [`Database`], [`Builder`], [`settings`] |
//! | Read and write | [`Session`], [`Ref`], [`Database::transaction`], [`StatelessSession`] |
//! | Query | [`query`], [`hql!`](macro@hql), [`hql()`], [`sql()`] |
//! | Make and change tables | [`schema`], [`migrate`] |
//! | Check or watch what is written | [`validation`], [`events`] |
//! | Keep and read the past | [`audit`], [`history`] |
//! | Measure and speed up | [`statistics`], [`cache`] |
//! | Work with no struct | [`Record`], [`Value`], [`metamodel`] |
//!
//! It runs on Tokio. Every future is `Send`, and safe to cancel.
//!
//! # Errors and panics
//!
//! There is one [`Error`], whose [kind](ErrorKind) is the same on every database. Any method that
//! sends SQL can fail as the database or the connection does, and any work in a session that has
//! failed gives [`RolledBack`](ErrorKind::RolledBack). Each method lists only the rest.
//!
//! Indexing a [`Session`] panics if the handle is another session's, or its entity has been evicted
//! or cleared.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `sqlite` (default) | SQLite, bundled |
//! | `postgres` | PostgreSQL |
//! | `mysql` | MySQL and MariaDB |
//! | `rustls` | TLS to PostgreSQL, MySQL and MariaDB |
//! | `decimal` | `rust_decimal::Decimal` fields |
//! | `jiff`, `chrono`, `time` | Date and time fields from that crate |
//! | `uuid` | `uuid::Uuid` fields |
//! | `json` | `serde_json::Value` fields, `types::Json` and `types::AsJson` |
//! | `spatial` | The points, lines and polygons of `geo-types` as fields, and `types::Srid` |
//! | `serde` | `Serialize` and `Deserialize` for links, arrays and the keys of pages, and `types::AsBytes` |
//! | `cache` | The second-level [cache], in process |
//! | `redis` | The same on Redis or Redis Cluster, for several processes |
//! | `xml` | Mappings from `hbm.xml` and `orm.xml` files |
//! | `axum` | A session for each request, and errors as responses |
//!
//! # Stability
//!
//! What these pages show follows semantic versioning. What they hide does not, and nor do the
//! `dormouse-*` crates that this one is built from.
//!
//! The traits to implement by hand are [`Basic`](trait@Basic), [`Converter`](types::Converter),
//! [`Container`](types::Container), [`Number`](types::Number), [`Version`](types::Version),
//! [`Spatial`](query::Spatial), [`Temporal`](query::Temporal), `Document` and
//! [`Provider`](cache::provider::Provider). The others are derived, or only say what a method takes,
//! and may gain items in any release.
//!
//! Types of `jiff`, `uuid`, `tokio` and `futures-core` appear in the API, as do those of each crate
//! that a feature brings in for fields, for `serde` or for `axum`.

#![cfg_attr(docsrs, feature(doc_cfg))]

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
// The derives name this crate, and it uses one itself.
extern crate self as dormouse;

mod ambience;
pub mod audit;
#[cfg(feature = "axum")]
pub mod axum;
pub mod cache;
mod database;
mod error;
pub mod events;
mod flush;
pub mod generate;
pub mod global;
mod grants;
pub mod history;
mod hooks;
mod link;
mod load;
mod lock;
#[cfg(doctest)]
mod manual;
mod mapping;
pub mod metamodel;
pub mod migrate;
pub mod query;
mod record;
pub mod schema;
mod session;
pub mod settings;
pub mod statistics;
mod store;
pub mod types;
pub mod validation;
mod value;

pub use dormouse_driver::Isolation;
pub use dormouse_macros::{AnyOf, Embeddable, Entity, FromRow, Parameters, Subtype};
pub use dormouse_model::{ImplicitNaming, NameKind};
pub use dormouse_sql::Product;

pub use crate::database::{Builder, Connection, Copies, CopyPolicy, Database};
pub use crate::error::{Error, ErrorKind, Result};
pub use crate::grants::Actions;
pub use crate::link::{AnyRef, Lazy, Many, ManyMap, Maybe, Member, One, Ref};
pub use crate::lock::{Lock, LockMode};
pub use crate::mapping::{Embeddable, Entity, IntoId};
pub use crate::query::named::named_query;
pub use crate::query::native::{procedure, sql, stored_function};
pub use crate::query::text::hql;
pub use crate::query::{FromRow, Parameters, Row};
pub use crate::record::{AsEntity, Record};
pub use crate::session::{
    FlushMode, LobReader, Replication, Session, StatelessCursor, StatelessSession,
    TransactionOptions, TransactionStatus,
};
pub use crate::statistics::Statistics;
pub use crate::types::Basic;
pub use crate::value::{FromValue, Value};

/// What nearly every program needs: `use dormouse::prelude::*`.
pub mod prelude {
    pub use crate::query::{EmbeddableOps as _, EntityOps as _, Selection as _};
    pub use crate::{
        AnyOf, Basic, Database, Embeddable, Entity, ErrorKind, FromRow, Lazy, LockMode, Many,
        ManyMap, Maybe, One, Parameters, Ref, Session, Subtype, hql, sql,
    };
}
