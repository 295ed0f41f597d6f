//! The pool: it lends connections, the most recently returned first.

mod cleanup;
mod lease;
mod reaper;
mod stock;

use std::fmt;
use std::sync::Arc;

use dormouse_sql::{Dialect, Product};

#[cfg(doc)]
use crate::ErrorKind;
use crate::link::Link;
use crate::meter::Meter;
use crate::transaction::Branch;
use crate::{Connection, Error, Options, Result, url};
pub(crate) use lease::{Effect, Lease};
use stock::{Schema, Seat, Stock, switched};

/// The connections to one database. A clone shares them.
#[derive(Clone)]
pub struct Pool {
    stock: Arc<Stock>,
    dialect: Dialect,
    url: Arc<str>,
    schema: Schema,
}

impl Pool {
    /// Opens the first connections to `sqlite:PATH`, `postgres://...` or `mysql://...`.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Configuration`] for a wrong URL or option, and [`ErrorKind::Connection`] if the
    /// database cannot be reached or refuses the connection.
    pub async fn connect(url: &str, options: Options) -> Result<Self> {
        let stock = Stock::new(url::connector(url, &options)?, options);
        let meter = stock.new_meter();
        let link = stock.open(&meter, &None).await?;
        let server = link.product();
        let Options { product, resolvers, .. } = &stock.options;
        let resolved = || resolvers.iter().find_map(|resolve| resolve(server, link.version()));
        let product = product.or_else(resolved).unwrap_or(server);
        let dialect = Dialect::new(server).limited_to(product).ok_or_else(|| {
            Error::configuration(format!("the database is {server}, which cannot act as {product}"))
        })?;
        let dialect = dialect.with_case_collation(link.case_collation());
        stock.put_idle(link, meter, None);
        for _ in 1..stock.options.min_connections {
            let meter = stock.new_meter();
            stock.put_idle(stock.open(&meter, &None).await?, meter, None);
        }
        Ok(Self { stock, dialect, url: url.into(), schema: None })
    }

    /// A pool that opens nothing until it is used, for a database whose dialect is known.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Configuration`] for a wrong URL or option, or another kind of database.
    pub fn connect_lazily(url: &str, options: Options, dialect: Dialect) -> Result<Self> {
        let connector = url::connector(url, &options)?;
        match (connector.product(), dialect.server()) {
            (named, server)
                if named != server && (named, server) != (Product::MySql, Product::MariaDb) =>
            {
                Err(Error::configuration(format!("the URL must be for {server}, not for {named}")))
            }
            _ => Ok(Self {
                stock: Stock::new(connector, options),
                dialect,
                url: url.into(),
                schema: None,
            }),
        }
    }

    /// Opens one connection to another database of the same server, as the same user.
    ///
    /// # Errors
    ///
    /// As for [`connect`](Self::connect).
    pub async fn connect_beside(&self, database: &str) -> Result<Self> {
        let database = Some(database.to_owned());
        let options = Options { database, min_connections: 1, ..self.options().clone() };
        Self::connect(&self.url, options).await
    }

    /// The same connections, each of which is in `schema` and no other when it is lent.
    #[must_use]
    pub fn in_schema(&self, schema: Option<Arc<str>>) -> Self {
        Self { schema, ..self.clone() }
    }

    /// The schema that it is [in](Self::in_schema), unless that is its URL's.
    pub fn schema(&self) -> Option<&Arc<str>> {
        self.schema.as_ref()
    }

    /// Creates that schema if it is missing.
    ///
    /// # Errors
    ///
    /// If the database refuses, and as for [`acquire`](Self::acquire).
    pub async fn create_schema(&self) -> Result<()> {
        let Some(schema) = &self.schema else { return Ok(()) };
        // To create even one that exists may take a right that the user lacks.
        match self.acquire().await.map(drop) {
            Err(error) if error.is_missing_object() => {}
            outcome => return outcome,
        }
        let sql = format!("CREATE SCHEMA IF NOT EXISTS {}", self.dialect.quoted(schema));
        self.in_schema(None).acquire().await?.execute_text(&sql).await
    }

    /// The settings that it was made with.
    pub fn options(&self) -> &Options {
        &self.stock.options
    }

    /// Closes the idle connections, and each other as it is returned. No more are lent.
    pub fn close(&self) {
        self.stock.close();
    }

    /// The dialect of the database.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Borrows a connection, which has no transaction open.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::PoolTimeout`] if none comes free in time, and [`ErrorKind::Connection`] if a
    /// new one cannot be opened.
    pub async fn acquire(&self) -> Result<Connection> {
        match self.try_acquire() {
            Some(connection) => Ok(connection),
            // The box keeps the common case's future small.
            None => Box::pin(self.acquire_slowly()).await,
        }
    }

    /// Borrows a connection, if one is idle and needs no check.
    pub fn try_acquire(&self) -> Option<Connection> {
        let seat = self.stock.try_seat()?;
        self.stock.take_trusted(&self.schema).map(|idle| self.lend(seat, idle.link, idle.meter))
    }

    /// Commits or rolls back a branch that was [prepared](Connection::prepare), by any process. It
    /// gives `false` if no such branch is prepared.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::OutcomeUnknown`] if the connection is lost, [`ErrorKind::LockTimeout`] if the
    /// connection that prepared it does not let go, and as for [`acquire`](Self::acquire).
    pub async fn finish_prepared(&self, branch: &str, commit: bool) -> Result<bool> {
        let branch = Branch::new(branch)?;
        self.acquire().await?.finish_prepared(&branch, commit).await
    }

    /// The names of the prepared branches: on PostgreSQL those of this database, and on MySQL those
    /// of the whole server.
    ///
    /// # Errors
    ///
    /// If the database or the connection fails.
    pub async fn prepared(&self) -> Result<Vec<String>> {
        self.acquire().await?.prepared().await
    }

    async fn acquire_slowly(&self) -> Result<Connection> {
        let seat = match self.stock.try_seat() {
            Some(seat) => seat,
            None => self.stock.wait_for_seat().await?,
        };
        // No statement takes a connection back to its URL's schema on every database.
        let idle = self.stock.take_checked(&self.schema).await;
        if let Some(idle) = idle.filter(|it| it.schema.is_none() || self.schema.is_some()) {
            let is_there = idle.schema == self.schema;
            let link = if is_there {
                idle.link
            } else {
                switched(idle.link, &idle.meter, &self.schema).await?
            };
            return Ok(self.lend(seat, link, idle.meter));
        }
        let meter = self.stock.new_meter();
        Ok(self.lend(seat, self.stock.open(&meter, &self.schema).await?, meter))
    }

    fn lend(&self, seat: Seat, link: Box<dyn Link>, meter: Arc<Meter>) -> Connection {
        Connection::new(Lease::new(self, seat, link, meter), self.dialect)
    }
}

impl fmt::Debug for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pool")
            .field("address", &self.stock.address())
            .field("options", &self.stock.options)
            .finish_non_exhaustive()
    }
}
