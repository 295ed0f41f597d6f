//! The settings of connections and their pool.

use std::sync::Arc;
use std::time::Duration;

use super::Builder;
use crate::{Connection, Error, ErrorKind, Isolation, Product, Result};

impl Builder {
    /// The user to connect as, in place of the URL's. It needs no escaping.
    pub fn user(self, user: impl Into<String>) -> Self {
        let user = user.into();
        self.choose(move |it| it.sources.options.user = Some(user.clone()))
    }

    /// The password, in place of the URL's. It needs no escaping.
    pub fn password(self, password: impl Into<String>) -> Self {
        let password = password.into();
        self.choose(move |it| it.sources.options.password = Some(password.clone()))
    }

    /// Adds a read replica, for [read-only sessions](crate::Database::read_only_session). It has a
    /// pool of its own, with the same settings, and need not be up yet.
    pub fn replica(mut self, url: impl Into<String>) -> Self {
        self.sources.replicas.push(url.into());
        self
    }

    /// The isolation level of each transaction that asks for no other. The default is read
    /// committed, on every database.
    pub fn isolation(self, level: Isolation) -> Self {
        self.choose(move |it| (it.sources.options.isolation, it.isolation) = (level, None))
    }

    /// Like [`isolation`](Self::isolation), by a name such as `repeatable read`, which
    /// [`connect`](Self::connect) checks.
    pub fn isolation_named(self, level: impl Into<String>) -> Self {
        let level = level.into();
        self.choose(move |it| it.isolation = Some(level.clone()))
    }

    /// How many connections to open at the start, and to keep however idle they are.
    pub fn min_connections(self, connections: usize) -> Self {
        self.choose(move |it| it.sources.options.min_connections = connections)
    }

    /// How long any other connection may be idle before it is closed. The default is 10 minutes.
    pub fn idle_timeout(self, timeout: Option<Duration>) -> Self {
        self.choose(move |it| it.sources.options.idle_timeout = timeout)
    }

    /// Pings each connection before it is lent, and not only those that have been idle for a while.
    pub fn check_connections(mut self) -> Self {
        self.sources.options.check_connections = true;
        self
    }

    /// Keeps nothing on a PostgreSQL connection between transactions, as PgBouncer's transaction
    /// mode requires.
    pub fn transaction_pooling(mut self) -> Self {
        self.sources.options.transaction_pooling = true;
        self
    }

    /// Has sessions get their connections from `provide`, and not from the pool. They drop each one
    /// where they would return it.
    ///
    /// The URL still serves to learn the dialect, and for the schema actions. The pool's settings
    /// and [`on_statement`](Self::on_statement) do not reach such connections. With a
    /// [`cache_provider`](Self::cache_provider) it needs a [`cache_prefix`](Self::cache_prefix).
    pub fn connection_provider<F>(mut self, provide: impl Fn() -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Connection>> + Send + 'static,
    {
        self.sources.provider = Some(Arc::new(move || Box::pin(provide())));
        self
    }

    /// Lets `classify` give another kind to a database's error, by its [code](Error::code) or
    /// [SQLSTATE](Error::sql_state). An unknown outcome always stays one.
    pub fn classify_errors(
        mut self,
        classify: impl Fn(&Error) -> Option<ErrorKind> + Send + Sync + 'static,
    ) -> Self {
        self.sources.classifier = Some(Arc::new(classify));
        self
    }

    /// The most connections to keep open. The default is 10.
    pub fn max_connections(self, connections: usize) -> Self {
        self.choose(move |it| it.sources.options.max_connections = connections)
    }

    /// How long to wait for a free connection. The default is 30 seconds.
    pub fn acquire_timeout(self, timeout: Duration) -> Self {
        self.choose(move |it| it.sources.options.acquire_timeout = timeout)
    }

    /// How many prepared statements each connection keeps. The default is 256, and 0 keeps none.
    pub fn statement_cache(mut self, statements: usize) -> Self {
        self.sources.options.statement_cache = statements;
        self
    }

    /// Speaks the SQL of `product`, in place of the one that the server reports.
    ///
    /// With [`Product::MySql`], a MariaDB server is sent only what MySQL 8 can run. Connecting
    /// fails if the server cannot run the product's SQL.
    pub fn product(self, product: Product) -> Self {
        self.choose(move |it| it.sources.options.product = Some(product))
    }

    /// Lets `resolve` choose the [`product`](Self::product), unless that is named, by the product and
    /// the version that the server reports. With `None` it leaves that to the next resolver, and in
    /// the end to the server.
    pub fn product_resolver(
        mut self,
        resolve: impl Fn(Product, &str) -> Option<Product> + Send + Sync + 'static,
    ) -> Self {
        self.sources.options.resolvers.push(Arc::new(resolve));
        self
    }

    /// Calls `observer` with the text of each statement, just before it is sent.
    ///
    /// Values are bound, so the text holds none. `BEGIN`, `COMMIT` and `PREPARE` are left out. The
    /// same text goes to `tracing`: see [`show_sql`](Self::show_sql).
    pub fn on_statement(mut self, observer: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.sources.options.observer = Some(Arc::new(observer));
        self
    }
}
