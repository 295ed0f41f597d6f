//! Takes back what the unflushed edits to an entity's links have done to other entities.

use foldhash::HashSet;

use super::settle::Owner;
use super::{Collection, Entry, Members, State, Store};
use crate::link::Target;
use crate::mapping::Mapping;

impl Store {
    /// Undoes the edits to the links of `owner`, and unloads its collections.
    pub(super) fn undo_edits(&mut self, mapping: &Mapping, owner: Entry) {
        let brought = self.undo_links(mapping, owner);
        self.drop_new(mapping, brought);
    }

    /// Has the owners that `member` has left for another forget that, or it would be an orphan once
    /// it is back.
    pub(super) fn forget_departures(&mut self, mapping: &Mapping, member: Entry) {
        for &mirror in &mapping.mapper(self.entity(member)).mirrored {
            let moved = self.settled(mapping, member, mirror).filter(|it| it.moved);
            let Some(owner) = moved.and_then(|it| it.owner.as_ref()) else { continue };
            let is_loose = self.owner_entry(mapping, mirror, owner).is_some_and(|owner| {
                self.pending.released.contains(&(Collection { owner, mirror }, member))
            });
            if !is_loose {
                self.pending.released.retain(|it| it.1 != member || it.0.mirror != mirror);
            }
        }
    }

    /// Drops those of `entries` that are new, with the new ones that they brought. Unlike a
    /// removal, this never reaches a stored entity.
    pub(crate) fn drop_new(&mut self, mapping: &Mapping, mut entries: Vec<Entry>) {
        while let Some(entry) = entries.pop() {
            if self.state(entry) != State::New {
                continue;
            }
            entries.extend(self.undo_links(mapping, entry));
            for collection in self.collections(mapping, entry) {
                self.forget_edits(mapping, collection);
                self.replace_roster(mapping, collection, Vec::new());
                self.stamp(mapping, collection);
            }
            self.slot_mut(entry).state = State::Removed;
            self.pending.departed.push(entry);
        }
    }

    /// Gives the new entities that came in through the links of `owner`, and are there still.
    fn undo_links(&mut self, mapping: &Mapping, owner: Entry) -> Vec<Entry> {
        self.pending.parked.retain(|&(parked, _)| parked != owner);
        let links = mapping[self.entity(owner)].links.iter();
        let to_ones = links.filter(|&&link| mapping[link].to_one().is_some());
        let mut linked: Vec<_> =
            to_ones.flat_map(|&link| self.targets(mapping, owner, link)).collect();
        for collection in self.collections(mapping, owner) {
            linked.extend(match collection.table(mapping) {
                Some(_) => self.undo_relisting(mapping, collection),
                None => self.undo_claims(mapping, collection),
            });
            self.close_roster(mapping, collection);
        }
        linked.retain(|&it| self.change(it).is_some_and(|it| it.brought_by == Some(owner)));
        linked
    }

    /// Sends each member that was added to `collection` back to the owner that its row names, and
    /// gives those.
    fn undo_claims(&mut self, mapping: &Mapping, collection: Collection) -> Vec<Entry> {
        let mut claimed = self.known_members(mapping, collection);
        claimed.extend(self.released_from(collection));
        claimed.retain(|&member| {
            self.settled(mapping, member, collection.mirror).is_some_and(|link| link.claimed)
                && self.names_owner(mapping, collection, member)
        });
        claimed.iter().for_each(|&member| self.unclaim(mapping, collection, member));
        self.pending.released.retain(|&(it, _)| it != collection);
        self.pending.replaced.remove(&collection);
        self.pending.rearranged.retain(|&it| it != collection);
        claimed
    }

    /// The members that have been taken out of `collection` since the last flush.
    pub(super) fn released_from(&self, collection: Collection) -> Vec<Entry> {
        let released = self.pending.released.iter().filter(|(it, _)| *it == collection);
        let relisted = self.relisting(collection).into_iter().flat_map(|it| &it.edits);
        let relisted = relisted.filter(|(_, adds)| !adds).map(|&(member, _)| member);
        released.map(|&(_, member)| member).chain(relisted).collect()
    }

    fn unclaim(&mut self, mapping: &Mapping, collection: Collection, member: Entry) {
        let Collection { owner, mirror } = collection;
        let stored = self.settled(mapping, member, mirror).and_then(|link| link.stored.clone());
        let former = stored.clone().map(Owner::Key);
        if former.and_then(|it| self.owner_entry(mapping, mirror, &it)) != Some(owner) {
            self.set_link(mapping, member, mirror.link, stored.map_or(Target::Absent, Target::Key));
            self.queue(mapping, member);
        }
    }

    /// Undoes the edits to a collection that has a table, and gives the members concerned.
    fn undo_relisting(&mut self, mapping: &Mapping, collection: Collection) -> Vec<Entry> {
        let mut edited = Vec::new();
        if let Some(relisting) = self.pending.relisted.remove(&collection) {
            edited.extend(relisting.edits.iter().map(|&(member, _)| member));
            // Links that are not known were to be deleted, and the other ends have shown that.
            if relisting.wiped {
                self.unload_far_ends(mapping, collection);
            }
            let stored = relisting.stored.as_ref().filter(|_| !relisting.wiped);
            edited.iter().for_each(|&it| self.undo_effects(mapping, collection, it, stored));
        }
        for (other, member) in self.carried_from(collection) {
            self.revert_link(mapping, other, member);
            edited.extend((member == collection.owner).then_some(other.owner));
            for (third, _) in self.carried_from(other).into_iter().filter(|it| it.1 == member) {
                self.revert_link(mapping, third, member);
            }
        }
        edited
    }

    /// The other collections that the edits to `collection` have changed, each with the member.
    fn carried_from(&self, collection: Collection) -> Vec<(Collection, Entry)> {
        let carried = self.pending.relisted.iter().flat_map(|(&other, relisting)| {
            let carried = relisting.carried.iter().filter(move |(_, from)| *from == collection);
            carried.map(move |&(member, _)| (other, member))
        });
        carried.collect()
    }

    /// Makes `member` as much a part of `collection` as the table of links says.
    fn revert_link(&mut self, mapping: &Mapping, collection: Collection, member: Entry) {
        let Some(relisting) = self.pending.relisted.get_mut(&collection) else { return };
        relisting.edits.retain(|&(it, _)| it != member);
        relisting.carried.retain(|&(it, _)| it != member);
        let stored = relisting.stored.clone();
        if let Some(stored) = &stored {
            let revert = |members: &mut Vec<Entry>| {
                members.retain(|&it| it != member);
                for (index, _) in stored.iter().enumerate().filter(|&(_, &it)| it == member) {
                    members.insert(index.min(members.len()), member);
                }
            };
            self.edit_roster(mapping, collection, |members| members.rewrite(revert));
        }
        self.undo_effects(mapping, collection, member, stored.as_ref());
    }

    /// Undoes what followed when `member` joined or left `collection`, whose rows name `stored`.
    fn undo_effects(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        member: Entry,
        stored: Option<&Members>,
    ) {
        let held = (collection.attribute(), member);
        if self.pending.holders.get(&held) == Some(&collection.owner) {
            self.pending.holders.remove(&held);
            self.pending.taken_over.retain(|&it| it != held);
        }
        let far = collection.far_end(mapping, member).filter(|&far| self.members(far).is_some());
        match (far, stored) {
            (Some(far), None) if self.state(member) != State::New => {
                self.unload_collection(mapping, member, far.attribute());
            }
            (Some(far), _) => self.edit_roster(mapping, far, |owners| {
                owners.remove(collection.owner);
                if stored.is_some_and(|stored| stored.contains(member)) {
                    owners.push(collection.owner);
                }
            }),
            (None, _) => {}
        }
    }

    fn unload_far_ends(&mut self, mapping: &Mapping, collection: Collection) {
        let shows = |far: &&Collection| {
            far.far_end(mapping, collection.owner) == Some(collection)
                && self.state(far.owner) == State::Stored
        };
        let far_ends: Vec<_> = self.rosters.keys().filter(shows).copied().collect();
        far_ends.iter().for_each(|far| self.unload_collection(mapping, far.owner, far.attribute()));
    }

    /// Has `members` show only in the unloaded collections that their rows name.
    pub(super) fn forget_arrivals(&mut self, members: &[Entry]) {
        if !self.pending.arrivals.is_empty() {
            let members: HashSet<_> = members.iter().collect();
            let arrivals = self.pending.arrivals.values_mut();
            arrivals.for_each(|arrivals| arrivals.retain(|it| !members.contains(it)));
        }
    }
}
