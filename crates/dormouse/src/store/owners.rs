//! Tells whom the mirrored link of a changed entity names.

use super::settle::{Owner, Settled};
use super::{Collection, Entry, State, Store};
use crate::link::Target;
use crate::mapping::{Key, Mapping, Mirrored};

impl Store {
    /// Whom `member`'s field names, if that is not what was last settled. A link that cannot be
    /// read counts as unedited here, and fails the flush.
    pub(super) fn edited_owner(
        &self,
        mapping: &Mapping,
        member: Entry,
        mirror: Mirrored,
    ) -> Option<Option<Owner>> {
        let Settled { stored, owner, .. } = self.settled(mapping, member, mirror)?;
        let settled = owner.as_ref();
        let entry = match self.to_one(mapping, member, mirror.link).map(|link| &link.target) {
            None | Some(Target::Absent) => return settled.map(|_| None),
            Some(Target::Unset) if stored.is_none() => return settled.map(|_| None),
            Some(Target::Key(key))
                if settled.is_some_and(|owner| self.has_key(mapping, owner, key)) =>
            {
                return None;
            }
            Some(Target::Key(key)) => match self.find(mapping[mirror.collection].entity, key) {
                Some(entry) => entry,
                None => return Some(Some(Owner::Key(key.clone()))),
            },
            Some(&Target::Handle(handle)) => self.own(handle)?,
            Some(Target::Unset | Target::Mirror(_) | Target::Owned(_) | Target::Impossible) => {
                return None;
            }
        };
        let owner = Owner::Entry(entry);
        let same = |settled: &Owner| match self.owner_entry(mapping, mirror, settled) {
            None => self.owner_key(settled) == self.key(entry),
            found => found == self.owner_entry(mapping, mirror, &owner),
        };
        (!settled.is_some_and(same)).then_some(Some(owner))
    }

    /// Whether `member`, which has a change, names the collection's owner.
    pub(super) fn names_owner(
        &self,
        mapping: &Mapping,
        collection: Collection,
        member: Entry,
    ) -> bool {
        let owner =
            self.settled(mapping, member, collection.mirror).and_then(|link| link.owner.as_ref());
        owner.and_then(|owner| self.owner_entry(mapping, collection.mirror, owner))
            == Some(collection.owner)
    }

    /// Whether `member`, which has a change, names the collection's owner and was not taken out.
    pub(super) fn is_member(
        &self,
        mapping: &Mapping,
        collection: Collection,
        member: Entry,
    ) -> bool {
        self.names_owner(mapping, collection, member)
            && !self.pending.released.contains(&(collection, member))
    }

    pub(super) fn owner_entry(
        &self,
        mapping: &Mapping,
        mirror: Mirrored,
        owner: &Owner,
    ) -> Option<Entry> {
        match owner {
            Owner::Entry(entry) if self.state(*entry) != State::Evicted => Some(*entry),
            _ => self.find_stored(mapping[mirror.collection].entity, self.owner_key(owner)?),
        }
    }

    fn has_key(&self, mapping: &Mapping, owner: &Owner, key: &Key) -> bool {
        match owner {
            Owner::Entry(entry) => {
                self.key_for(mapping, *entry, key.candidate()).as_ref() == Some(key)
            }
            Owner::Key(own) => own == key,
        }
    }

    pub(super) fn owner_key<'a>(&'a self, owner: &'a Owner) -> Option<&'a Key> {
        match owner {
            Owner::Entry(entry) => self.key(*entry),
            Owner::Key(key) => Some(key),
        }
    }

    pub(super) fn settled(
        &self,
        mapping: &Mapping,
        member: Entry,
        mirror: Mirrored,
    ) -> Option<&Settled> {
        self.pending
            .links
            .get(self.change(member)?.link(self.position_of(mapping, member, mirror)?))
    }

    pub(super) fn settled_mut(
        &mut self,
        mapping: &Mapping,
        member: Entry,
        mirror: Mirrored,
    ) -> Option<&mut Settled> {
        let place = self.change(member)?.link(self.position_of(mapping, member, mirror)?);
        self.pending.links.get_mut(place)
    }

    pub(super) fn position_of(
        &self,
        mapping: &Mapping,
        member: Entry,
        mirror: Mirrored,
    ) -> Option<usize> {
        mapping.mapper(self.entity(member)).mirrored.iter().position(|&known| known == mirror)
    }
}
