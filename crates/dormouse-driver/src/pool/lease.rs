//! A borrower's hold on a connection. It knows when an operation was dropped halfway, and never
//! lets the connection be used or returned in that state.

use std::sync::Arc;

use sync_wrapper::SyncWrapper;

use super::cleanup::{self, Leftover};
use super::stock::{Seat, Stock};
use crate::link::{Link, Reply};
use crate::meter::Meter;
use crate::{ErrorKind, Result};

pub(crate) struct Lease {
    /// `None` once it is lost or closed. The next operation then opens another.
    link: SyncWrapper<Option<Box<dyn Link>>>,
    /// Set during an operation, and so left set by one that is dropped or panics.
    in_flight: bool,
    meter: Arc<Meter>,
    stock: Arc<Stock>,
    /// `None` only in `drop`.
    seat: Option<Seat>,
}

impl Lease {
    pub(super) fn new(
        stock: Arc<Stock>,
        seat: Seat,
        link: Box<dyn Link>,
        meter: Arc<Meter>,
    ) -> Self {
        let link = SyncWrapper::new(Some(link));
        Self { link, in_flight: false, meter, stock, seat: Some(seat) }
    }

    pub(crate) fn meter(&self) -> &Meter {
        &self.meter
    }

    /// Whether the next operation will find a transaction open on the database.
    pub(crate) fn in_transaction(&mut self) -> bool {
        self.leftover() == Some(Leftover::Transaction)
    }

    /// Runs an operation. If the last was dropped or lost the link, its transaction is gone.
    pub(crate) async fn run<T>(
        &mut self,
        operation: impl FnOnce(&mut dyn Link) -> Reply<'_, T>,
    ) -> Result<T> {
        if self.in_flight {
            self.reset().await?;
        }
        let link = match self.link.get_mut() {
            Some(link) => link,
            vacant => vacant.insert(self.stock.open(&self.meter).await?),
        };
        self.in_flight = true;
        let outcome = operation(link.as_mut()).await;
        self.in_flight = false;
        if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::Connection) {
            *self.link.get_mut() = None;
            self.stock.distrust_idle();
        }
        outcome
    }

    /// Leaves no operation in flight and no transaction open, if need be by closing the link.
    pub(crate) async fn reset(&mut self) -> Result<()> {
        let Some(leftover) = self.leftover() else { return Ok(()) };
        self.in_flight = true;
        let outcome = Box::pin(cleanup::clean(self.link.get_mut(), leftover)).await;
        self.in_flight = false;
        // Closing the link is a normal way to end an operation, but not to end a transaction.
        if leftover == Leftover::Operation { Ok(()) } else { outcome }
    }

    fn leftover(&mut self) -> Option<Leftover> {
        let link = self.link.get_mut().as_ref()?;
        if self.in_flight {
            return Some(Leftover::Operation);
        }
        link.in_transaction().then_some(Leftover::Transaction)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let leftover = self.leftover();
        let Some(link) = self.link.get_mut().take() else { return };
        let meter = Arc::clone(&self.meter);
        let Some(leftover) = leftover else { return self.stock.put_idle(link, meter) };
        let (stock, seat) = (Arc::clone(&self.stock), self.seat.take());
        cleanup::clean_in_background(link, leftover, move |link| {
            stock.put_idle(link, meter);
            drop(seat);
        });
    }
}
