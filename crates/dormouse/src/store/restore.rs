//! Takes back a removal that has not been flushed.

use foldhash::HashSet;

use super::adopt::already_exists;
use super::{Collection, Entry, Lead, Members, Removal, State, Store, position_of};
use crate::mapping::Mapping;
use crate::{Error, Result};

/// Where a removed entity was in a loaded collection whose link to it the flush would delete.
pub(super) struct Unlisted {
    member: Entry,
    collection: Collection,
    /// Its place among the members, and whether it is the collection's stored ones that are meant.
    index: usize,
    is_stored: bool,
    /// Whether the collection had stored members beside its own by then.
    was_edited: bool,
    label: Option<i64>,
}

impl Store {
    pub(crate) fn restore(&mut self, mapping: &Mapping, entry: Entry) -> Result<()> {
        self.settle(mapping);
        let has_row = match (self.state(entry), self.change(entry)) {
            (State::New, _) => return Ok(()),
            (State::Stored, _) => return self.unmark(mapping, entry),
            (State::Deleted, _) if self.is_marked(mapping, entry) => {
                let what = self.describe(mapping, entry);
                return Err(Error::misuse(format!(
                    "cannot restore {what} by this handle, as it has been deleted; call \
                     `show_deleted`, and load it again"
                )));
            }
            (State::Removed, Some(change)) => change.baseline.is_some(),
            (state, _) => {
                return Err(Error::misuse(format!(
                    "cannot restore {}, which {}",
                    self.describe(mapping, entry),
                    state.fate()
                )));
            }
        };
        if let Some(key) = self.key(entry).filter(|_| self.pending.successors.contains_key(&entry))
        {
            return Err(already_exists(mapping, self.entity(entry), key));
        }
        for mirror in &mapping.mapper(self.entity(entry)).mirrored {
            if let Ok(Lead::Loaded(owner)) = self.lead(mapping, entry, mirror.link)
                && owner != entry
                && self.state(self.pending.successor(owner)) == State::Removed
            {
                let (what, owner) = (self.describe(mapping, entry), self.describe(mapping, owner));
                return Err(Error::misuse(format!("cannot restore {what} before {owner}")));
            }
        }
        self.slot_mut(entry).state = if has_row { State::Stored } else { State::New };
        self.set_removal(mapping, entry, Removal::Asked);
        self.pending.cascading.retain(|&(owner, ..)| owner != entry);
        let places: Vec<_> =
            self.pending.unlisted.extract_if(.., |it| it.member == entry).collect();
        places.into_iter().for_each(|place| self.relist_at(mapping, &place));
        self.restore_inverse_ends(mapping, entry);
        // Its links still name its owners, and so have it join them again.
        self.queue(mapping, entry);
        self.settle(mapping);
        self.restore_places(mapping, entry);
        Ok(())
    }

    /// Moves `member`, which has joined its owners again, from the end to where its row puts it.
    fn restore_places(&mut self, mapping: &Mapping, member: Entry) {
        for &mirror in &mapping.mapper(self.entity(member)).mirrored {
            let Some(link) = self.settled(mapping, member, mirror) else { continue };
            let Some((stored, owner)) = link.stored.clone().zip(link.owner.clone()) else {
                continue;
            };
            if self.owner_key(&owner) != Some(&stored) {
                continue;
            }
            self.settled_mut(mapping, member, mirror).into_iter().for_each(|it| it.moved = false);
            if let Some(arrivals) = self.pending.arrivals.get_mut(&(mirror.collection, stored)) {
                arrivals.retain(|&it| it != member);
            }
            let list = self.loaded_collection(mapping, mirror, &owner);
            let Some((list, (position, _))) = list.zip(position_of(mapping, mirror.collection))
            else {
                continue;
            };
            let position = |it: Entry| self.view(mapping, it, position).stored();
            let mut members = self.known_members(mapping, list);
            members.retain(|&it| it != member);
            let next = members.iter().position(|&it| position(it) > position(member));
            members.insert(next.unwrap_or(members.len()), member);
            self.edit_roster(mapping, list, |listed| *listed = members.into());
        }
    }

    /// Notes where those of `removed` are in `collection`, before they are dropped from it.
    pub(super) fn note_unlisted(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        removed: &HashSet<Entry>,
    ) {
        self.remember(mapping, collection.owner);
        let (members, stored) = (
            self.members(collection),
            self.relisting(collection).and_then(|it| it.stored.as_ref()),
        );
        let labels = self.labels(collection.owner, collection.attribute()).unwrap_or_default();
        let mut places = Vec::new();
        for (list, is_stored) in [(members, false), (stored, true)] {
            let listed = list.into_iter().flat_map(Members::iter).enumerate();
            places.extend(listed.filter(|(_, it)| removed.contains(it)).map(|(index, &member)| {
                let label = labels.get(index).copied().filter(|_| is_stored == stored.is_some());
                Unlisted {
                    member,
                    collection,
                    index,
                    is_stored,
                    was_edited: stored.is_some(),
                    label,
                }
            }));
        }
        self.pending.unlisted.append(&mut places);
    }

    fn relist_at(&mut self, mapping: &Mapping, place: &Unlisted) {
        let &Unlisted { member, collection, mut index, is_stored, was_edited, label } = place;
        if let Some((labels, label)) =
            self.labels.get_mut(&(collection.owner, collection.attribute())).zip(label)
        {
            index = labels.partition_point(|&it| it < label);
            labels.insert(index, label);
        }
        let insert =
            |members: &mut Members| members.rewrite(|it| it.insert(index.min(it.len()), member));
        // The stored members may have been noted only since the removal.
        if let Some(stored) =
            self.pending.relisted.get_mut(&collection).and_then(|it| it.stored.as_mut())
            && (is_stored || !was_edited)
        {
            insert(stored);
        }
        if !is_stored {
            self.edit_roster(mapping, collection, insert);
        }
    }

    /// Unloads the far ends that were loaded while `entry` was removed, and so lack it.
    fn restore_inverse_ends(&mut self, mapping: &Mapping, entry: Entry) {
        let far_ends: Vec<_> = self
            .collections(mapping, entry)
            .filter(|it| it.table(mapping).is_some_and(|(_, inverse)| !inverse))
            .filter_map(|it| Some(it.far_end(mapping, entry)?.attribute()))
            .collect();
        let lacks = |it: &&Collection| {
            far_ends.contains(&it.attribute())
                && self.members(**it).is_some_and(|members| !members.contains(entry))
        };
        for collection in self.rosters.keys().filter(lacks).copied().collect::<Vec<_>>() {
            self.unload_collection(mapping, collection.owner, collection.attribute());
        }
    }
}
