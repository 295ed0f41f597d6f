//! The pool: it lends connections, the most recently returned first.

mod cleanup;
mod lease;
mod stock;

use std::fmt;
use std::sync::Arc;

use dormouse_sql::Dialect;

#[cfg(doc)]
use crate::ErrorKind;
use crate::link::Link;
use crate::meter::Meter;
use crate::{Connection, Error, Options, Result, url};
pub(crate) use lease::Lease;
use stock::{Seat, Stock};

/// The connections to one database. A clone shares them.
#[derive(Clone)]
pub struct Pool {
    stock: Arc<Stock>,
    dialect: Dialect,
}

impl Pool {
    /// Opens the first connection to `sqlite:PATH`, `postgres://...` or `mysql://...`.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Configuration`] for a wrong URL or option, and [`ErrorKind::Connection`] if the
    /// database cannot be reached or refuses the connection.
    pub async fn connect(url: &str, options: Options) -> Result<Self> {
        let stock = Stock::new(url::connector(url)?, options)?;
        let meter = stock.new_meter();
        let link = stock.open(&meter).await?;
        let server = link.product();
        let product = stock.options.product.unwrap_or(server);
        let dialect = Dialect::new(server).limited_to(product).ok_or_else(|| {
            Error::configuration(format!("the database is {server}, which cannot act as {product}"))
        })?;
        stock.put_idle(link, meter);
        Ok(Self { stock: Arc::new(stock), dialect })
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
        let seat = self.stock.try_seat();
        // The common case sets no timer, and the box keeps its future small.
        let idle = seat.as_ref().and_then(|_| self.stock.take_trusted());
        match (seat, idle) {
            (Some(seat), Some(idle)) => Ok(self.lend(seat, idle.link, idle.meter)),
            (seat, _) => Box::pin(self.acquire_slowly(seat)).await,
        }
    }

    async fn acquire_slowly(&self, seat: Option<Seat>) -> Result<Connection> {
        let seat = match seat {
            Some(seat) => seat,
            None => self.stock.wait_for_seat().await?,
        };
        if let Some(idle) = self.stock.take_checked().await {
            return Ok(self.lend(seat, idle.link, idle.meter));
        }
        let meter = self.stock.new_meter();
        Ok(self.lend(seat, self.stock.open(&meter).await?, meter))
    }

    fn lend(&self, seat: Seat, link: Box<dyn Link>, meter: Arc<Meter>) -> Connection {
        Connection::new(Lease::new(Arc::clone(&self.stock), seat, link, meter))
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
