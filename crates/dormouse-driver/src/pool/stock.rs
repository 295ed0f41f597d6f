//! What the clones of a pool share: its idle connections, and the limit on how many are open.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::reaper::Reaper;
use crate::link::{CONNECT_TIMEOUT, Connector, Link, answered_within};
use crate::meter::{CONNECTIONS, Meter};
use crate::{Error, ErrorKind, Options, Result};

const PING_TIMEOUT: Duration = Duration::from_secs(2);

/// The schema that a connection has been switched to, if it has left its URL's.
pub(super) type Schema = Option<Arc<str>>;

pub(super) struct Stock {
    /// A stack, so that a light load stays on a few connections with warm caches.
    idle: Mutex<Vec<Idle>>,
    seats: Arc<Semaphore>,
    reaper: Mutex<Option<Reaper>>,
    connector: Box<dyn Connector>,
    pub(super) options: Options,
}

/// A clean connection that nobody has borrowed.
pub(super) struct Idle {
    pub(super) link: Box<dyn Link>,
    pub(super) meter: Arc<Meter>,
    pub(super) schema: Schema,
    since: Instant,
    /// Whether it has to be pinged, however briefly it has been idle.
    is_suspect: bool,
}

impl Idle {
    fn is_trusted(&mut self) -> bool {
        !self.is_suspect && self.link.is_trusted(self.since)
    }
}

impl Stock {
    pub(super) fn new(connector: Box<dyn Connector>, options: Options) -> Arc<Self> {
        let seats = Arc::new(Semaphore::new(seats(&options)));
        Arc::new(Self {
            idle: Mutex::default(),
            seats,
            reaper: Mutex::default(),
            connector,
            options,
        })
    }

    pub(super) fn address(&self) -> String {
        self.connector.address()
    }

    pub(super) fn try_seat(&self) -> Option<Seat> {
        Arc::clone(&self.seats).try_acquire_owned().ok()
    }

    pub(super) async fn wait_for_seat(&self) -> Result<Seat> {
        let Options { acquire_timeout, max_connections, .. } = self.options;
        tracing::debug!(target: CONNECTIONS, "waiting for one of {max_connections} connections");
        match tokio::time::timeout(acquire_timeout, Arc::clone(&self.seats).acquire_owned()).await {
            Ok(Ok(seat)) => Ok(seat),
            Ok(Err(_)) => Err(Error::new(ErrorKind::Connection, "the database has been closed")),
            Err(_) => Err(Error::new(
                ErrorKind::PoolTimeout,
                format!(
                    "no connection came free within {acquire_timeout:?}: the pool's \
                     {max_connections} are in use, perhaps by another session of the same task"
                ),
            )),
        }
    }

    pub(super) fn new_meter(&self) -> Arc<Meter> {
        Arc::new(Meter::new(&self.options, self.connector.product(), self.connector.site()))
    }

    pub(super) async fn open(
        self: &Arc<Self>,
        meter: &Arc<Meter>,
        schema: &Schema,
    ) -> Result<Box<dyn Link>> {
        self.start_reaper();
        let link = self.connector.connect(&self.options, Arc::clone(meter)).await;
        let link = link.map_err(|error| error.while_connecting(&self.address()))?;
        tracing::debug!(target: CONNECTIONS, "connected to {}", self.address());
        switched(link, meter, schema).await
    }

    fn start_reaper(self: &Arc<Self>) {
        let mut reaper = self.reaper.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(timeout) = self.options.idle_timeout
            && self.options.min_connections < self.options.max_connections
            && !reaper.as_ref().is_some_and(Reaper::is_running)
        {
            *reaper = Some(Reaper::start(self, timeout));
        }
    }

    /// Closes spare connections that have been idle for `timeout`, and says when to look again.
    pub(super) fn close_idle(&self, timeout: Duration) -> Duration {
        let mut idle = self.idle();
        let lent = seats(&self.options) - self.seats.available_permits();
        let spare = (idle.len() + lent).saturating_sub(self.options.min_connections);
        let time_left = |idle: &Idle| timeout.saturating_sub(idle.since.elapsed());
        let expired = idle.iter().take(spare).take_while(|idle| time_left(idle).is_zero()).count();
        let next = idle.iter().map(time_left).find(|left| !left.is_zero());
        let _closed_once_unlocked: Vec<_> = idle.drain(..expired).collect();
        drop(idle);
        if expired > 0 {
            tracing::debug!(target: CONNECTIONS, "closing {expired} idle connections");
        }
        next.unwrap_or(timeout)
    }

    /// The most recently returned connection, if it can be lent with no round trip to check it.
    pub(super) fn take_trusted(&self, schema: &Schema) -> Option<Idle> {
        self.idle().pop_if(|idle| idle.schema == *schema && idle.is_trusted())
    }

    /// An idle connection that still works. Dead ones are closed on the way.
    pub(super) async fn take_checked(&self, schema: &Schema) -> Option<Idle> {
        if let trusted @ Some(_) = self.take_trusted(schema) {
            return trusted;
        }
        // One deadline for all, or a silent server would cost it once for each connection.
        let search = async {
            loop {
                let mut idle = self.take_for(schema)?;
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

    /// For a borrower that has a seat, the latest connection in `schema`. With none, it is the oldest
    /// of all, but only if there is no room to open another: a switch loses what has been prepared.
    fn take_for(&self, schema: &Schema) -> Option<Idle> {
        let mut idle = self.idle();
        let is_full = idle.len() > self.seats.available_permits();
        let at = idle.iter().rposition(|it| it.schema == *schema).or(is_full.then_some(0))?;
        Some(idle.remove(at))
    }

    pub(super) fn put_idle(&self, link: Box<dyn Link>, meter: Arc<Meter>, schema: Schema) {
        meter.take();
        let (since, is_suspect) = (Instant::now(), self.options.check_connections);
        // Under the lock, so that none is put back after `close` has emptied the stack.
        let mut idle = self.idle();
        if !self.seats.is_closed() {
            idle.push(Idle { link, meter, schema, since, is_suspect });
        }
    }

    pub(super) fn close(&self) {
        tracing::debug!(target: CONNECTIONS, "closing the pool of {}", self.address());
        self.seats.close();
        let _closed_once_unlocked = std::mem::take(&mut *self.idle());
    }

    /// Has each idle connection checked before its next use, since they tend to be lost together.
    pub(super) fn distrust_idle(&self) {
        tracing::debug!(target: CONNECTIONS, "lost a connection to {}", self.address());
        self.idle().iter_mut().for_each(|idle| idle.is_suspect = true);
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Idle>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// `link`, in `schema`. One that cannot be switched is closed.
pub(super) async fn switched(
    mut link: Box<dyn Link>,
    meter: &Meter,
    schema: &Schema,
) -> Result<Box<dyn Link>> {
    meter.place(link.product(), schema.clone());
    if let Some(schema) = schema {
        answered_within(CONNECT_TIMEOUT, link.enter_schema(Arc::clone(schema))).await?;
    }
    Ok(link)
}

fn seats(options: &Options) -> usize {
    options.max_connections.min(Semaphore::MAX_PERMITS)
}

/// The right to hold one of the pool's connections. Dropping it lets the next borrower in.
pub(super) type Seat = OwnedSemaphorePermit;
