//! Tells what a user has seen from what was loaded only because a sibling's link was followed.
//!
//! A user who locks or refreshes an entity expects what they then follow to be read afterwards.

use std::sync::atomic::{AtomicBool, Ordering};

use dormouse_model::AttributeId;

use super::{Collection, Entry, Handle, Marks, State, Store};
use crate::mapping::Mapping;

impl Store {
    /// The handle of `entry`, for a user.
    #[inline]
    pub(crate) fn hand_out(&self, entry: Entry) -> Handle {
        if let Some(unasked) = self.arena(entry).unasked.get(entry.slot as usize) {
            unasked.store(false, Ordering::Relaxed);
        }
        self.handle(entry)
    }

    /// Records that `owner`'s `collection`, which has `members`, has been asked for.
    #[inline]
    pub(crate) fn hand_out_all<'e>(
        &mut self,
        owner: Entry,
        collection: AttributeId,
        members: impl Iterator<Item = &'e Entry>,
    ) {
        if !self.unasked.is_empty() {
            self.unasked.remove(&(owner, collection));
        }
        members.for_each(|&member| _ = self.hand_out(member));
    }

    /// Records that the entities since `marks` came with a load for siblings, as did `collection`
    /// of each of `owners`.
    pub(crate) fn note_unasked(
        &mut self,
        marks: &Marks,
        owners: impl Iterator<Item = Entry>,
        collection: AttributeId,
    ) {
        for (index, arena) in self.arenas.iter_mut().enumerate() {
            let first = marks.of(index) as usize;
            if first < arena.slots.len() {
                arena.unasked.resize_with(first, AtomicBool::default);
                arena.unasked.resize_with(arena.slots.len(), || true.into());
            }
        }
        self.unasked.extend(owners.map(|owner| (owner, collection)));
    }

    pub(crate) fn has_unasked(&self) -> bool {
        !self.unasked.is_empty() || self.arenas.iter().any(|arena| !arena.unasked.is_empty())
    }

    /// Whether nobody has seen or changed `entry`.
    pub(crate) fn is_unasked(&self, entry: Entry) -> bool {
        let unasked = self.arena(entry).unasked.get(entry.slot as usize);
        unasked.is_some_and(|it| it.load(Ordering::Relaxed))
            && self.state(entry) == State::Stored
            && self.change(entry).is_none()
    }

    /// Lets go of all that `root` leads to and nobody has asked for, so that it is read afresh.
    pub(crate) fn forget_unasked(&mut self, mapping: &Mapping, root: Entry) {
        let (mut owners, mut next) = (vec![root], 0);
        while let Some(&owner) = owners.get(next) {
            next += 1;
            let entity = &mapping[self.entity(owner)];
            for &attribute in entity.links.iter().chain(&entity.elements) {
                for target in self.targets(mapping, owner, attribute) {
                    if self.is_unasked(target) {
                        self.hand_out(target);
                        owners.push(target);
                    }
                }
                if self.unasked.remove(&(owner, attribute)) {
                    self.unload_collection(mapping, owner, attribute);
                }
            }
        }
        owners[1..].iter().for_each(|&entry| drop(self.take(mapping, entry)));
    }

    /// Unloads a collection of either kind, unless it may have edits that only it records.
    pub(super) fn unload_collection(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        attribute: AttributeId,
    ) {
        match Collection::of(mapping, owner, attribute) {
            Some(it)
                if self.is_settled(mapping, it)
                    && self.relisting(it).is_none()
                    && !self.pending.replaced.contains(&it)
                    && !self.pending.rearranged.contains(&it) =>
            {
                self.close_roster(mapping, it);
                self.stamp(mapping, it);
            }
            // Unloading a lazy field cannot fail.
            None if self.change(owner).is_none() => drop(self.unload(mapping, owner, attribute)),
            _ => {}
        }
    }
}
