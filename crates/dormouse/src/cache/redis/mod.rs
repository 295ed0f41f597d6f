//! The provider that keeps entries in Redis, for all the processes of an application.
//!
//! The guards are one key, which one script changes. The entries are other keys, anywhere in a
//! cluster. Each has its ticket, and is judged here by what the guards say when it is read. So an
//! entry may be lost, come late or come back from an old copy, and no harm is done.

mod address;
mod entries;
mod guards;
mod link;
mod script;

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use futures_util::future::try_join;

use self::address::Address;
use self::entries::{BATCH, Stored};
use self::guards::{Act, Survey};
use self::link::Link;
use super::bounds::LONGEST;
use super::provider::{Entry, Found, Guard, Hit, Holder, Key, Provider, Region, Reply, Ticket};
use super::shared::LOCK_TIMEOUT;
use crate::Result;

/// Keeps entries in Redis 7 or later, or in a Redis Cluster. Needs the `redis` feature.
///
/// Every process that writes the cached tables needs the same Redis, prefix and cache settings, and
/// must cache them under the same names. Once a commit has returned, none of them reads the state
/// before it.
///
/// ```no_run
/// use dormouse::cache::Redis;
/// use dormouse::prelude::*;
///
/// # #[tokio::main] async fn main() -> dormouse::Result<()> {
/// let db = Database::builder("postgres://db.example/shop")
///     .cache_provider(Redis::new("redis://cache.example")?)
///     .connect()
///     .await?;
/// # Ok(()) }
/// ```
///
/// It connects when it is first used, and again after a failure. While Redis is down, reads go to
/// the database, and writes to what is cached fail before their commit.
///
/// A Redis that is new, or may have lost data, stores nothing for the first
/// [`cache_lock_timeout`](crate::Builder::cache_lock_timeout).
#[derive(Clone)]
pub struct Redis {
    link: Link,
    /// The longest lock timeout of the databases that it serves.
    longest_lock: Arc<Mutex<Option<Duration>>>,
}

impl Redis {
    /// For the server at `redis://user:password@host:port/number`, of which only the host is
    /// needed. With the `rustls` feature, `rediss://` has TLS.
    ///
    /// # Errors
    ///
    /// [`Configuration`](crate::ErrorKind::Configuration) if the URL is not valid.
    pub fn new(url: impl AsRef<str>) -> Result<Self> {
        Address::one(url.as_ref()).map(Self::at)
    }

    /// For the cluster that has nodes at `urls`. Any one that is up leads to the rest.
    ///
    /// # Errors
    ///
    /// [`Configuration`](crate::ErrorKind::Configuration) if there is no URL, one is not valid, or
    /// they differ in their user, password or scheme.
    pub fn cluster(urls: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        Address::cluster(urls.into_iter()).map(Self::at)
    }

    /// How long each request may take, with any connecting. The default is one second.
    #[must_use]
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.link.timeout = timeout;
        self
    }

    /// Trusts the authorities in `pem`, in place of the system's. Needs the `rustls` feature.
    ///
    /// # Errors
    ///
    /// [`Configuration`](crate::ErrorKind::Configuration) if they cannot be read, or the URL of a
    /// single server is not `rediss://`.
    #[cfg(feature = "rustls")]
    pub fn root_certificates(self, pem: impl Into<Vec<u8>>) -> Result<Self> {
        self.certified(|certificates| certificates.root_cert = Some(pem.into()))
    }

    /// Shows Redis this certificate, which has this key. Both are PEM. Needs the `rustls` feature.
    ///
    /// # Errors
    ///
    /// As for [`root_certificates`](Self::root_certificates).
    #[cfg(feature = "rustls")]
    pub fn client_certificate(
        self,
        certificate: impl Into<Vec<u8>>,
        key: impl Into<Vec<u8>>,
    ) -> Result<Self> {
        let own =
            redis::ClientTlsConfig { client_cert: certificate.into(), client_key: key.into() };
        self.certified(|certificates| certificates.client_tls = Some(own))
    }

    #[cfg(feature = "rustls")]
    fn certified(self, change: impl FnOnce(&mut redis::TlsCertificates)) -> Result<Self> {
        let Link { mut address, timeout, .. } = self.link;
        let none = redis::TlsCertificates { client_tls: None, root_cert: None };
        change(address.certificates.get_or_insert(none));
        address.check().map(|()| Self::at(address).timeout(timeout))
    }

    fn at(address: Address) -> Self {
        Self { link: Link::new(address), longest_lock: Arc::default() }
    }

    fn longest_lock(&self) -> Duration {
        self.longest_lock.lock().unwrap_or_else(PoisonError::into_inner).unwrap_or(LOCK_TIMEOUT)
    }

    /// Does `act`, and finds the current entry of each of `keys`, in the time of one round trip.
    async fn current(&self, act: Act<'_>, keys: &[&Key]) -> Result<(Survey, Vec<Option<Hit>>)> {
        let (survey, stored) = try_join(self.survey(act, keys), self.fetch(keys)).await?;
        let hit = |(key, stored): (&&Key, Option<Stored>)| {
            let Stored { since, value } = stored?;
            survey.admits(key, since).then_some(Hit { value, since: since.count })
        };
        let hits = keys.iter().zip(stored).map(hit).collect();
        Ok((survey, hits))
    }

    async fn put_batch(
        &self,
        since: Ticket,
        entries: &[Entry],
        overwrite: bool,
    ) -> Result<Vec<bool>> {
        let keys = keys_of(entries);
        let (survey, kept) = match overwrite {
            true => (self.survey(Act::Check, &keys).await?, vec![None; keys.len()]),
            false => self.current(Act::Check, &keys).await?,
        };
        let chosen: Vec<bool> = (keys.iter().zip(kept))
            .map(|(key, kept)| kept.is_none() && survey.admits(key, since))
            .collect();
        self.store(entries, &chosen, since).await?;
        Ok(chosen)
    }
}

fn keys_of(entries: &[Entry]) -> Vec<&Key> {
    entries.iter().map(|entry| &entry.key).collect()
}

impl Provider for Redis {
    fn expect_locks(&self, timeout: Duration) {
        let mut longest = self.longest_lock.lock().unwrap_or_else(PoisonError::into_inner);
        *longest = Option::max(*longest, Some(timeout));
    }

    fn get<'a>(&'a self, keys: &'a [Key]) -> Reply<'a, Found> {
        Box::pin(async move {
            // The failure has been reported. No epoch is 0, so nothing is stored with this ticket.
            if !self.link.claim_attempt() {
                return Ok(Found { ticket: Ticket::default(), hits: vec![None; keys.len()] });
            }
            let (survey, hits) = self.current(Act::Look, &Vec::from_iter(keys)).await?;
            Ok(Found { ticket: survey.ticket, hits })
        })
    }

    fn put<'a>(
        &'a self,
        since: Ticket,
        entries: &'a [Entry],
        overwrite: bool,
    ) -> Reply<'a, Vec<bool>> {
        Box::pin(async move {
            if since == Ticket::default() || !self.link.claim_attempt() {
                return Ok(vec![false; entries.len()]);
            }
            let mut stored = Vec::with_capacity(entries.len());
            for batch in entries.chunks(BATCH) {
                stored.extend(self.put_batch(since, batch, overwrite).await?);
            }
            Ok(stored)
        })
    }

    fn lock<'a>(
        &'a self,
        holder: Holder,
        guards: &'a [Guard],
        timeout: Duration,
    ) -> Reply<'a, Ticket> {
        Box::pin(
            async move { Ok(self.survey(Act::Lock(holder, guards, timeout), &[]).await?.ticket) },
        )
    }

    fn release<'a>(
        &'a self,
        holder: Holder,
        guards: &'a [Guard],
        since: Ticket,
        entries: &'a [Entry],
    ) -> Reply<'a, Vec<bool>> {
        Box::pin(async move {
            let keys = keys_of(entries);
            let survey = self.survey(Act::Release(holder, guards), &keys).await?;
            let chosen: Vec<bool> = keys.iter().map(|key| survey.admits(key, since)).collect();
            self.store(entries, &chosen, survey.ticket).await?;
            Ok(chosen)
        })
    }

    fn names<'a>(&'a self, region: &'a Region) -> Reply<'a, Vec<Vec<u8>>> {
        Box::pin(self.scan(region))
    }
}

/// Leaves out the URL, which may have a password.
impl fmt::Debug for Redis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Redis").field("timeout", &self.link.timeout).finish_non_exhaustive()
    }
}
