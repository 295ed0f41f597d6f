//! Configures a database and connects to it.

mod mapping;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use dormouse_driver::{Options, Pool};
use dormouse_model::{ModelError, Settings};
use dormouse_sql::Product;

use super::schema::Extras;
use super::{Cache, Database, Engine};
use crate::generate::{Named, Reserves};
use crate::load::Plans;
use crate::mapping::{Catalog, Mapping, Zone};
use crate::query::graph_faults;

use crate::{Entity, Error, ErrorKind, Result};

/// Configures a [`Database`]. Get one from [`Database::builder`].
#[derive(Clone)]
#[must_use = "a builder does nothing until `connect` is awaited"]
pub struct Builder {
    url: String,
    catalog: Catalog,
    settings: Settings,
    extras: Extras,
    named: Named,
    zone: Option<String>,
    options: Options,
    retries: u32,
    batch_size: usize,
    join_depth: u8,
    resets_deleted_ids: bool,
}

impl Builder {
    pub(super) fn new(url: String) -> Self {
        let (catalog, settings, extras, named, options) = Default::default();
        Self {
            url,
            catalog,
            settings,
            extras,
            named,
            zone: None,
            options,
            retries: 10,
            batch_size: 1000,
            join_depth: 3,
            resets_deleted_ids: false,
        }
    }

    /// Maps `T`, and every entity that its links reach.
    pub fn entity<T: Entity>(mut self) -> Self {
        self.catalog.add::<T>();
        self
    }

    /// Unsets the generated id of an entity once it is deleted, so that its value counts as new.
    pub fn reset_deleted_ids(mut self) -> Self {
        self.resets_deleted_ids = true;
        self
    }

    /// The most siblings that following a link loads it for, unless its mapping says. The default
    /// is 1,000, and 1 loads it for the one entity alone.
    pub fn batch_size(mut self, owners: usize) -> Self {
        self.batch_size = owners;
        self
    }

    /// How many links deep a lookup joins those with `fetch = join`. The default is 3. Deeper ones
    /// take further statements.
    pub fn max_fetch_depth(mut self, depth: u8) -> Self {
        self.join_depth = depth;
        self
    }

    /// The most connections to keep open. The default is 10.
    pub fn max_connections(mut self, connections: usize) -> Self {
        self.options.max_connections = connections;
        self
    }

    /// How long to wait for a free connection. The default is 30 seconds.
    pub fn acquire_timeout(mut self, timeout: Duration) -> Self {
        self.options.acquire_timeout = timeout;
        self
    }

    /// How many prepared statements each connection keeps. The default is 256, and 0 keeps none.
    pub fn statement_cache(mut self, statements: usize) -> Self {
        self.options.statement_cache = statements;
        self
    }

    /// How many times [`Database::transaction`] reruns its block after a conflict. The default is
    /// 10.
    pub fn retries(mut self, retries: u32) -> Self {
        self.retries = retries;
        self
    }

    /// Speaks the SQL of `product`, in place of the one that the server reports.
    ///
    /// With [`Product::MySql`], a MariaDB server is sent only what MySQL 8 can run. Connecting
    /// fails if the server cannot run the product's SQL.
    pub fn product(mut self, product: Product) -> Self {
        self.options.product = Some(product);
        self
    }

    /// Calls `observer` with the text of each statement, just before it is sent.
    ///
    /// Values are bound, so the text holds none. `BEGIN`, `COMMIT` and `PREPARE` are left out. The
    /// same text goes to `tracing`, at the debug level of the target `dormouse::sql`.
    pub fn on_statement(mut self, observer: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.options.observer = Some(Arc::new(observer));
        self
    }

    /// Checks the mapping and opens the first connection.
    ///
    /// # Errors
    ///
    /// [`Mapping`](crate::ErrorKind::Mapping), listing the faults (those in graphs,
    /// generators and custom SQL show once the others are mended);
    /// [`Configuration`](crate::ErrorKind::Configuration) for a bad URL or setting; and
    /// [`Connection`](crate::ErrorKind::Connection) if the database cannot be reached.
    pub async fn connect(mut self) -> Result<Database> {
        // Most faults need no database to be found, and none should hide behind its absence.
        self.mapping()?;
        if self.batch_size == 0 {
            return Err(Error::new(ErrorKind::Configuration, "`batch_size` must be at least 1"));
        }
        let zone = self.zone.as_deref().map(Zone::named).transpose()?.unwrap_or_default();
        let pool = Pool::connect(&self.url, self.options.clone()).await.map_err(Error::driver)?;
        self.settings.dialect = Some(pool.dialect());
        let mapping = self.mapping()?;
        let (plans, writers, reserves) =
            (Plans::new(&mapping), Cache::new(), Reserves::new(&mapping));
        let Self { settings, extras, named, retries, batch_size, resets_deleted_ids, .. } = self;
        Ok(Database(Arc::new(Engine {
            mapping,
            pool,
            plans,
            writers,
            named,
            reserves,
            zone,
            batch_size,
            resets_deleted_ids,
            settings,
            extras,
            retries,
        })))
    }

    fn mapping(&self) -> Result<Mapping> {
        let mapping = self.catalog.clone().build(&self.settings, self.join_depth)?;
        match [self.named.faults(&mapping), graph_faults(&mapping)].concat() {
            faults if faults.is_empty() => Ok(mapping),
            faults => Err(Error::new(ErrorKind::Mapping, ModelError::from(faults))),
        }
    }
}

/// Leaves out the URL, which may hold a password.
impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("options", &self.options).finish_non_exhaustive()
    }
}
