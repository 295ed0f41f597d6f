//! Puts what has just been read from their rows in place of what entities hold.

use dormouse_model::{Cascade, EntityId};
use foldhash::HashSet;

use super::settle::Owner;
use super::{Collection, Entry, Loaded, State, Store};
use crate::link::Target;
use crate::mapping::{AnyComposite, Mapping, Shadow};

impl Store {
    /// The loaded entities that a refresh cascades to from `owners`, other than those `seen`.
    pub(crate) fn refreshed_with(
        &mut self,
        mapping: &Mapping,
        owners: &[Entry],
        seen: &mut HashSet<Entry>,
    ) -> Vec<Entry> {
        self.settle(mapping);
        let (mut entries, mut next) = (owners.to_vec(), 0);
        while let Some(&owner) = entries.get(next) {
            next += 1;
            let links = mapping[self.entity(owner)].links.iter();
            for &link in links.filter(|&&it| mapping[it].cascades(Cascade::REFRESH)) {
                let targets = match Collection::of(mapping, owner, link) {
                    Some(it) => [self.known_members(mapping, it), self.released_from(it)].concat(),
                    None => self.targets(mapping, owner, link),
                };
                let targets = targets.into_iter().filter(|&it| self.state(it).is_managed());
                entries.extend(targets.filter(|&it| seen.insert(it)));
            }
        }
        entries.split_off(owners.len())
    }

    /// Gives each stored entity that is among `rows` the values there, and says which those are.
    pub(crate) fn overwrite(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        rows: Loaded,
    ) -> Vec<Entry> {
        let Loaded { mut values, keys, shadows } = rows;
        let (mut shadows, mut entries) = (shadows.into_iter(), Vec::new());
        for (row, key) in keys.iter().enumerate() {
            let shadows = shadows.by_ref().take(mapping[entity].shadows.len()).collect();
            let entry = self.find_stored(entity, key).filter(|&it| self.state(it) == State::Stored);
            if let Some((entry, mut value)) = entry.zip(values.take(row)) {
                self.overwrite_one(mapping, entry, &mut *value, shadows);
                entries.push(entry);
            }
        }
        self.forget_arrivals(&entries);
        self.settle(mapping);
        entries
    }

    /// Records that the row of a stored entity is gone.
    pub(crate) fn note_vanished(&mut self, mapping: &Mapping, entry: Entry) {
        self.remember(mapping, entry);
        self.leave_owners(mapping, entry);
        self.slot_mut(entry).state = State::Deleted;
        self.arena_mut(entry).unregister(entry.slot);
    }

    fn overwrite_one(
        &mut self,
        mapping: &Mapping,
        entry: Entry,
        value: &mut dyn AnyComposite,
        shadows: Vec<Shadow>,
    ) {
        self.remember(mapping, entry);
        self.forget_unasked(mapping, entry);
        self.undo_edits(mapping, entry);
        self.forget_departures(mapping, entry);
        let mirrors = &mapping.mapper(self.entity(entry)).mirrored;
        let former: Vec<_> =
            (0..mirrors.len()).map(|nth| self.loaded_owner(mapping, entry, nth)).collect();

        self.replace_fields(mapping, entry, value, shadows);
        self.rebaseline(mapping, entry);
        self.set_amendments(entry, Vec::new());
        self.forget_labels(mapping, entry);
        if let Some(change) = self.slot(entry).change {
            self.pending.changes[change.index()].is_replica = false;
        }
        // The row may link to others than the entity did.
        self.forget_unasked(mapping, entry);
        self.stamp_collections(mapping, entry);
        self.index_keys(mapping, entry);
        self.watch_anew(mapping, entry);
        if !mapping.mapper(self.entity(entry)).eager.is_empty()
            || self.hears_loads(self.entity(entry))
        {
            self.incomplete.push(entry);
        }
        for (nth, former) in former.into_iter().enumerate() {
            let now = self.loaded_owner(mapping, entry, nth);
            if now != former {
                self.drop_members(mapping, Vec::from_iter(former.map(|it| (it, entry))));
                now.into_iter().for_each(|it| self.rejoin(mapping, it, entry));
            }
        }
    }

    /// Only the database knows whether `member` shows in `collection`, and where.
    fn rejoin(&mut self, mapping: &Mapping, collection: Collection, member: Entry) {
        if self.state(collection.owner) != State::New {
            self.unload_collection(mapping, collection.owner, collection.attribute());
        }
        if self.members(collection).is_some()
            && !self.pending.released.contains(&(collection, member))
        {
            self.edit_roster(mapping, collection, |members| members.push(member));
        }
    }

    fn leave_owners(&mut self, mapping: &Mapping, member: Entry) {
        let count = mapping.mapper(self.entity(member)).mirrored.len();
        let owners = (0..count).filter_map(|nth| self.loaded_owner(mapping, member, nth));
        self.drop_members(mapping, owners.map(|it| (it, member)).collect());
    }

    /// The collection that the `nth` mirrored link of `member` puts it in, if that is loaded.
    fn loaded_owner(&self, mapping: &Mapping, member: Entry, nth: usize) -> Option<Collection> {
        let mirror = mapping.mapper(self.entity(member)).mirrored[nth];
        let owner = match (
            self.settled(mapping, member, mirror),
            self.to_one(mapping, member, mirror.link),
        ) {
            (Some(settled), _) => settled.owner.clone()?,
            (None, Some(link)) => {
                if let Target::Key(key) = &link.target {
                    Owner::Key(key.clone())
                } else {
                    return None;
                }
            }
            (None, None) => return None,
        };
        self.loaded_collection(mapping, mirror, &owner)
    }
}
