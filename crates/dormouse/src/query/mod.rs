//! Queries: the typed builder, HQL as text, and native SQL.
//!
//! [`Entity::query`](crate::Entity::query) starts a [`Query`]. Each clause takes a closure, which
//! is given the [`Path`] of the entity. A path has a method for each field, so a misspelt or
//! mistyped attribute does not compile. Every value is bound, never written into the SQL.
//!
//! ```
//! # use dormouse::prelude::*;
//! # #[derive(Entity)] struct User { #[orm(id)] id: i64, name: String }
//! # #[derive(Entity)] struct Bid { #[orm(id)] id: i64, amount: i64, item: One<Item> }
//! # #[derive(Entity)] struct Item {
//! #     #[orm(id)] id: i64, title: String, price: i64, seller: One<User>,
//! #     #[orm(mapped_by = item)] bids: Many<Bid>,
//! # }
//! # async fn f(s: &mut Session) -> dormouse::Result<()> {
//! let cheap: Vec<Ref<Item>> = Item::query()
//!     .filter(|i| i.seller().name().eq("ann") & i.price().lt(100))
//!     .filter(|i| i.bids().any(|b| b.amount().gt(i.price())))
//!     .order_by(|i| i.price().desc())
//!     .limit(20)
//!     .all(s)
//!     .await?;
//!
//! let counts: Vec<(String, i64)> = Bid::query()
//!     .group_by(|b| b.item().title())
//!     .select(|b| (b.item().title(), b.id().count()))
//!     .all(s)
//!     .await?;
//! # Ok(()) }
//! ```

pub(crate) mod arguments;
mod attribute;
mod bind;
mod builder;
pub(crate) mod bulk;
pub(crate) mod checked;
mod clauses;
mod collection;
mod compare;
mod converted;
mod cursor;
mod detached;
mod elements;
mod example;
mod expr;
mod filters;
mod function;
mod functions;
mod graph;
mod group;
mod hints;
pub(crate) mod history;
mod identities;
mod keyset;
mod lobs;
mod mode;
pub(crate) mod named;
pub(crate) mod native;
mod ops;
mod options;
pub(crate) mod output;
mod param;
pub(crate) mod parameters;
pub(crate) mod path;
mod peek;
mod projection;
mod request;
mod results;
mod run;
mod sources;
pub(crate) mod spool;
pub(crate) mod text;
mod transformed;
mod written;

pub use self::attribute::{Attribute, AttributeOperand, records};
pub use dormouse_sql::ParameterName;

pub use self::bind::{Bind, Placeholder};
pub use self::builder::Query;
pub use self::bulk::{Assignment, Assignments, Delete, Execute, Insert, OnConflict, Update};
pub use self::checked::{Bulk, CheckedHql};
pub use self::clauses::{LinkPath, Paths, Selection, Sort, SortKeys};
pub use self::collection::ManyPath;
pub use self::compare::{Candidates, Counterpart, Tuple, tuple};
pub use self::converted::Converted;
pub(crate) use self::cursor::Chunks;
pub use self::cursor::Cursor;
pub use self::detached::Detached;
pub(crate) use self::detached::next_values;
pub use self::elements::{ElementsPath, LazyPath};
pub use self::example::{Example, TextMatch};
pub use self::expr::{Expr, Operand, Predicate, Scalar};
pub use self::filters::{Filter, FilterDefinition};
pub use self::function::SqlFunction;
pub use self::functions::{
    Case, FunctionArguments, IntoExpr, Spatial, SpatialOperand, Temporal, TimeUnit, Window, array,
    count_all, cube, function, now, rollup, sql_condition, sql_function, sql_value, value, when,
};
#[cfg(feature = "json")]
pub use self::functions::{Document, json_array, json_object};
pub use self::graph::Graph;
pub(crate) use self::graph::graph_faults;
pub use self::group::GroupQuery;
pub use self::keyset::{Page, PageKey};
pub use self::lobs::LobPath;
pub use self::mode::Mode;
pub use self::named::{Nameable, NamedQuery};
pub use self::native::{Outcome, Outputs, ResultMapping, ResultSet, Routine, Sql};
pub use self::ops::{EmbeddableOperand, EmbeddableOps, EntityOperand, EntityOps};
pub use self::output::{FromRow, Row, RowIndex};
pub use self::param::Param;
pub use self::parameters::Parameters;
pub use self::path::Path;
pub(crate) use self::peek::Peek;
pub use self::peek::ValuesPath;
pub use self::projection::Projected;
pub use self::sources::{Column, Cte, Joinable, Relation, Selected, Source, from};
pub use self::text::Hql;
pub use self::transformed::Transformed;

/// A node of the query tree, with values at its parameters.
type Node = dormouse_hql::Expr<arguments::Argument>;
