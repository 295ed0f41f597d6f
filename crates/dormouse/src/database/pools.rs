//! Where a session's connections come from: the pool, a replica's, or the application.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use dormouse_driver::{self as driver, Isolation, Options, Pool};
use dormouse_sql::Dialect;
use futures_util::future::BoxFuture;

use super::Connection;
use super::homes::{Home, Homes, Locator};
use super::tenancy::{Isolated, Resolver, missing_tenant};
use crate::ambience::Ambience;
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
    pub(super) locator: Option<(Isolated, Arc<Locator>)>,
    pub(super) resolver: Option<Arc<Resolver>>,
    /// What a setting says that each tenant has.
    pub(super) expected: Option<Isolated>,
}

pub(crate) struct Pools {
    /// The pool of the builder's URL, which is no tenant's.
    pub(crate) primary: Pool,
    own: Arc<Home>,
    tenants: Option<Box<Homes>>,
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
        let Sources { url, replicas, options, provider, classifier, locator, .. } = sources;
        let primary = Pool::connect(&url, options.clone()).await.map_err(Error::driver)?;
        let replica = |url: &String| {
            let pool = Pool::connect_lazily(url, options.clone(), primary.dialect());
            Ok(Replica { pool: pool.map_err(Error::driver)?, failed_at: Mutex::default() })
        };
        let replicas = replicas.iter().map(replica).collect::<Result<_>>()?;
        let finishing = finishing_pool(&url, &primary).map_err(Error::driver)?;
        let own = Arc::new(Home { primary: primary.clone(), finishing, place: String::new() });
        let tenants = locator.map(|(isolated, locator)| Box::new(Homes::new(isolated, locator)));
        Ok(Self {
            primary,
            own,
            tenants,
            replicas,
            turn: AtomicUsize::new(0),
            provider,
            classifier,
        })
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
        self.own.close();
        self.replicas.iter().for_each(|replica| replica.pool.close());
        self.tenants.iter().for_each(|homes| homes.close());
    }

    /// The pools of the tenant of `ambience` if that has its own, and else those of the URL.
    pub(crate) async fn home(&self, ambience: &Ambience) -> Result<Arc<Home>> {
        ambience.check()?;
        match self.tenants.as_deref().zip(ambience.separate_tenant()) {
            Some((homes, tenant)) => homes.locate(tenant, &self.own).await,
            None => Ok(Arc::clone(&self.own)),
        }
    }

    /// Whether each tenant has a database or a schema.
    pub(crate) fn has_homes(&self) -> bool {
        self.tenants.is_some()
    }

    /// The home of such a `tenant`, if that has been located.
    pub(crate) fn known_home(&self, tenant: &str) -> Option<Arc<Home>> {
        self.tenants.as_ref()?.known(tenant)
    }

    pub(crate) fn has_replicas(&self) -> bool {
        !self.replicas.is_empty()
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
    pub(crate) fn try_acquire(
        &self,
        ambience: &Ambience,
        turn: Option<usize>,
    ) -> Option<driver::Connection> {
        match &self.tenants {
            _ if turn.is_some() || self.provider.is_some() => None,
            None => self.primary.try_acquire(),
            Some(homes) => homes.known(ambience.separate_tenant()?)?.primary.try_acquire(),
        }
    }

    /// A connection, to a replica if there is a `turn`.
    pub(crate) async fn acquire(
        &self,
        ambience: &Ambience,
        turn: Option<usize>,
        deadline: Option<Instant>,
    ) -> Result<driver::Connection> {
        let acquire = Box::pin(self.acquire_anywhere(ambience, turn));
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

    /// Fails if `connection` may reach other tables than those of `home`.
    pub(super) fn check_home(&self, connection: &driver::Connection, home: &Home) -> Result<()> {
        if self.tenants.is_none() || connection.is_from(&home.primary) {
            return Ok(());
        }
        let why = "the connection is not the tenant's; take one from its `Database::connection`";
        Err(Error::new(ErrorKind::Tenant, why))
    }

    async fn acquire_anywhere(
        &self,
        ambience: &Ambience,
        turn: Option<usize>,
    ) -> Result<driver::Connection> {
        let home = self.home(ambience).await?;
        if self.tenants.is_some() && ambience.separate_tenant().is_none() {
            return Err(missing_tenant());
        }
        let (first, count) =
            turn.map_or((0, 0), |turn| (turn % self.replicas.len().max(1), self.replicas.len()));
        for replica in self.replicas.iter().cycle().skip(first).take(count) {
            if let Some(outcome) = replica.acquire(&home).await {
                return outcome.map_err(|error| self.error(error));
            }
        }
        let Some(provide) = &self.provider else {
            return home.primary.acquire().await.map_err(|error| self.error(error));
        };
        let connection = provide().await?.into_idle()?;
        self.check_supplied(&connection).map(|()| connection)
    }
}

impl Replica {
    /// `None` if it is down.
    async fn acquire(&self, home: &Home) -> Option<driver::Result<driver::Connection>> {
        if !self.claim_attempt() {
            return None;
        }
        let pool = self.pool.in_schema(home.primary.schema().cloned());
        match pool.acquire().await {
            Err(error) if error.kind() == driver::ErrorKind::Connection => {
                tracing::warn!(target: "dormouse::connection", "a replica is passed over: {error}");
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
pub(super) fn finishing_pool(url: &str, primary: &Pool) -> driver::Result<Pool> {
    if primary.dialect().capabilities().single_writer {
        return Ok(primary.clone());
    }
    let options =
        Options { min_connections: 0, max_connections: FINISHERS, ..primary.options().clone() };
    Pool::connect_lazily(url, options, primary.dialect())
}

/// What tells the rows that `url` leads to from any others.
pub(super) fn destination(url: &str, options: &Options) -> String {
    driver::destination(url, options).unwrap_or_else(|| uuid::Uuid::new_v4().to_string())
}
