//! What the sessions of one database add their counts to.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use dormouse_model::{AttributeId, EntityId};
use foldhash::HashMap;
use hashlink::LruCache;

use super::{CollectionStatistics, EntityStatistics, QueryStatistics, Recorder, Statistics};

pub(crate) type Listener = dyn Fn(&Statistics) + Send + Sync;

/// What a builder says of statistics.
#[derive(Clone)]
pub(crate) struct Config {
    pub(crate) starts_on: bool,
    pub(crate) most_queries: usize,
    /// Whether each session logs its counts. By default it does while statistics are on.
    pub(crate) logs_sessions: Option<bool>,
    pub(crate) listeners: Vec<Arc<Listener>>,
}

pub(crate) struct Ledger {
    config: Config,
    /// Whether a session is to count, which it can tell with no lock.
    is_wanted: AtomicBool,
    /// One lock for all, so that a report or a reset never splits what belongs together.
    books: Mutex<Books>,
}

#[derive(Clone)]
pub(super) struct Books {
    pub(super) is_on: bool,
    pub(super) since: SystemTime,
    pub(super) sessions_opened: u64,
    pub(super) sessions_closed: u64,
    pub(super) totals: Statistics,
    pub(super) entities: HashMap<EntityId, EntityStatistics>,
    pub(super) collections: HashMap<AttributeId, CollectionStatistics>,
    pub(super) queries: LruCache<Arc<str>, QueryStatistics>,
}

impl Default for Config {
    fn default() -> Self {
        Self { starts_on: false, most_queries: 1000, logs_sessions: None, listeners: Vec::new() }
    }
}

impl Ledger {
    pub(crate) fn new(config: Config) -> Arc<Self> {
        let books = Mutex::new(Books::new(false, config.most_queries));
        let ledger = Self { config, is_wanted: AtomicBool::new(false), books };
        ledger.switch(ledger.config.starts_on);
        Arc::new(ledger)
    }

    /// What a session that opens now counts with, if it is to count.
    #[inline]
    pub(crate) fn recorder(self: &Arc<Self>) -> Option<Arc<Recorder>> {
        self.is_wanted.load(Ordering::Relaxed).then(|| self.open_session())
    }

    #[cold]
    fn open_session(self: &Arc<Self>) -> Arc<Recorder> {
        let is_booked = self.write(|books| books.sessions_opened += 1).is_some();
        Arc::new(Recorder::new(Arc::clone(self), is_booked))
    }

    pub(super) fn close_session(&self, counts: &Statistics, is_booked: bool) {
        let is_on = is_booked && self.write(|books| books.sessions_closed += 1).is_some();
        if self.config.logs_sessions.unwrap_or(is_on) {
            tracing::info!(target: "dormouse::session", "a session has closed\n{counts}");
        }
        self.config.listeners.iter().for_each(|listener| listener(counts));
    }

    pub(super) fn switch(&self, is_on: bool) {
        let is_heard = !self.config.listeners.is_empty() || self.config.logs_sessions == Some(true);
        let mut books = self.books();
        books.is_on = is_on;
        self.is_wanted.store(is_on || is_heard, Ordering::Relaxed);
    }

    pub(super) fn reset(&self) {
        let mut books = self.books();
        *books = Books::new(books.is_on, self.config.most_queries);
    }

    /// Makes an `entry`, unless statistics are off.
    pub(super) fn write(&self, entry: impl FnOnce(&mut Books)) -> Option<()> {
        let mut books = self.books();
        books.is_on.then(|| entry(&mut books))
    }

    pub(super) fn books(&self) -> MutexGuard<'_, Books> {
        self.books.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Books {
    fn new(is_on: bool, most_queries: usize) -> Self {
        Self {
            is_on,
            since: SystemTime::now(),
            sessions_opened: 0,
            sessions_closed: 0,
            totals: Statistics::default(),
            entities: HashMap::default(),
            collections: HashMap::default(),
            queries: LruCache::new(most_queries),
        }
    }
}
