//! The settings of a pool that its URL does not hold.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use dormouse_sql::Product;

/// Is given the SQL text of each counted statement, just before it runs, on any thread.
pub type Observer = Arc<dyn Fn(&str) + Send + Sync>;

/// The settings of a [`Pool`](crate::Pool).
#[derive(Clone)]
pub struct Options {
    /// The most connections that are open at once. The default is 10.
    pub max_connections: usize,
    /// How long to wait for a connection. The default is 30 seconds.
    pub acquire_timeout: Duration,
    /// How many prepared statements each connection keeps. The default is 256; 0 keeps none.
    pub statement_cache: usize,
    /// Limits the SQL to what this product can do. By default it is the server's own.
    pub product: Option<Product>,
    /// Sees each statement, as does `tracing` at the debug level of the target `dormouse::sql`.
    pub observer: Option<Observer>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            max_connections: 10,
            acquire_timeout: Duration::from_secs(30),
            statement_cache: 256,
            product: None,
            observer: None,
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("max_connections", &self.max_connections)
            .field("acquire_timeout", &self.acquire_timeout)
            .field("statement_cache", &self.statement_cache)
            .field("product", &self.product)
            .finish_non_exhaustive()
    }
}
