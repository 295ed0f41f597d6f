//! The entities of one type: their values, their states and their identity map.

use std::sync::atomic::AtomicBool;

use dormouse_model::EntityId;
use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry as Found;

use super::Entry;
use super::change::ChangeId;
use super::siblings::Seat;
use crate::LockMode;
use crate::mapping::{Key, Shadow, Shelf};

/// Where an entity is in its life.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum State {
    /// The next flush inserts it.
    New,
    /// It has a row.
    Stored,
    /// The next flush deletes its row, if it has one.
    Removed,
    Deleted,
    RolledBack,
    /// Its value has been given back. Its key remains, for links that still name it.
    Evicted,
}

impl State {
    /// Whether its edits are written.
    #[inline]
    pub(crate) fn is_managed(self) -> bool {
        matches!(self, Self::New | Self::Stored)
    }

    /// What happened to an entity that is not managed, for a message.
    pub(crate) fn fate(self) -> &'static str {
        match self {
            Self::New | Self::Stored => "is managed",
            Self::Removed => "has been removed",
            Self::Deleted => "has been deleted",
            Self::RolledBack => "was let go by a rollback",
            Self::Evicted => "has been evicted",
        }
    }
}

/// What is kept beside each value.
pub(super) struct Slot {
    /// `None` until the database has generated it.
    pub(super) key: Option<Key>,
    pub(super) state: State,
    /// Whether it was persisted with default collections, and they are untouched. They are then
    /// loaded and empty, with no rosters yet.
    pub(super) unopened: bool,
    pub(super) read_only: bool,
    pub(super) lock: LockMode,
    pub(super) change: Option<ChangeId>,
    pub(super) seat: Option<Seat>,
}

impl Slot {
    #[inline]
    fn new(key: Option<Key>, state: State) -> Self {
        Self {
            key,
            state,
            unopened: false,
            read_only: false,
            lock: LockMode::None,
            change: None,
            seat: None,
        }
    }

    #[inline]
    fn hash(&self, hasher: &RandomState) -> u64 {
        self.key.as_ref().map_or(0, |key| key.hash_with(hasher))
    }
}

/// Entities that have been read from rows, and are in no store yet.
pub(crate) struct Loaded {
    pub(crate) values: Box<dyn Shelf>,
    pub(crate) keys: Vec<Key>,
    /// The shadows of each in turn.
    pub(crate) shadows: Vec<Shadow>,
}

pub(super) struct Arena {
    pub(super) entity: EntityId,
    pub(super) shelf: Box<dyn Shelf>,
    pub(super) slots: Vec<Slot>,
    /// The shadows of each slot in turn.
    pub(super) shadows: Vec<Shadow>,
    /// Whether each slot was loaded only as a sibling, and never handed out. It ends at the last that
    /// was.
    pub(super) unasked: Vec<AtomicBool>,
    /// How many slots there were at the last rollback.
    rolled_back: usize,
    /// The slots that have a row, or will have one, found by their keys.
    identity: HashTable<u32>,
    hasher: RandomState,
}

impl Arena {
    pub(super) fn new(entity: EntityId, shelf: Box<dyn Shelf>) -> Self {
        let (identity, hasher) = (HashTable::new(), RandomState::default());
        Self {
            entity,
            shelf,
            slots: Vec::new(),
            shadows: Vec::new(),
            unasked: Vec::new(),
            rolled_back: 0,
            identity,
            hasher,
        }
    }

    #[inline]
    pub(super) fn find(&self, key: &Key) -> Option<u32> {
        let found = |&slot: &u32| self.slots[slot as usize].key.as_ref() == Some(key);
        self.identity.find(key.hash_with(&self.hasher), found).copied()
    }

    /// Adds the slot for a value that was just put on the shelf.
    pub(super) fn add_slot(&mut self, key: Option<Key>, state: State) -> u32 {
        self.slots.push(Slot::new(key, state));
        (self.slots.len() - 1) as u32
    }

    /// Takes those of `values` whose keys are new, and gives the entry of each key, as this is the
    /// store's `arena`.
    pub(super) fn admit(
        &mut self,
        Loaded { mut values, keys, mut shadows }: Loaded,
        arena: u32,
    ) -> Vec<Entry> {
        let each = shadows.len().checked_div(keys.len()).unwrap_or(0);
        let (entries, known) = self.admit_keys(keys, arena);
        self.shelf.absorb(&mut *values, &known);
        if each > 0 {
            let mut rows = (0..).flat_map(|row| std::iter::repeat_n(row, each));
            shadows.retain(|_| rows.next().is_some_and(|row| known.binary_search(&row).is_err()));
            self.shadows.append(&mut shadows);
        }
        entries
    }

    /// Adds a slot for each new key. Gives the entry of each key, and the positions of the others.
    fn admit_keys(&mut self, keys: Vec<Key>, arena: u32) -> (Vec<Entry>, Vec<usize>) {
        let Self { slots, identity, hasher, .. } = self;
        let (first, mut entries, mut known) =
            (slots.len(), Vec::with_capacity(keys.len()), Vec::new());
        identity.reserve(keys.len(), rehash(slots, hasher));
        // Nearly all keys are new, so each gets a slot at once, and the rest close up over the few.
        slots.extend(keys.into_iter().map(|key| Slot::new(Some(key), State::Stored)));
        let mut next = first;
        for at in first..slots.len() {
            let has_key = |&slot: &u32| slots[slot as usize].key == slots[at].key;
            let found = identity.entry(slots[at].hash(hasher), has_key, rehash(slots, hasher));
            let slot = *found.or_insert(next as u32).get();
            entries.push(Entry { arena, slot });
            if slot as usize != next {
                known.push(at - first);
                continue;
            }
            if next < at {
                slots.swap(next, at);
            }
            next += 1;
        }
        slots.truncate(next);
        (entries, known)
    }

    /// Makes room to [`register`](Self::register) so many more slots.
    pub(super) fn expect_keys(&mut self, count: usize) {
        self.identity.reserve(count, rehash(&self.slots, &self.hasher));
    }

    /// Makes `slot` the one that its key finds.
    pub(super) fn register(&mut self, slot: u32) {
        if let Some(key) = self.slots[slot as usize].key.clone() {
            self.identity_of(&key).insert(slot);
        }
    }

    /// Makes sure that `slot` is not found by its key.
    pub(super) fn unregister(&mut self, slot: u32) {
        if let Some(key) = &self.slots[slot as usize].key
            && let Ok(found) =
                self.identity.find_entry(key.hash_with(&self.hasher), |&at| at == slot)
        {
            found.remove();
        }
    }

    /// Ends the management of the slots from `first` on.
    pub(super) fn roll_back(&mut self, first: usize) {
        if first == 0 {
            self.identity.clear();
        } else {
            (first..self.slots.len()).for_each(|slot| self.unregister(slot as u32));
        }
        for slot in &mut self.slots[first.max(self.rolled_back)..] {
            (slot.change, slot.lock) = (None, LockMode::None);
            if slot.state != State::Evicted {
                slot.state = State::RolledBack;
            }
        }
        if first <= self.rolled_back {
            self.rolled_back = self.slots.len();
        }
    }

    #[inline]
    fn identity_of(&mut self, key: &Key) -> Found<'_, u32> {
        let found = |&slot: &u32| self.slots[slot as usize].key.as_ref() == Some(key);
        self.identity.entry(key.hash_with(&self.hasher), found, rehash(&self.slots, &self.hasher))
    }
}

fn rehash(slots: &[Slot], hasher: &RandomState) -> impl Fn(&u32) -> u64 {
    |&slot| slots[slot as usize].hash(hasher)
}
