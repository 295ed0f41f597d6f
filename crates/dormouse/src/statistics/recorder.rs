//! Counts what one session does, for itself and for its database.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use dormouse_model::{AttributeId, EntityId, TableId};
use foldhash::HashSet;

use super::ledger::Books;
use super::{CacheStatistics, CollectionStatistics, EntityStatistics, Ledger, Statistics};
use crate::cache::Kind;
use crate::mapping::Mapping;
use crate::store::{Entry, State, Store};

/// A session has one only if it is to count. Its drop is the session's end.
///
/// Each method is `cold`, to keep it out of the way of the sessions that have none.
pub(crate) struct Recorder {
    ledger: Arc<Ledger>,
    /// Whether statistics were on as its session opened. If not, it counts only for listeners.
    is_booked: bool,
    own: Mutex<Own>,
}

/// What an operation is the first to use.
#[derive(Clone, Copy)]
pub(crate) struct Opens {
    pub(crate) connection: bool,
    pub(crate) transaction: bool,
}

#[derive(Default)]
struct Own {
    counts: Statistics,
    /// When the operation on its connection started. It is here so that no future has to hold it.
    sent: Option<Instant>,
}

impl Recorder {
    pub(super) fn new(ledger: Arc<Ledger>, is_booked: bool) -> Self {
        Self { ledger, is_booked, own: Mutex::default() }
    }

    #[cold]
    pub(crate) fn counts(&self) -> Statistics {
        self.own().counts
    }

    /// It has taken a connection for later.
    #[cold]
    pub(crate) fn connected(&self) {
        self.add(|it| it.connections.count += 1);
    }

    /// It has waited for a connection, perhaps in vain.
    #[cold]
    pub(crate) fn waited(&self, time: Duration) {
        self.add(|it| it.connections.time += time);
    }

    /// An operation starts on its connection.
    #[cold]
    pub(crate) fn sending(&self, opens: Opens) {
        if opens.connection || opens.transaction {
            self.add(|it| {
                it.connections.count += u64::from(opens.connection);
                it.transactions += u64::from(opens.transaction);
            });
        }
        self.own().sent = Some(Instant::now());
    }

    /// That operation was a script of so many `batches`.
    #[cold]
    pub(crate) fn batched(&self, batches: usize) {
        let time = self.own().sent.map_or(Duration::ZERO, |sent| sent.elapsed());
        self.add(|it| it.batches.add(batches as u64, time));
    }

    /// That operation is over.
    #[cold]
    pub(crate) fn answered(&self, statements: u64) {
        let time = self.own().sent.take().map_or(Duration::ZERO, |sent| sent.elapsed());
        self.add(|it| {
            it.statements += statements;
            it.statement_time += time;
        });
    }

    #[cold]
    pub(crate) fn committed(&self) {
        self.add(|it| it.commits += 1);
    }

    #[cold]
    pub(crate) fn found_stale(&self) {
        self.add(|it| it.optimistic_failures += 1);
    }

    #[cold]
    pub(crate) fn flushed(&self, time: Duration) {
        self.add(|it| it.flushes.add(1, time));
    }

    #[cold]
    pub(crate) fn loaded(&self, entity: EntityId, count: usize) {
        self.add_to_entity(entity, |it| it.loads += count as u64);
    }

    /// So many of those loads followed a link.
    #[cold]
    pub(crate) fn fetched(&self, entity: EntityId, count: usize) {
        self.add_to_entity(entity, |it| it.fetches += count as u64);
    }

    /// One collection has been loaded with its owner.
    #[cold]
    pub(crate) fn joined_collection(&self, collection: AttributeId) {
        self.add_to_collection(collection, |it| it.loads += 1);
    }

    /// One has been loaded by itself.
    #[cold]
    pub(crate) fn fetched_collection(&self, collection: AttributeId) {
        self.add_to_collection(collection, |it| {
            it.loads += 1;
            it.fetches += 1;
        });
    }

    /// A flush has written rows of each table for these entities, which `store` has as they were.
    #[cold]
    pub(crate) fn wrote<'a>(
        &self,
        mapping: &Mapping,
        store: &Store,
        batches: impl Iterator<Item = (TableId, &'a [Entry])>,
    ) {
        // An entity or a collection may have many rows, in several batches.
        let mut seen = HashSet::default();
        for (table, entries) in batches {
            let collection = mapping
                .entities()
                .find_map(|(_, it)| it.row_of.filter(|_| it.main_table() == table));
            for &entry in entries.iter().filter(|&&entry| seen.insert((entry, collection))) {
                let (entity, state) = (store.entity(entry), store.state(entry));
                match collection {
                    None => self.add_to_entity(entity, |it| {
                        *by_state(state, [&mut it.inserts, &mut it.updates, &mut it.deletes]) += 1;
                    }),
                    Some(id) if mapping[id].entity == entity => self.add_to_collection(id, |it| {
                        *by_state(state, [&mut it.inserts, &mut it.updates, &mut it.deletes]) += 1;
                    }),
                    // The links to a deleted member are no one collection's.
                    Some(_) => {}
                }
            }
        }
    }

    /// The cache has answered one call.
    #[cold]
    pub(crate) fn called_cache(&self, time: Duration) {
        self.add(|it| it.cache_calls.add(1, time));
    }

    #[cold]
    pub(crate) fn used_cache(&self, kind: Kind, used: CacheStatistics) {
        self.add(|it| it.cache_of(kind).add(used));
    }

    /// Makes `change` to its own counts and to the totals, and an entry of `detail` with those.
    pub(super) fn add_with(
        &self,
        change: impl Fn(&mut Statistics),
        detail: impl FnOnce(&mut Books),
    ) {
        change(&mut self.own().counts);
        if self.is_booked {
            self.ledger.write(|books| {
                change(&mut books.totals);
                detail(books);
            });
        }
    }

    fn add(&self, change: impl Fn(&mut Statistics)) {
        self.add_with(change, |_| {});
    }

    fn add_to_entity(&self, entity: EntityId, change: impl Fn(&mut EntityStatistics)) {
        let detail = |books: &mut Books| change(books.entities.entry(entity).or_default());
        self.add_with(|it| change(&mut it.entities), detail);
    }

    fn add_to_collection(&self, id: AttributeId, change: impl Fn(&mut CollectionStatistics)) {
        let detail = |books: &mut Books| change(books.collections.entry(id).or_default());
        self.add_with(|it| change(&mut it.collections), detail);
    }

    fn own(&self) -> MutexGuard<'_, Own> {
        self.own.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.ledger.close_session(&self.counts(), self.is_booked);
    }
}

/// The counter for the write of an entity that is in `state`.
fn by_state(state: State, [inserts, updates, deletes]: [&mut u64; 3]) -> &mut u64 {
    match state {
        State::New => inserts,
        State::Removed => deletes,
        _ => updates,
    }
}
