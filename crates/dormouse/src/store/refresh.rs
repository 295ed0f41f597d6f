//! Puts what has just been read from their rows in place of what entities hold.

use dormouse_model::{Cascade, EntityId};
use foldhash::HashSet;

use super::settle::Owner;
use super::{Collection, Entry, Loaded, Members, State, Store};
use crate::link::Target;
use crate::mapping::{AnyComposite, Mapping, Shadow};

impl Store {
    /// `root`, and the loaded entities that a refresh cascades to from it.
    pub(crate) fn refreshed_with(&mut self, mapping: &Mapping, root: Entry) -> Vec<Entry> {
        self.settle(mapping);
        let (mut entries, mut seen, mut next) = (vec![root], HashSet::from_iter([root]), 0);
        while let Some(&owner) = entries.get(next) {
            next += 1;
            for &link in mapping[self.entity(owner)]
                .links
                .iter()
                .filter(|&&it| mapping[it].cascades(Cascade::REFRESH))
            {
                let mut targets = match Collection::of(mapping, owner, link) {
                    Some(collection) => self.known_members(mapping, collection),
                    None => self.targets(mapping, owner, link),
                };
                let taken_out = self
                    .pending
                    .released
                    .iter()
                    .filter(|(it, _)| (it.owner, it.attribute()) == (owner, link));
                targets.extend(taken_out.map(|&(_, member)| member));
                entries.extend(
                    targets
                        .into_iter()
                        .filter(|&it| self.state(it).is_managed() && seen.insert(it)),
                );
            }
        }
        entries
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
        self.pending.parked.retain(|&(parked, _)| parked != entry);
        self.collections(mapping, entry).for_each(|it| self.undo_edits(mapping, it));
        let mirrors = &mapping.mapper(self.entity(entry)).mirrored;
        let former: Vec<_> =
            (0..mirrors.len()).map(|nth| self.loaded_owner(mapping, entry, nth)).collect();

        self.replace_fields(mapping, entry, value, shadows);
        self.rebaseline(mapping, entry);
        self.stamp_collections(mapping, entry);
        self.index_keys(mapping, entry);
        self.watch_anew(mapping, entry);
        if !mapping.mapper(self.entity(entry)).eager.is_empty() {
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
        self.unload_collection(mapping, collection.owner, collection.attribute());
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

    /// Unloads `collection`, and takes back what its edits have done to its members.
    fn undo_edits(&mut self, mapping: &Mapping, collection: Collection) {
        let mut joined = self.known_members(mapping, collection);
        match self.pending.relisted.remove(&collection) {
            Some(relisting) => {
                joined = relisting.edits.iter().map(|&(member, _)| member).collect();
                self.undo_relisting(mapping, collection, &joined, relisting.stored.as_ref());
            }
            None => joined.retain(|&it| {
                self.settled(mapping, it, collection.mirror).is_some_and(|link| link.claimed)
            }),
        }
        for member in joined {
            self.unclaim(mapping, collection, member);
        }
        self.pending.released.retain(|&(it, _)| it != collection);
        self.pending.replaced.remove(&collection);
        self.pending.rearranged.retain(|&it| it != collection);
        self.close_roster(mapping, collection);
    }

    fn undo_relisting(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        edited: &[Entry],
        stored: Option<&Members>,
    ) {
        for &member in edited {
            let held = (collection.attribute(), member);
            if self.pending.holders.get(&held) == Some(&collection.owner) {
                self.pending.holders.remove(&held);
                self.pending.taken_over.retain(|&it| it != held);
            }
            match (collection.far_end(mapping, member), stored) {
                (Some(far), Some(stored)) if self.members(far).is_some() => {
                    self.edit_roster(mapping, far, |owners| {
                        owners.remove(collection.owner);
                        if stored.contains(member) {
                            owners.push(collection.owner);
                        }
                    })
                }
                (Some(far), None) => self.unload_collection(mapping, member, far.attribute()),
                _ => {}
            }
        }
    }

    /// A new member that the collection would have stored is dropped. Any other goes back to the
    /// owner that its row names.
    fn unclaim(&mut self, mapping: &Mapping, collection: Collection, member: Entry) {
        if self.state(member) == State::New
            && mapping[collection.attribute()].cascades(Cascade::PERSIST)
        {
            return self.mark_removed(mapping, member);
        }
        let Some(link) = self.settled(mapping, member, collection.mirror) else { return };
        let stored = link.stored.clone();
        if let Some(former) = stored
            .clone()
            .and_then(|it| self.owner_entry(mapping, collection.mirror, &Owner::Key(it)))
            && former == collection.owner
        {
            return;
        }
        self.set_link(
            mapping,
            member,
            collection.mirror.link,
            stored.map_or(Target::Absent, Target::Key),
        );
        self.queue(mapping, member);
    }
}
