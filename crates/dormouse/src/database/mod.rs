//! A database: its mapping, its pool, and what its sessions share.

mod borders;
mod builder;
mod cache;
mod comments;
mod connection;
mod homes;
mod policies;
mod pools;
mod roles;
mod schema;
mod tenancy;
mod transaction;

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use dormouse_model::Settings;
use dormouse_query::Vocabulary;
use dormouse_sql::{NativeSql, Product};

pub use self::builder::Builder;
pub(crate) use self::cache::Cache;
pub use self::connection::Connection;
pub(crate) use self::homes::Home;
pub(crate) use self::policies::Policies;
pub use self::policies::{Copies, CopyPolicy};
pub(crate) use self::pools::Pools;
pub use self::schema::Schema;
pub(crate) use self::tenancy::Isolated;
use self::tenancy::Tenancy;

use crate::ambience::Ambience;
use crate::events::Listeners;
use crate::flush::Writers;
use crate::generate::{Named, Reserves};
use crate::grants::Policy;
use crate::hooks::{Hooks, Keeper};
use crate::load::Plans;
use crate::mapping::{Mapping, Zone};
use crate::query::named::NamedQueries;
use crate::query::native::ResultMappings;
use crate::schema::{Blueprint, Extras};
use crate::statistics::Ledger;
use crate::store::UsedFilters;
use crate::validation::Validator;
use crate::{Error, Result, Session, StatelessSession};

/// A pool of connections to one database, and the entities that are mapped to it.
///
/// Make one at start-up and clone it freely: clones share everything.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Default, Entity)] struct Item { #[orm(id, generated)] id: i64, price: i64 }
/// # async fn f() -> dormouse::Result<()> {
/// let db = Database::builder("sqlite:shop.db").entity::<Item>().connect().await?;
/// db.transaction(async |s| {
///     let lamp = s.get::<Item>(7).await?;
///     s[lamp].price += 5;
///     Ok(())
/// })
/// .await?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Database(Arc<Engine>, Ambience);

pub(crate) struct Engine {
    pub(crate) mapping: Mapping,
    pub(crate) pool: Pools,
    pub(crate) hooks: Hooks,
    listeners: Option<Arc<Listeners>>,
    pub(crate) keeper: Option<Arc<dyn Keeper>>,
    pub(crate) auditing: crate::audit::Callbacks,
    pub(crate) validator: Option<Arc<Validator>>,
    grants: Option<Arc<Policy>>,
    pub(crate) ledger: Arc<Ledger>,
    pub(crate) plans: Plans,
    pub(crate) writers: Writers,
    pub(crate) named: Named,
    pub(crate) reserves: Reserves,
    /// For each entity whose version is a time, the microseconds between two that its column holds.
    pub(crate) ticks: Vec<OnceLock<i64>>,
    pub(crate) zone: Zone,
    pub(crate) policies: Policies,
    pub(crate) used_filters: UsedFilters,
    pub(crate) vocabulary: Vocabulary,
    pub(crate) queries: NamedQueries,
    pub(crate) result_mappings: ResultMappings,
    settings: Settings,
    extras: Extras,
    tenancy: Option<Box<Tenancy>>,
    keyed: crate::settings::Settings,
    lifetime: builder::Lifetime,
    is_closed: AtomicBool,
}

impl Engine {
    /// Reads SQL that a user wrote.
    pub(crate) fn native(&self, text: &str) -> Result<NativeSql> {
        let native = NativeSql::parse(text, self.pool.dialect()).map_err(|fault| {
            let place = dormouse_hql::Span::new(fault.offset()..fault.offset() + 1);
            Error::query(fault).at(place)
        })?;
        Ok(self.settings.qualify(native))
    }

    pub(crate) fn blueprint(&self) -> Blueprint<'_> {
        Blueprint { model: &self.mapping, extras: &self.extras, dialect: self.pool.dialect() }
    }

    pub(crate) fn follows_hibernate(&self) -> bool {
        self.settings.naming.hibernate
    }
}

impl Database {
    /// Starts to configure the database at `url`.
    ///
    /// | Database | URL |
    /// |---|---|
    /// | SQLite | `sqlite:PATH`, or `sqlite::memory:` for a private, temporary one |
    /// | PostgreSQL | `postgres://user:password@host/database` |
    /// | MySQL, MariaDB | `mysql://user:password@host/database` |
    pub fn builder(url: impl Into<String>) -> Builder {
        Builder::new(url.into())
    }

    /// Opens a session. That takes no connection and sends no SQL.
    ///
    /// If it needs a [tenant](Self::for_tenant) and has none, each of its operations fails.
    pub fn session(&self) -> Session {
        match &self.0.listeners {
            None => Session::new(self.resolved()),
            Some(listeners) => Session::heard_by(self.resolved(), listeners),
        }
    }

    /// Opens a session whose transactions are all read-only.
    ///
    /// It uses the next [replica](Builder::replica) in turn that is up, or else the primary. A
    /// replica may lag behind what has been committed.
    pub fn read_only_session(&self) -> Session {
        let mut session = self.session();
        session.channel.replica = Some(self.0.pool.next_turn());
        session
    }

    /// Opens a session that tracks nothing, and writes at once.
    pub fn stateless_session(&self) -> StatelessSession {
        StatelessSession::new(Session::new(self.resolved()))
    }

    /// Creates, drops, validates or updates the mapped tables.
    pub fn schema(&self) -> Schema<'_> {
        Schema(&self.0, &self.1)
    }

    /// Closes the pool, for every clone. A connection that is in use closes as it is returned.
    ///
    /// If the database started with [`CreateDrop`](crate::schema::Action::CreateDrop), this drops
    /// the schema, so end every transaction first. A second call does nothing.
    ///
    /// # Errors
    ///
    /// If the schema cannot be dropped. The call can then be repeated.
    pub async fn close(&self) -> Result<()> {
        if !self.0.is_closed.load(Ordering::Relaxed) {
            self.0.lifetime.closing(self);
            Schema(&self.0, &Ambience::default()).stop().await?;
            self.0.pool.close();
            self.0.is_closed.store(true, Ordering::Relaxed);
        }
        Ok(())
    }

    /// The product whose SQL is spoken.
    pub fn product(&self) -> Product {
        self.0.pool.dialect().product()
    }

    #[inline]
    pub(crate) fn engine(&self) -> &Engine {
        &self.0
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Database").field("product", &self.product()).finish_non_exhaustive()
    }
}
