//! The locks that a store's entities have, until its transaction ends.

use dormouse_model::EntityId;
use dormouse_sql::Value;
use foldhash::{HashMap, HashSet};
use hashlink::LinkedHashMap;

use super::{Cell, Entry, State, Store};
use crate::mapping::{Key, Mapping};
use crate::{Lock, LockMode};

#[derive(Default)]
pub(super) struct Locks {
    /// The entities that have a mode.
    held: Vec<Entry>,
    /// The versions that the commit checks. They outlast their entities' time in the store.
    watched: LinkedHashMap<(EntityId, Key), Value>,
    /// The entities whose versions have been raised by force.
    forced: HashSet<Entry>,
    /// How the rows of entities' collections are locked.
    extended: HashMap<Entry, LockMode>,
}

impl Locks {
    pub(super) fn cleared(self) -> Self {
        Self { watched: self.watched, ..Self::default() }
    }

    pub(super) fn for_savepoint(&self) -> Self {
        let Self { watched, forced, extended, .. } = self;
        Self {
            held: Vec::new(),
            watched: watched.clone(),
            forced: forced.clone(),
            extended: extended.clone(),
        }
    }

    pub(super) fn rewind(&mut self, saved: Self) {
        *self = Self { held: std::mem::take(&mut self.held), ..saved };
    }
}

impl Store {
    pub(crate) fn lock_mode(&self, entry: Entry) -> LockMode {
        self.slot(entry).lock
    }

    /// Whether the rows of the collections of `entry` are locked as strongly as by `lock`.
    pub(crate) fn is_extended(&self, entry: Entry, lock: Lock) -> bool {
        self.locks.extended.get(&entry).is_some_and(|&it| it >= lock.mode.min(LockMode::Write))
    }

    /// Records that a stored entity has `lock`, whose row locks have been taken.
    pub(crate) fn note_lock(&mut self, mapping: &Mapping, entry: Entry, lock: Lock) {
        let mode = lock.mode;
        self.remember(mapping, entry);
        if lock.extended && !self.is_extended(entry, lock) {
            self.locks.extended.insert(entry, mode);
        }
        if matches!(mode, LockMode::Optimistic | LockMode::OptimisticIncrement)
            && self.lock_mode(entry) < LockMode::Read
        {
            let watched = self.key(entry).cloned().zip(self.stored_version(mapping, entry));
            self.locks.watched.extend(
                watched.map(|(key, it)| ((self.arenas[entry.arena as usize].entity, key), it)),
            );
        }
        if matches!(mode, LockMode::OptimisticIncrement | LockMode::WriteIncrement)
            && self.locks.forced.insert(entry)
        {
            let change = self.touch(mapping, entry);
            self.pending.changes[change.index()].raises_version = true;
        }
        self.raise_lock(entry, mode);
    }

    /// Gives `entry` at least `mode`. Under a lock on its row, its version needs no later check.
    #[inline]
    pub(super) fn raise_lock(&mut self, entry: Entry, mode: LockMode) {
        let lock = &mut self.slot_mut(entry).lock;
        if std::mem::replace(lock, mode.max(*lock)) == LockMode::None {
            self.locks.held.push(entry);
        }
        if mode >= LockMode::Read && self.is_watching() {
            self.stop_watching(entry);
        }
    }

    #[cold]
    fn stop_watching(&mut self, entry: Entry) {
        if let Some(key) = self.key(entry).cloned() {
            let row = (self.entity(entry), key);
            self.locks.watched.remove(&row);
        }
    }

    /// Has the commit check the version that `entry` has now, if it was to check an earlier one.
    pub(super) fn watch_anew(&mut self, mapping: &Mapping, entry: Entry) {
        if matches!(self.lock_mode(entry), LockMode::Optimistic | LockMode::OptimisticIncrement) {
            self.note_lock(mapping, entry, LockMode::Optimistic.into());
        }
    }

    #[inline]
    pub(crate) fn is_watching(&self) -> bool {
        !self.locks.watched.is_empty()
    }

    /// Whether the row of `entry` was locked optimistically at another version, and read again
    /// after the entity had left the store.
    #[inline]
    pub(crate) fn is_outdated(&self, mapping: &Mapping, entry: Entry) -> bool {
        self.is_watching() && self.is_watched_at_another_version(mapping, entry)
    }

    #[cold]
    fn is_watched_at_another_version(&self, mapping: &Mapping, entry: Entry) -> bool {
        self.key(entry)
            .and_then(|key| self.locks.watched.get(&(self.entity(entry), key.clone())))
            .is_some_and(|watched| self.stored_version(mapping, entry).as_ref() != Some(watched))
    }

    /// The rows whose versions the commit checks.
    pub(crate) fn watched(&self) -> Vec<(EntityId, Key, Value)> {
        self.locks
            .watched
            .iter()
            .map(|((entity, key), version)| (*entity, key.clone(), version.clone()))
            .collect()
    }

    pub(crate) fn release_locks(&mut self) {
        for entry in self.locks.take().into_iter().flat_map(|locks| locks.held) {
            self.slot_mut(entry).lock = LockMode::None;
        }
    }

    /// The version that the row of `entry` should have, if its writes check one.
    pub(crate) fn stored_version(&self, mapping: &Mapping, entry: Entry) -> Option<Value> {
        let entity = self.entity(entry);
        let column =
            mapping[entity].checked_version().filter(|_| self.state(entry) != State::New)?;
        let version = match self.change(entry).and_then(|change| self.baseline(mapping, change)) {
            Some(rows) => rows[mapping.mapper(entity).offset(column)].clone(),
            None => self.version(mapping, entry)?,
        };
        if let Cell::Value(version) = version { Some(version) } else { None }
    }
}
