//! Configures a database and connects to it.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use dormouse_driver::{Options, Pool};
use dormouse_model::{NameKind, Naming};
use dormouse_sql::Product;

use super::{Cache, Database, Engine};
use crate::load::Plans;
use crate::mapping::Catalog;
use crate::{Entity, Error, Result};

/// Configures a [`Database`]. Get one from [`Database::builder`].
#[derive(Clone)]
#[must_use = "a builder does nothing until `connect` is awaited"]
pub struct Builder {
    url: String,
    catalog: Catalog,
    naming: Naming,
    options: Options,
    retries: u32,
}

impl Builder {
    pub(super) fn new(url: String) -> Self {
        let (catalog, naming, options) = Default::default();
        Self { url, catalog, naming, options, retries: 10 }
    }

    /// Maps `T`, and every entity that its links reach.
    pub fn entity<T: Entity>(mut self) -> Self {
        self.catalog.add::<T>();
        self
    }

    /// Rewrites the name of every table and column, whether it was given or implied.
    ///
    /// ```
    /// # use dormouse::{Database, NameKind};
    /// let builder = Database::builder("sqlite:shop.db").physical_naming(|kind, name| match kind {
    ///     NameKind::Table => format!("shop_{name}"),
    ///     _ => name.to_owned(),
    /// });
    /// ```
    pub fn physical_naming(
        mut self,
        rewrite: impl Fn(NameKind, &str) -> String + Send + Sync + 'static,
    ) -> Self {
        self.naming.set_physical(rewrite);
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

    /// How many times [`Database::transaction`] reruns its block after a conflict. The default is 10.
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
    /// [`Mapping`](crate::ErrorKind::Mapping), listing every fault;
    /// [`Configuration`](crate::ErrorKind::Configuration) for a bad URL or setting; and
    /// [`Connection`](crate::ErrorKind::Connection) if the database cannot be reached.
    pub async fn connect(self) -> Result<Database> {
        let mapping = self.catalog.build(&self.naming)?;
        let pool = Pool::connect(&self.url, self.options).await.map_err(Error::driver)?;
        let (plans, writers) = (Plans::new(&mapping), Cache::new());
        Ok(Database(Arc::new(Engine { mapping, pool, plans, writers, retries: self.retries })))
    }
}

/// Leaves out the URL, which may hold a password.
impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("options", &self.options).finish_non_exhaustive()
    }
}
