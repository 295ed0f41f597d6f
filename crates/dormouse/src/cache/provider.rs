//! The interface for a store of cache entries.
//!
//! A provider holds *entries*, which it may drop at any time, and *guards*, which say whether an
//! entry is still true. It also has a counter, whose readings are [`Ticket`]s. No node's clock
//! orders anything.
//!
//! - A guard has a *stamp*, at first 0, and any number of locks. There is a bounded number of
//!   guards, and none may be evicted or expire.
//! - To *stamp* a guard is to raise the counter, and give the guard the new count.
//! - A lock that is not released in time *lapses*: it is taken away, and its guard is stamped. That
//!   may be done late, but until it is the guard counts as locked.
//! - An entry has the ticket that was taken before its rows were read. It is *current* while that
//!   ticket is of the present epoch, and each of its guards has no lock and no higher stamp.
//!
//! Whether an entry is current is decided when it is read, so entries can be kept apart from the
//! guards. The counter and the guards must change atomically.
//!
//! # Losing data
//!
//! A provider that may have lost a stamp, a lock or its counter, or gone back to older ones, starts
//! a new *epoch*, with a number that it has never had. No earlier entry or ticket is then of any use.
//!
//! A writer whose lock was lost still locks again just before it commits, and stamps its guards
//! before its commit returns. It may die between the two, or fail to reach the provider. So an epoch
//! begins with a lock on every guard, which lapses after the [longest timeout](Provider::expect_locks).
//! That stamps them, so a ticket from before then stays of no use.

use std::pin::Pin;
use std::sync::Arc;
use std::time::Duration;

use smallvec::SmallVec;

use super::Bounds;
use crate::types::BoxError;
use crate::{Error, ErrorKind, Result};

/// The answer of a [`Provider`]. It may be dropped at any point.
pub type Reply<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

/// The error for a [`Provider`] to give when its store fails. The message quotes `cause`, which must
/// hold no password and no part of an entry.
pub fn failure(cause: impl Into<BoxError>) -> Error {
    let cause = cause.into();
    Error::new(ErrorKind::Connection, &cause).caused_by(cause)
}

/// A store of cache entries. [The module](self) has the rules that it must keep.
///
/// Sessions wait for each reply, so a provider that does I/O must set itself a time limit.
pub trait Provider: Send + Sync + 'static {
    /// A database is about to use it, whose locks have this `timeout`. Only a provider that can
    /// [lose data](self#losing-data) needs to know.
    fn expect_locks(&self, _timeout: Duration) {}

    /// The current entry of each of `keys`, and a ticket. With no keys it gives just the ticket.
    ///
    /// The guards must be read at one moment, and no entry may be newer than that.
    ///
    /// After an error the session reads the database, and stores nothing.
    fn get<'a>(&'a self, keys: &'a [Key]) -> Reply<'a, Found>;

    /// Stores those of `entries` that would be current with the ticket `since`, and says which.
    /// Unless it is to `overwrite`, it leaves an entry that is current already.
    fn put<'a>(
        &'a self,
        since: Ticket,
        entries: &'a [Entry],
        overwrite: bool,
    ) -> Reply<'a, Vec<bool>>;

    /// Gives `holder` a lock on each of `guards`, beside those of any others, for `timeout` from
    /// now. A lock that it has already is renewed, unless that is due to lapse, which it does first.
    ///
    /// It never waits for another holder. An error fails the write.
    fn lock<'a>(
        &'a self,
        holder: Holder,
        guards: &'a [Guard],
        timeout: Duration,
    ) -> Reply<'a, Ticket>;

    /// As one step, takes away the locks of `holder` on `guards` and stamps each of those, whether
    /// or not it had a lock.
    ///
    /// It then stores, with the count of that stamp, those of `entries` that would have been
    /// current with the ticket `since` but for the locks of `holder`, and says which.
    ///
    /// It is safe to repeat, and is not called again: a provider retries what may yet succeed.
    fn release<'a>(
        &'a self,
        holder: Holder,
        guards: &'a [Guard],
        since: Ticket,
        entries: &'a [Entry],
    ) -> Reply<'a, Vec<bool>>;

    /// The [name](Key::name) of each entry in `region`, current or not.
    fn names<'a>(&'a self, region: &'a Region) -> Reply<'a, Vec<Vec<u8>>>;

    /// Whether its entries leave the process. They are then checked for damage as they are read,
    /// and puts are minimal by default. One that says no must answer without waiting.
    fn is_shared(&self) -> bool {
        true
    }
}

/// A reading of a provider's counter.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Ticket {
    /// Which life of the provider it is from.
    pub epoch: u64,
    /// The count, which never falls within an epoch.
    pub count: u64,
}

/// Names a guard. Each process with the same mapping and prefix has the same numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Guard(pub u64);

/// Names one transaction among those of all processes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Holder(pub u128);

/// A group of entries that share their bounds.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Region {
    /// Its name, with any prefix.
    pub name: String,
    /// How many entries it keeps, and for how long. What is not set is the provider's choice.
    pub bounds: Bounds,
}

/// Where an entry is, and what it depends on.
#[derive(Debug, Clone)]
pub struct Key {
    pub(super) region: Arc<Region>,
    pub(super) name: Vec<u8>,
    pub(super) guards: SmallVec<[Guard; 4]>,
}

impl Key {
    /// Its region.
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// What tells it from the other entries of its region. It may be long, and hold any bytes.
    pub fn name(&self) -> &[u8] {
        &self.name
    }

    /// Its guards, which are the same whenever its name is.
    pub fn guards(&self) -> &[Guard] {
        &self.guards
    }
}

/// An entry to store.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Entry {
    /// Where.
    pub key: Key,
    /// What.
    pub value: Arc<[u8]>,
}

/// A current entry.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Hit {
    /// What was stored.
    pub value: Arc<[u8]>,
    /// The count that it was stored with.
    pub since: u64,
}

impl Hit {
    /// An entry whose `value` was stored with the count `since`.
    pub fn new(value: Arc<[u8]>, since: u64) -> Self {
        Self { value, since }
    }
}

/// What [`Provider::get`] gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Found {
    /// A reading of the counter from during the call.
    pub ticket: Ticket,
    /// One for each key, in order.
    pub hits: Vec<Option<Hit>>,
}

impl Found {
    /// The answer that has these `hits`, which were read at `ticket`.
    pub fn new(ticket: Ticket, hits: Vec<Option<Hit>>) -> Self {
        Self { ticket, hits }
    }
}
