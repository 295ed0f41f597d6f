//! Where a session's connections come from: the pool, a replica's, or the application.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use dormouse_driver::{self as driver, Isolation, Options, Pool};
use dormouse_sql::Dialect;
use futures_util::future::BoxFuture;

use super::Connection;
use crate::{Error, ErrorKind, Result};

/// How long a replica that could not be reached is left alone.
const REST: Duration = Duration::from_secs(5);
/// How many connections may be finishing two-phase branches at once.
const FINISHERS: usize = 2;

pub(super) type Provider = dyn Fn() -> BoxFuture<'static, Result<Connection>> + Send + Sync;
pub(super) type Classifier = dyn Fn(&Error) -> Option<ErrorKind> + Send + Sync;

/// What a builder says of connections.
#[derive(Clone, Default)]
pub(super) struct Sources {
    pub(super) url: String,
    pub(super) replicas: Vec<String>,
    pub(super) options: Options,
    pub(super) provider: Option<Arc<Provider>>,
    pub(super) classifier: Option<Arc<Classifier>>,
}

pub(crate) struct Pools {
    pub(crate) primary: Pool,
    /// For finishing prepared branches, whose locks every connection of `primary` may be awaiting.
    pub(crate) finishing: Pool,
    replicas: Vec<Replica>,
    turn: AtomicUsize,
    provider: Option<Arc<Provider>>,
    classifier: Option<Arc<Classifier>>,
}

struct Replica {
    pool: Pool,
    failed_at: Mutex<Option<Instant>>,
}

impl Pools {
    pub(super) async fn connect(sources: Sources) -> Result<Self> {
        let Sources { url, replicas, options, provider, classifier } = sources;
        let primary = Pool::connect(&url, options.clone()).await.map_err(Error::driver)?;
        let replica = |url: &String| {
            let pool = Pool::connect_lazily(url, options.clone(), primary.dialect());
            Ok(Replica { pool: pool.map_err(Error::driver)?, failed_at: Mutex::default() })
        };
        let replicas = replicas.iter().map(replica).collect::<Result<_>>()?;
        let finishing = finishing_pool(&url, &primary).map_err(Error::driver)?;
        Ok(Self { primary, finishing, replicas, turn: AtomicUsize::new(0), provider, classifier })
    }

    #[inline]
    pub(crate) fn dialect(&self) -> Dialect {
        self.primary.dialect()
    }

    #[inline]
    pub(crate) fn isolation(&self) -> Isolation {
        self.primary.options().isolation
    }

    pub(super) fn close(&self) {
        let replicas = self.replicas.iter().map(|replica| &replica.pool);
        [&self.primary, &self.finishing].into_iter().chain(replicas).for_each(Pool::close);
    }

    pub(crate) fn has_provider(&self) -> bool {
        self.provider.is_some()
    }

    /// Which replica the next read-only session tries first.
    pub(crate) fn next_turn(&self) -> usize {
        self.turn.fetch_add(1, Ordering::Relaxed)
    }

    /// What [`acquire`](Self::acquire) would give, if the primary's pool has it at hand.
    #[inline]
    pub(crate) fn try_acquire(&self, turn: Option<usize>) -> Option<driver::Connection> {
        (turn.is_none() && self.provider.is_none()).then(|| self.primary.try_acquire())?
    }

    /// A connection, to a replica if there is a `turn`.
    pub(crate) async fn acquire(
        &self,
        turn: Option<usize>,
        deadline: Option<Instant>,
    ) -> Result<driver::Connection> {
        let acquire = Box::pin(self.acquire_anywhere(turn));
        let Some(deadline) = deadline else { return acquire.await };
        let late =
            |_| Error::new(ErrorKind::Timeout, "the time ran out while waiting for a connection");
        Box::pin(tokio::time::timeout_at(deadline.into(), acquire)).await.map_err(late)?
    }

    /// `error`, as the application classifies it.
    pub(crate) fn classify(&self, error: Error) -> Error {
        // That work may have been committed must never be hidden, or it could be retried.
        let classifier =
            self.classifier.as_ref().filter(|_| error.kind() != ErrorKind::OutcomeUnknown);
        match classifier.and_then(|classify| classify(&error)) {
            Some(kind) => error.reclassified(kind),
            None => error,
        }
    }

    pub(crate) fn error(&self, error: driver::Error) -> Error {
        self.classify(Error::driver(error))
    }

    /// Fails unless `connection` understands this database's SQL, and is fit for the reads that
    /// are sent outside a transaction, and so at the connection's own level.
    pub(super) fn check_supplied(&self, connection: &driver::Connection) -> Result<()> {
        let (given, own) = (connection.dialect().server(), self.dialect().server());
        let sees_too_much = connection.usual_isolation() == Isolation::ReadUncommitted
            && self.isolation() == Isolation::ReadCommitted
            && !connection.is_in_transaction();
        let fault = if given != own {
            &format!("the connection is to {given}, but the database is {own}")
        } else if sees_too_much {
            "the connection's level is read uncommitted, but the database's is read committed"
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Configuration, fault))
    }

    async fn acquire_anywhere(&self, turn: Option<usize>) -> Result<driver::Connection> {
        let (first, count) =
            turn.map_or((0, 0), |turn| (turn % self.replicas.len().max(1), self.replicas.len()));
        for replica in self.replicas.iter().cycle().skip(first).take(count) {
            if let Some(outcome) = replica.acquire().await {
                return outcome.map_err(|error| self.error(error));
            }
        }
        let Some(provide) = &self.provider else {
            return self.primary.acquire().await.map_err(|error| self.error(error));
        };
        let connection = provide().await?.into_idle()?;
        self.check_supplied(&connection).map(|()| connection)
    }
}

impl Replica {
    /// `None` if it is down.
    async fn acquire(&self) -> Option<driver::Result<driver::Connection>> {
        if !self.claim_attempt() {
            return None;
        }
        match self.pool.acquire().await {
            Err(error) if error.kind() == driver::ErrorKind::Connection => {
                tracing::warn!(target: "dormouse", "a replica is passed over: {error}");
                *self.failed_at() = Some(Instant::now());
                None
            }
            outcome => {
                *self.failed_at() = None;
                Some(outcome)
            }
        }
    }

    /// Whether to try it. After a rest only one session does, as it may be a long wait in vain.
    fn claim_attempt(&self) -> bool {
        match &mut *self.failed_at() {
            None => true,
            Some(at) if at.elapsed() < REST => false,
            Some(at) => {
                *at = Instant::now();
                true
            }
        }
    }

    fn failed_at(&self) -> MutexGuard<'_, Option<Instant>> {
        self.failed_at.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// It opens nothing until it is used. A database with one writer prepares nothing, and needs none.
fn finishing_pool(url: &str, primary: &Pool) -> driver::Result<Pool> {
    if primary.dialect().capabilities().single_writer {
        return Ok(primary.clone());
    }
    let options =
        Options { min_connections: 0, max_connections: FINISHERS, ..primary.options().clone() };
    Pool::connect_lazily(url, options, primary.dialect())
}
