//! Decides what becomes of members that were taken out of their collections.
//!
//! That waits for the flush, since another owner may claim a member at any time before it.

use std::mem;

use dormouse_model::Cascade;
use dormouse_sql::Value;
use foldhash::HashSet;

use super::{Collection, Entry, Removal, State, Store, position_of};
use crate::link::{Target, ToOne};
use crate::mapping::{Mapping, Mirrored};
use crate::{Error, ErrorKind, Result};

impl Store {
    /// Notes that `member` was taken out of `collection`, and says whether it was in it.
    pub(super) fn release(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        member: Entry,
    ) -> bool {
        if !self.state(member).is_managed() {
            return false;
        }
        self.touch(mapping, member);
        let names_owner = self.names_owner(mapping, collection, member);
        if names_owner || self.is_stored_in(mapping, collection, member) {
            self.pending.released.replace((collection, member));
            let entity = self.entity(member);
            self.pending.doom(entity);
        }
        names_owner
    }

    /// Starts `collection` afresh with `members`, and releases the others that it is known to have.
    pub(super) fn replace_members(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        members: &[Entry],
    ) {
        if self.members(collection).is_none() || self.evicted_members(collection).is_some() {
            self.pending.replaced.replace(collection);
            self.pending.doom(mapping[collection.mirror.link].entity);
        }
        let known = self.known_members(mapping, collection);
        self.replace_roster(mapping, collection, members.to_vec());
        let kept: HashSet<_> = members.iter().collect();
        for member in known.into_iter().filter(|member| !kept.contains(member)) {
            self.release(mapping, collection, member);
        }
    }

    /// The collection that `member` is stored in, if that was replaced while its members were
    /// unknown, and `member` has not joined it since.
    pub(super) fn replaced_without(
        &self,
        mapping: &Mapping,
        member: Entry,
        mirror: Mirrored,
    ) -> Option<Collection> {
        let link = self.settled(mapping, member, mirror).filter(|link| !link.moved)?;
        let owner = self.owner_entry(mapping, mirror, link.owner.as_ref()?)?;
        Some(Collection { owner, mirror }).filter(|found| self.pending.replaced.contains(found))
    }

    /// Releases `member` from a replaced collection ahead of the flush, which would miss it once
    /// its link has changed.
    pub(super) fn release_if_left_out(
        &mut self,
        mapping: &Mapping,
        member: Entry,
        mirror: Mirrored,
    ) {
        if let Some(collection) = self.replaced_without(mapping, member, mirror)
            && !self.reloaded_members(collection).any(|(_, reloaded)| reloaded == member)
        {
            self.release(mapping, collection, member);
        }
    }

    /// The collections whose stored members must be read, to find those that were left out.
    pub(crate) fn take_replaced(&mut self) -> Vec<Collection> {
        let replaced = mem::take(&mut self.pending.replaced).into_iter();
        replaced.filter(|collection| self.rosters.contains_key(collection)).collect()
    }

    /// Releases those of a replaced collection's former members that it does not list now.
    pub(crate) fn release_unlisted(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        former: Vec<Entry>,
    ) {
        self.revive_members(mapping, collection);
        let listed: HashSet<_> = self
            .members(collection)
            .into_iter()
            .flat_map(|members| members.iter().copied())
            .collect();
        for member in former.into_iter().filter(|member| !listed.contains(member)) {
            self.release(mapping, collection, member);
        }
    }

    /// Removes each member that its own owner took out and no other has claimed.
    pub(crate) fn remove_orphans(&mut self, mapping: &Mapping) {
        let is_orphan = |&(collection, member): &(Collection, Entry)| {
            mapping[collection.attribute()].link().is_some_and(|link| link.orphan_removal)
                && (self.state(member) == State::New
                    || self.is_stored_in(mapping, collection, member))
        };
        let mut orphans = self.unlisted_orphans(mapping);
        orphans.extend(
            self.loose_members(mapping).into_iter().filter(is_orphan).map(|(_, member)| member),
        );
        orphans.into_iter().for_each(|orphan| self.remove_orphan(mapping, orphan));
    }

    pub(crate) fn remove_orphan(&mut self, mapping: &Mapping, orphan: Entry) {
        if self.state(orphan).is_managed() {
            self.remove(mapping, orphan);
            self.set_removal(mapping, orphan, Removal::Orphan);
        }
    }

    /// The entities that were removed since the last call, and have not been evicted. Those whose
    /// rows are not known are now taken to have the presumed ones.
    pub(crate) fn take_uncascaded(&mut self) -> Vec<Entry> {
        let mut removed = mem::take(&mut self.pending.uncascaded);
        removed.retain(|&entry| self.state(entry) == State::Removed);
        for &entry in &removed {
            if let Some(change) = self.slot(entry).change {
                let change = &mut self.pending.changes[change.index()];
                change.baseline = change.presumed.or(change.baseline);
            }
        }
        removed
    }

    /// Clears the link of each member that was taken out and is not deleted.
    pub(crate) fn unlink_loose_members(&mut self, mapping: &Mapping) -> Result<()> {
        for (collection, member) in self.loose_members(mapping) {
            let (link, many) = (&mapping[collection.mirror.link], &mapping[collection.attribute()]);
            if !link.optional && self.to_one(mapping, member, collection.mirror.link).is_some() {
                let message = format!(
                    "{} was taken out of `{}`, but `{}` is required; move it to another owner, \
                     remove it, or use `orphan_removal`",
                    self.describe(mapping, member),
                    many.label,
                    link.label,
                );
                return Err(Error::new(ErrorKind::NotNullViolation, message));
            }
            self.set_link(mapping, member, collection.mirror.link, Target::Absent);
            self.note_edit(mapping, member);
            let position = position_of(mapping, collection.attribute());
            if let Some((position, _)) = position.filter(|&(it, _)| mapping[it].optional) {
                self.assign(mapping, member, position, Value::Null)?;
            }
        }
        Ok(())
    }

    /// Remembers where the removal of `owner` is to cascade along its to-one links.
    pub(super) fn note_cascading_links(&mut self, mapping: &Mapping, owner: Entry) {
        for &link in mapping[self.entity(owner)]
            .links
            .iter()
            .filter(|&&it| mapping[it].cascades(Cascade::REMOVE))
        {
            if let Some(held) =
                mapping[link].to_one().and(self.to_one(mapping, owner, link)).map(ToOne::outline)
            {
                self.pending.cascading.push((owner, link, held));
            }
        }
    }

    /// Fails if an entity was edited that no flush will ever write, or so that a removal would
    /// cascade to another target than it had.
    pub(crate) fn check_no_late_edits(&self, mapping: &Mapping) -> Result<()> {
        for (owner, link, held) in &self.pending.cascading {
            let now = self.to_one(mapping, *owner, *link).filter(|now| {
                matches!(now.target, Target::Key(_) | Target::Handle(_) | Target::Owned(_))
            });
            if now.is_some_and(|now| now.outline() != *held) {
                let (label, what) = (&mapping[*link].label, self.describe(mapping, *owner));
                return Err(Error::misuse(format!(
                    "`{label}` of {what} was assigned, but it has been removed"
                )));
            }
        }
        let mut edited = self.pending.edited_too_late.iter().copied();
        match edited.find(|&entry| self.state(entry) != State::Evicted) {
            Some(entry) => {
                let (what, fate) = (self.describe(mapping, entry), self.state(entry).fate());
                Err(Error::misuse(format!("{what} was edited, but it {fate}")))
            }
            None => Ok(()),
        }
    }

    /// The members that were taken out, and that belong to no owner now.
    fn loose_members(&self, mapping: &Mapping) -> Vec<(Collection, Entry)> {
        let is_loose = |&(Collection { owner, mirror }, member): &(Collection, Entry)| {
            let Some(link) = self.settled(mapping, member, mirror) else { return false };
            let unclaimed = link.owner.as_ref().is_none_or(|current| {
                let current = self.owner_entry(mapping, mirror, current);
                current.is_some_and(|owner| {
                    self.pending.released.contains(&(Collection { owner, mirror }, member))
                })
            });
            unclaimed && self.state(member).is_managed() && self.state(owner) != State::Evicted
        };
        self.pending.released.iter().copied().filter(is_loose).collect()
    }

    /// Whether the row of `member`, which has a change, names the collection's owner.
    fn is_stored_in(&self, mapping: &Mapping, collection: Collection, member: Entry) -> bool {
        let stored =
            self.settled(mapping, member, collection.mirror).and_then(|link| link.stored.as_ref());
        stored.and_then(|stored| self.find_stored(self.entity(collection.owner), stored))
            == Some(collection.owner)
    }
}
