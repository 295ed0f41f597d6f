//! The settings of a pool that its URL does not hold.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use dormouse_sql::Product;

use crate::{Error, Isolation, Result};

/// Is given the SQL text of each counted statement, just before it runs, on any thread.
pub type Observer = Arc<dyn Fn(&str) + Send + Sync>;

/// Is given the SQL text of each counted statement before it is prepared, and may give another.
pub type Rewriter = Arc<dyn Fn(&str) -> Option<String> + Send + Sync>;

/// Is given a server's product and version, and may name the product whose SQL to speak.
pub type Resolver = Arc<dyn Fn(Product, &str) -> Option<Product> + Send + Sync>;

/// The settings of a [`Pool`](crate::Pool).
#[derive(Clone)]
pub struct Options {
    /// The most connections that are open at once. The default is 10.
    pub max_connections: usize,
    /// How many connections are opened at the start, and kept however idle. The default is 1.
    pub min_connections: usize,
    /// How long any other connection may be idle before it is closed. The default is 10 minutes.
    pub idle_timeout: Option<Duration>,
    /// Whether a connection is pinged before every loan, and not only after it has been idle.
    pub check_connections: bool,
    /// The level of each transaction that does not name its own.
    pub isolation: Isolation,
    /// Whether PostgreSQL is behind a pooler in transaction mode, such as PgBouncer. No setting or
    /// prepared statement then outlives a transaction.
    pub transaction_pooling: bool,
    /// The user's name, verbatim, in place of the URL's.
    pub user: Option<String>,
    /// The password, verbatim, in place of the URL's.
    pub password: Option<String>,
    /// The server's database, verbatim, in place of the URL's.
    pub database: Option<String>,
    /// How long to wait for a connection. The default is 30 seconds.
    pub acquire_timeout: Duration,
    /// How many prepared statements each connection keeps. The default is 256; 0 keeps none.
    pub statement_cache: usize,
    /// Limits the SQL to what this product can do. By default it is the server's own.
    pub product: Option<Product>,
    /// Are asked in turn for the product, if none is given.
    pub resolvers: Vec<Resolver>,
    /// Whether each statement is printed to standard error.
    pub show_sql: bool,
    /// Whether statements are printed and traced on several lines.
    pub format_sql: bool,
    /// How long a statement may take before `tracing` is warned of it.
    pub slow_statement: Option<Duration>,
    /// Whether a server's warnings and notices go to `tracing`.
    pub log_warnings: bool,
    /// Sees each statement, as does `tracing` at the debug level of the target `dormouse::sql`.
    pub observer: Option<Observer>,
    /// May replace each statement, before any of that.
    pub rewriter: Option<Rewriter>,
}

impl Options {
    /// Refuses settings that contradict each other, or mean nothing to this kind of database.
    pub(crate) fn check(&self, product: Product) -> Result<()> {
        let fault = if self.max_connections == 0 {
            "`max_connections` must be at least 1"
        } else if self.min_connections > self.max_connections {
            "`min_connections` must not be more than `max_connections`"
        } else if self.transaction_pooling && product != Product::Postgres {
            "`transaction_pooling` is only for PostgreSQL"
        } else if product == Product::Sqlite && (self.user.is_some() || self.password.is_some()) {
            "SQLite has no `user` or `password`"
        } else if product == Product::Sqlite && self.database.is_some() {
            "SQLite has no `database` but the file that its URL names"
        } else {
            return Ok(());
        };
        Err(Error::configuration(fault))
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_connections: 10,
            min_connections: 1,
            idle_timeout: Some(Duration::from_secs(10 * 60)),
            check_connections: false,
            isolation: Isolation::default(),
            transaction_pooling: false,
            user: None,
            password: None,
            database: None,
            acquire_timeout: Duration::from_secs(30),
            statement_cache: 256,
            product: None,
            resolvers: Vec::new(),
            show_sql: false,
            format_sql: false,
            slow_statement: None,
            log_warnings: false,
            observer: None,
            rewriter: None,
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("max_connections", &self.max_connections)
            .field("min_connections", &self.min_connections)
            .field("idle_timeout", &self.idle_timeout)
            .field("check_connections", &self.check_connections)
            .field("isolation", &self.isolation)
            .field("transaction_pooling", &self.transaction_pooling)
            .field("acquire_timeout", &self.acquire_timeout)
            .field("statement_cache", &self.statement_cache)
            .field("product", &self.product)
            .finish_non_exhaustive()
    }
}
