//! Finds entities by any of their keys, and works out keys that their fields imply.

use dormouse_model::{CandidateId, EntityId};
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::{Cell, Collection, Entry, State, Store};
use crate::link::Target;
use crate::mapping::{Key, Mapping, Parts};

/// The keys that name an entity, other than its id as its own row spells it.
#[derive(Default)]
pub(super) struct Aliases {
    entries: HashMap<(EntityId, Key), Entry>,
    /// The alternate keys that each entity had when it was last indexed.
    alternates: HashMap<Entry, SmallVec<[Key; 1]>>,
    /// Keys that were found to have no row, by links that ignore that.
    missing: HashSet<(EntityId, Key)>,
}

impl Aliases {
    pub(super) fn forget_missing(&mut self) {
        self.missing.clear();
    }
}

impl Store {
    /// The entry that `key` names now: a new entity that takes a removed one's id, if there is one.
    #[inline]
    pub(crate) fn find(&self, entity: EntityId, key: &Key) -> Option<Entry> {
        self.find_stored(entity, key).map(|entry| self.pending.successor(entry))
    }

    /// The entry that stands for the row with `key`.
    #[inline]
    pub(super) fn find_stored(&self, entity: EntityId, key: &Key) -> Option<Entry> {
        let arena = self.arena_of(entity)?;
        match self.arenas[arena as usize].find(key) {
            Some(slot) => Some(Entry { arena, slot }),
            None if self.aliases.entries.is_empty() => None,
            None => self.aliases.entries.get(&(entity, key.clone())).copied().filter(|&entry| {
                matches!(self.state(entry), State::New | State::Stored | State::Removed)
            }),
        }
    }

    /// Records that the database takes `key` for that of `entry`, as it may under a collation that
    /// ignores case or padding.
    pub(crate) fn alias(&mut self, entry: Entry, key: Key) {
        let entity = self.entity(entry);
        if self.find_stored(entity, &key).is_none() {
            self.aliases.entries.insert((entity, key), entry);
        }
    }

    /// Whether only the database can tell if the link of `member` names the collection's owner.
    pub(super) fn may_name_by_another_spelling(
        &self,
        mapping: &Mapping,
        collection: Collection,
        member: Entry,
    ) -> bool {
        match self.to_one(mapping, member, collection.mirror.link).map(|link| &link.target) {
            Some(Target::Key(key)) => {
                key.texts().next().is_some()
                    && self.find(self.entity(collection.owner), key).is_none()
            }
            _ => false,
        }
    }

    pub(crate) fn note_missing(&mut self, entity: EntityId, key: Key) {
        self.aliases.missing.insert((entity, key));
    }

    pub(crate) fn is_missing(&self, entity: EntityId, key: &Key) -> bool {
        !self.aliases.missing.is_empty()
            && self.aliases.missing.contains(&(entity, key.clone()))
            && self.find(entity, key).is_none()
    }

    /// One of the keys of `entry`, unless a part of it is null or not known yet.
    #[inline]
    pub(crate) fn key_for(
        &self,
        mapping: &Mapping,
        entry: Entry,
        candidate: CandidateId,
    ) -> Option<Key> {
        if candidate == CandidateId::ID {
            self.key(entry).cloned()
        } else {
            self.implied_key(mapping, entry, candidate)
        }
    }

    /// Whether the fields of `entry` hold another value for `candidate` than its row.
    pub(crate) fn has_changed_key(
        &self,
        mapping: &Mapping,
        entry: Entry,
        candidate: CandidateId,
    ) -> bool {
        let (entity, stored) = (
            self.entity(entry),
            self.change(entry).and_then(|change| self.baseline(mapping, change)),
        );
        stored.is_some_and(|rows| {
            let cells = mapping[entity].candidate(candidate).columns.iter();
            let cells = cells.map(|&column| rows[mapping.mapper(entity).offset(column)].clone());
            key_of_cells(candidate, cells) != self.implied_key(mapping, entry, candidate)
        })
    }

    /// Lets `entry` be found by the keys that its fields hold now.
    pub(crate) fn index_keys(&mut self, mapping: &Mapping, entry: Entry) {
        let entity = self.entity(entry);
        if self.state(entry) == State::New && mapping.mapper(entity).derived_id {
            let key = self.implied_key(mapping, entry, CandidateId::ID);
            if key.as_ref() != self.key(entry) {
                self.forget_identity(entry);
                self.slot_mut(entry).key = key;
                self.add_identity(entry);
            }
        }
        if mapping[entity].candidates.len() == 1 {
            return;
        }
        let keys = mapping[entity]
            .alternates()
            .filter_map(|candidate| self.implied_key(mapping, entry, candidate));
        let keys: SmallVec<_> = keys.collect();
        let Aliases { entries, alternates, .. } = &mut *self.aliases;
        for old in
            alternates.insert(entry, keys.clone()).into_iter().flatten().map(|old| (entity, old))
        {
            if entries.get(&old) == Some(&entry) {
                entries.remove(&old);
            }
        }
        entries.extend(keys.into_iter().map(|key| ((entity, key), entry)));
    }

    /// Lets a new entity be found by its id. A removed one that has it too keeps its row until the
    /// flush, and a managed one makes the flush fail.
    pub(super) fn add_identity(&mut self, entry: Entry) {
        match self.key(entry).and_then(|key| self.find(self.entity(entry), key)) {
            Some(other) if other != entry => drop(self.pending.successors.insert(other, entry)),
            _ => self.arena_mut(entry).register(entry.slot),
        }
    }

    pub(super) fn forget_identity(&mut self, entry: Entry) {
        self.arena_mut(entry).unregister(entry.slot);
        let successors = &mut self.pending.successors;
        let successor = successors.remove(&entry);
        successors.retain(|_, next| *next != entry);
        if let Some(successor) = successor {
            self.arena_mut(successor).register(successor.slot);
        }
    }

    pub(super) fn implied_key(
        &self,
        mapping: &Mapping,
        entry: Entry,
        candidate: CandidateId,
    ) -> Option<Key> {
        key_of_cells(candidate, self.implied_key_cells(mapping, entry, candidate).ok()?)
    }
}

/// The key that `cells` hold, if each is a value that is not null.
pub(super) fn key_of_cells(
    candidate: CandidateId,
    cells: impl IntoIterator<Item = Cell>,
) -> Option<Key> {
    let value = |cell| if let Cell::Value(value) = cell { Some(value) } else { None };
    Key::new(candidate, cells.into_iter().map(value).collect::<Option<Parts>>()?)
}
