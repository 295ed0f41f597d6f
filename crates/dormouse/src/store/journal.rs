//! Remembers what entities were like at a savepoint, so that they can go back to that.
//!
//! Nothing is pending at a savepoint, and an entity is copied only when it is first about to
//! change. So a savepoint costs what its block changes.

use dormouse_model::AttributeId;
use foldhash::HashMap;

use super::amendments::Amendment;
use super::merge::swap_at;
use super::{Collection, Entry, Locks, Marks, OnDemand, Roster, State, Store};
use crate::LockMode;
use crate::mapping::{AnyComposite, Mapping, Shadow};

pub(super) struct Savepoint {
    marks: Marks,
    locks: Locks,
    images: HashMap<Entry, Image>,
}

/// All that a store knows of one stored and unchanged entity.
struct Image {
    /// `None` if it cannot be read back from its own columns.
    value: Option<Box<dyn AnyComposite>>,
    shadows: Vec<Shadow>,
    read_only: bool,
    lock: LockMode,
    rosters: Vec<(Collection, Option<Roster>)>,
    labels: Vec<(AttributeId, Option<Vec<i64>>)>,
    amendments: Vec<Amendment>,
}

impl Store {
    pub(crate) fn set_savepoint(&mut self) {
        let (marks, locks) = (self.marks(), self.locks.for_savepoint());
        self.journal.push(Savepoint { marks, locks, images: HashMap::default() });
    }

    /// Makes what has happened since the last savepoint a part of the one before it.
    pub(crate) fn release_savepoint(&mut self) {
        let Some((inner, outer)) = self.journal.pop().zip(self.journal.last_mut()) else { return };
        for (entry, image) in inner.images.into_iter().filter(|(it, _)| !outer.marks.precede(*it)) {
            outer.images.entry(entry).or_insert(image);
        }
    }

    /// Goes back to the last savepoint, and lets go of the entities that have come since.
    pub(crate) fn rewind(&mut self, mapping: &Mapping) {
        let Some(Savepoint { marks, locks, images }) = self.journal.pop() else { return };
        // What is restored here is not remembered, as an outer savepoint may find it so itself.
        let outer = std::mem::take(&mut self.journal);
        (self.pending, self.rewinds) = (OnDemand::default(), self.rewinds + 1);
        self.locks.rewind(locks);
        self.aliases.forget_missing();
        self.incomplete.clear();
        for (index, arena) in self.arenas.iter_mut().enumerate() {
            arena.roll_back(marks.of(index) as usize);
        }
        let entries: Vec<_> = images.keys().copied().collect();
        images.into_iter().for_each(|(entry, image)| self.restore_image(mapping, entry, image));
        for entry in entries {
            if self.state(entry) == State::Stored {
                self.stamp_collections(mapping, entry);
                self.index_keys(mapping, entry);
            }
        }
        self.journal = outer;
    }

    /// Call this before anything about `entry` changes.
    #[inline]
    pub(super) fn remember(&mut self, mapping: &Mapping, entry: Entry) {
        if let Some(last) = self.journal.last()
            && !last.marks.precede(entry)
            && !last.images.contains_key(&entry)
            && self.state(entry) == State::Stored
        {
            self.add_image(mapping, entry);
        }
    }

    #[cold]
    fn add_image(&mut self, mapping: &Mapping, entry: Entry) {
        let (entity, slot) = (&mapping[self.entity(entry)], self.slot(entry));
        let roster =
            |it: Collection| self.rosters.get(&it).cloned().or(slot.unopened.then(Roster::default));
        let labelled = entity.links.iter().chain(&entity.elements);
        let image = Image {
            value: self.copy_columns(mapping, entry).ok().flatten(),
            shadows: self.arena(entry).shadows[entry.slot as usize * entity.shadows.len()..]
                [..entity.shadows.len()]
                .iter()
                .map(Shadow::copy)
                .collect(),
            read_only: slot.read_only,
            lock: slot.lock,
            rosters: self.collections(mapping, entry).map(|it| (it, roster(it))).collect(),
            labels: labelled.map(|&it| (it, self.labels.get(&(entry, it)).cloned())).collect(),
            amendments: self.amendments(entry).to_vec(),
        };
        if let Some(last) = self.journal.last_mut() {
            last.images.insert(entry, image);
        }
    }

    fn restore_image(&mut self, mapping: &Mapping, entry: Entry, image: Image) {
        let slot = self.slot_mut(entry);
        (slot.change, slot.unopened, slot.read_only, slot.lock) =
            (None, false, image.read_only, image.lock);
        if slot.state == State::Evicted {
            return;
        }
        let Some(mut value) = image.value else {
            (slot.state, slot.lock) = (State::RolledBack, LockMode::None);
            return self.arena_mut(entry).unregister(entry.slot);
        };
        slot.state = State::Stored;
        self.arena_mut(entry).register(entry.slot);
        self.replace_fields(mapping, entry, &mut *value, image.shadows);
        self.set_amendments(entry, image.amendments);
        for (collection, roster) in image.rosters {
            match roster {
                Some(roster) => self.rosters.insert(collection, roster),
                None => self.rosters.remove(&collection),
            };
        }
        for (collection, labels) in image.labels {
            match labels {
                Some(labels) => self.labels.insert((entry, collection), labels),
                None => self.labels.remove(&(entry, collection)),
            };
        }
    }

    /// Gives `entry` the stored fields of `value`, and `shadows`. This queues nothing.
    pub(super) fn replace_fields(
        &mut self,
        mapping: &Mapping,
        entry: Entry,
        value: &mut dyn AnyComposite,
        shadows: Vec<Shadow>,
    ) {
        let (entity, first) = (&mapping[self.entity(entry)], entry.slot as usize * shadows.len());
        self.arena_mut(entry).shadows[first..]
            .iter_mut()
            .zip(shadows)
            .for_each(|(old, new)| *old = new);
        if let Some(managed) = self.value_mut(entry) {
            entity.fields.iter().for_each(|&field| swap_at(managed, value, &mapping[field].path));
        }
    }
}
