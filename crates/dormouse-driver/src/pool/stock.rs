//! What the clones of a pool share: its idle connections, and the limit on how many are open.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::link::{Connector, Link};
use crate::meter::Meter;
use crate::{Error, ErrorKind, Options, Result};

const PING_TIMEOUT: Duration = Duration::from_secs(2);

pub(super) struct Stock {
    /// A stack, so that a light load stays on a few connections with warm caches.
    idle: Mutex<Vec<Idle>>,
    seats: Arc<Semaphore>,
    connector: Box<dyn Connector>,
    pub(super) options: Options,
}

/// A clean connection that nobody has borrowed.
pub(super) struct Idle {
    pub(super) link: Box<dyn Link>,
    pub(super) meter: Arc<Meter>,
    /// When it last worked, unless another connection has been lost since.
    since: Option<Instant>,
}

impl Idle {
    fn is_trusted(&mut self) -> bool {
        self.since.is_some_and(|since| self.link.is_trusted(since.elapsed()))
    }
}

impl Stock {
    pub(super) fn new(connector: Box<dyn Connector>, options: Options) -> Result<Self> {
        if options.max_connections == 0 {
            return Err(Error::configuration("`max_connections` must be at least 1"));
        }
        let seats = Semaphore::new(options.max_connections.min(Semaphore::MAX_PERMITS));
        Ok(Self { idle: Mutex::default(), seats: Arc::new(seats), connector, options })
    }

    pub(super) fn address(&self) -> String {
        self.connector.address()
    }

    pub(super) fn try_seat(&self) -> Option<Seat> {
        Arc::clone(&self.seats).try_acquire_owned().ok()
    }

    pub(super) async fn wait_for_seat(&self) -> Result<Seat> {
        let Options { acquire_timeout, max_connections, .. } = self.options;
        match tokio::time::timeout(acquire_timeout, Arc::clone(&self.seats).acquire_owned()).await {
            Ok(Ok(seat)) => Ok(seat),
            _ => Err(Error::new(
                ErrorKind::PoolTimeout,
                format!(
                    "no connection came free within {acquire_timeout:?}: the pool's \
                     {max_connections} are in use, perhaps by another session of the same task"
                ),
            )),
        }
    }

    pub(super) fn new_meter(&self) -> Arc<Meter> {
        Arc::new(Meter::new(self.options.observer.clone()))
    }

    pub(super) async fn open(&self, meter: &Arc<Meter>) -> Result<Box<dyn Link>> {
        let link = self.connector.connect(self.options.statement_cache, Arc::clone(meter)).await;
        link.map_err(|error| error.while_connecting(&self.address()))
    }

    /// The most recently returned connection, if it can be lent with no round trip to check it.
    pub(super) fn take_trusted(&self) -> Option<Idle> {
        self.idle().pop_if(Idle::is_trusted)
    }

    /// An idle connection that still works. Dead ones are closed on the way.
    pub(super) async fn take_checked(&self) -> Option<Idle> {
        // One deadline for all, or a silent server would cost it once for each connection.
        let search = async {
            loop {
                let mut idle = self.idle().pop()?;
                if idle.is_trusted() || idle.link.ping().await.is_ok() {
                    return Some(idle);
                }
                self.distrust_idle();
            }
        };
        tokio::time::timeout(PING_TIMEOUT, search).await.unwrap_or_else(|_| {
            self.idle().clear();
            None
        })
    }

    pub(super) fn put_idle(&self, link: Box<dyn Link>, meter: Arc<Meter>) {
        meter.take();
        let since = Some(Instant::now());
        self.idle().push(Idle { link, meter, since });
    }

    /// Has each idle connection checked before its next use, since they tend to be lost together.
    pub(super) fn distrust_idle(&self) {
        self.idle().iter_mut().for_each(|idle| idle.since = None);
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Idle>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The right to hold one of the pool's connections. Dropping it lets the next borrower in.
pub(super) type Seat = OwnedSemaphorePermit;
