//! The entities of one type: their values, their states and their identity map.

use std::sync::atomic::AtomicBool;

use dormouse_model::EntityId;
use smallvec::SmallVec;

use super::Entry;
use super::change::ChangeId;
use super::identity::Identity;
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
    pub(super) fn new(key: Option<Key>, state: State) -> Self {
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
}

/// Entities that have been read from rows, and are in no store yet.
pub(crate) struct Loaded {
    pub(crate) values: Box<dyn Shelf>,
    pub(crate) keys: Keys,
    /// The shadows of each in turn.
    pub(crate) shadows: Vec<Shadow>,
}

/// The keys of a result, and the entries that they are given. A lone one needs no allocation.
type Keys = SmallVec<[Key; 1]>;
pub(crate) type Entries = SmallVec<[Entry; 2]>;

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
    identity: Identity,
}

impl Arena {
    #[inline]
    pub(super) fn new(entity: EntityId, shelf: Box<dyn Shelf>) -> Self {
        Self {
            entity,
            shelf,
            slots: Vec::new(),
            shadows: Vec::new(),
            unasked: Vec::new(),
            rolled_back: 0,
            identity: Identity::default(),
        }
    }

    #[inline]
    pub(super) fn find(&self, key: &Key) -> Option<u32> {
        self.identity.find(&self.slots, key)
    }

    /// Adds the slot for a value that was just put on the shelf.
    pub(super) fn add_slot(&mut self, key: Option<Key>, state: State) -> u32 {
        self.slots.push(Slot::new(key, state));
        (self.slots.len() - 1) as u32
    }

    /// Takes those of the rows whose keys are new, and gives the entry of each key, as this is the
    /// store's `arena`. With no `values`, they are on its shelf already, which has no others.
    #[inline]
    pub(super) fn admit(
        &mut self,
        values: Option<Box<dyn Shelf>>,
        keys: Keys,
        mut shadows: Vec<Shadow>,
        arena: u32,
    ) -> Entries {
        let (first, count) = (self.slots.len(), keys.len());
        let appended = keys.iter().zip(first..);
        let appended = appended.take_while(|&(key, at)| self.identity.try_append(at, key)).count();
        // Nearly all keys are new, so each gets a slot at once, and the rest close up over the few.
        self.slots.extend(keys.into_iter().map(|key| Slot::new(Some(key), State::Stored)));
        let mut entries = Entries::with_capacity(count);
        entries.extend((first..first + appended).map(|slot| Entry { arena, slot: slot as u32 }));
        let known =
            if appended < count { self.close_up(first, arena, &mut entries) } else { Vec::new() };
        match values {
            Some(mut values) => {
                values.discard(&known);
                self.shelf.absorb(&mut *values);
            }
            None if known.is_empty() => {}
            None => self.shelf.discard(&known),
        }
        if !shadows.is_empty() {
            let each = shadows.len() / count.max(1);
            let mut rows = (0..count).flat_map(|row| std::iter::repeat_n(row, each));
            shadows.retain(|_| rows.next().is_some_and(|row| known.binary_search(&row).is_err()));
            self.shadows.append(&mut shadows);
        }
        entries
    }

    /// Finds the rest of the `entries` for the slots from `first` on. It drops each of those whose
    /// key is known, and gives their positions.
    #[inline(never)]
    fn close_up(&mut self, first: usize, arena: u32, entries: &mut Entries) -> Vec<usize> {
        let Self { slots, identity, .. } = self;
        let start = first + entries.len();
        let (mut next, mut known) = (start, Vec::new());
        for at in start..slots.len() {
            let Some(key) = &slots[at].key else { continue };
            let slot = identity.find_or_add(slots, key, next as u32);
            entries.push(Entry { arena, slot });
            if slot as usize != next {
                known.push(at - first);
                continue;
            }
            slots.swap(next, at);
            next += 1;
            identity.expect(slots, slots.len() - at - 1);
        }
        slots.truncate(next);
        known
    }

    /// Makes room to [`register`](Self::register) so many more slots.
    pub(super) fn expect_keys(&mut self, count: usize) {
        self.identity.expect(&self.slots, count);
    }

    /// Makes `slot` the one that its key finds.
    #[inline]
    pub(super) fn register(&mut self, slot: u32) {
        self.identity.add(&self.slots, slot);
    }

    /// Makes sure that `slot` is not found by its key.
    pub(super) fn unregister(&mut self, slot: u32) {
        self.identity.remove(&self.slots, slot);
    }

    /// Ends the management of the slots from `first` on.
    pub(super) fn roll_back(&mut self, first: usize) {
        if first == 0 {
            self.identity = Identity::default();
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
}
