//! A borrower's hold on a connection. It knows when an operation was dropped halfway, and never
//! lets the connection be used or returned in that state.

use std::sync::Arc;
use std::time::Instant;

use sync_wrapper::SyncWrapper;
use tokio::time::timeout_at;

use super::Pool;
use super::cleanup::{self, Leftover};
use super::stock::{Schema, Seat, Stock};
use crate::link::{Link, Reply};
use crate::meter::Meter;
use crate::{Error, ErrorKind, Options, Result};

/// What an operation does to the work that is not committed yet.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    /// It commits nothing.
    Work,
    /// It may go on to commit, but only in a driver whose answers cannot be lost on their way.
    WorkThenCommit,
    /// It commits or prepares, so with no answer its outcome is unknown.
    Commit,
}

impl Effect {
    fn explain(self, error: Error) -> Error {
        if self == Self::Commit { error.while_committing() } else { error }
    }
}

pub(crate) struct Lease {
    /// `None` once it is lost or closed. The next operation then opens another.
    link: SyncWrapper<Option<Box<dyn Link>>>,
    /// Set during an operation, and so left set by one that is dropped or panics.
    in_flight: bool,
    pub(crate) deadline: Option<Instant>,
    /// Whether the link goes back to the pool.
    pub(crate) is_reusable: bool,
    meter: Arc<Meter>,
    stock: Arc<Stock>,
    schema: Schema,
    /// `None` only in `drop`.
    seat: Option<Seat>,
}

impl Lease {
    pub(super) fn new(pool: &Pool, seat: Seat, link: Box<dyn Link>, meter: Arc<Meter>) -> Self {
        let link = SyncWrapper::new(Some(link));
        Self {
            link,
            in_flight: false,
            deadline: None,
            is_reusable: true,
            meter,
            stock: Arc::clone(&pool.stock),
            schema: pool.schema.clone(),
            seat: Some(seat),
        }
    }

    pub(crate) fn is_from(&self, pool: &Pool) -> bool {
        Arc::ptr_eq(&self.stock, &pool.stock) && self.schema == pool.schema
    }

    pub(crate) fn meter(&self) -> &Meter {
        &self.meter
    }

    pub(crate) fn options(&self) -> &Options {
        &self.stock.options
    }

    /// Whether the link is as the last operation left it, having run to its end.
    pub(crate) fn is_ready(&mut self) -> bool {
        !self.in_flight && self.link.get_mut().is_some()
    }

    pub(crate) fn check_deadline(&self) -> Result<()> {
        let has_passed = self.deadline.is_some_and(|deadline| deadline <= Instant::now());
        if has_passed { Err(Error::timeout()) } else { Ok(()) }
    }

    /// Whether the next operation will find a transaction open on the database.
    pub(crate) fn in_transaction(&mut self) -> bool {
        self.leftover() == Some(Leftover::Transaction)
    }

    /// Runs an operation. If the last was dropped or lost the link, its transaction is gone.
    pub(crate) async fn run<T>(
        &mut self,
        effect: Effect,
        operation: impl FnOnce(&mut dyn Link) -> Reply<'_, T>,
    ) -> Result<T> {
        if self.deadline.is_some() || !self.is_ready() {
            return Box::pin(self.run_slowly(effect, operation)).await;
        }
        let outcome = self.start(operation)?.await;
        self.conclude(effect, outcome)
    }

    async fn run_slowly<T>(
        &mut self,
        effect: Effect,
        operation: impl FnOnce(&mut dyn Link) -> Reply<'_, T>,
    ) -> Result<T> {
        let deadline = self.deadline;
        self.check_deadline()?;
        until(deadline, self.make_ready()).await.ok_or_else(Error::timeout)??;
        self.check_deadline()?;
        let answer = until(deadline, self.start(operation)?).await;
        if let Some(outcome) = answer {
            return self.conclude(effect, outcome);
        }
        // A request to stop may arrive late, so the link must never run anything else.
        if let Some(link) = self.link.get_mut().take() {
            cleanup::stop(link).await;
        }
        self.conclude(effect, Err(Error::timeout()))
    }

    async fn make_ready(&mut self) -> Result<()> {
        if self.in_flight {
            self.reset().await?;
        }
        if self.link.get_mut().is_none() {
            *self.link.get_mut() = Some(self.stock.open(&self.meter, &self.schema).await?);
        }
        self.in_flight = false;
        Ok(())
    }

    fn start<T>(
        &mut self,
        operation: impl FnOnce(&mut dyn Link) -> Reply<'_, T>,
    ) -> Result<Reply<'_, T>> {
        let closed = || Error::new(ErrorKind::Connection, "the connection is closed");
        let link = self.link.get_mut().as_mut().ok_or_else(closed)?;
        self.in_flight = true;
        Ok(operation(link.as_mut()))
    }

    fn conclude<T>(&mut self, effect: Effect, outcome: Result<T>) -> Result<T> {
        self.in_flight = false;
        outcome.map_err(|error| {
            if error.is_loss() {
                *self.link.get_mut() = None;
                self.stock.distrust_idle();
            }
            effect.explain(error)
        })
    }

    pub(crate) fn close_if_spent(&mut self) {
        self.link.get_mut().take_if(|link| link.is_spent());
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

/// `None` if the deadline comes first.
async fn until<T>(deadline: Option<Instant>, work: impl Future<Output = T>) -> Option<T> {
    match deadline {
        Some(deadline) => timeout_at(deadline.into(), work).await.ok(),
        None => Some(work.await),
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let leftover = self.leftover();
        let Some(link) = self.link.get_mut().take() else { return };
        let (meter, is_reusable) = (Arc::clone(&self.meter), self.is_reusable);
        let schema = self.schema.take();
        let Some(leftover) = leftover else {
            if is_reusable {
                self.stock.put_idle(link, meter, schema);
            }
            return;
        };
        let (stock, seat) = (Arc::clone(&self.stock), self.seat.take());
        cleanup::clean_in_background(link, leftover, move |link| {
            if is_reusable {
                stock.put_idle(link, meter, schema);
            }
            drop(seat);
        });
    }
}
