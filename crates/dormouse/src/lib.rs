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
//! Start at [`Entity`](trait@Entity) for mapping, [`Database`] for connecting, [`Session`] for
//! reading and writing, and [`query`] for queries.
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
