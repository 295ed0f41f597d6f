//! Reads and writes the link fields of the entities in a store.

use dormouse_model::AttributeId;

use super::cells::{foreign_handle, uncascaded};
use super::{Collection, Entry, State, Store};
use crate::link::{Target, ToMany, ToOne};
use crate::mapping::{Key, Mapping, View, ViewMut};
use crate::{Error, ErrorKind, Result};

/// Where a to-one link leads.
pub(crate) enum Lead<'a> {
    Nowhere,
    Loaded(Entry),
    Unloaded(&'a Key),
}

impl Store {
    /// Where `owner`'s to-one `link` leads.
    #[inline]
    pub(crate) fn lead(
        &self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
    ) -> Result<Lead<'_>> {
        let attribute = &mapping[link];
        let key = match self.to_one(mapping, owner, link).map(|link| &link.target) {
            None | Some(Target::Absent) => return Ok(Lead::Nowhere),
            Some(Target::Key(key)) => key,
            Some(&Target::Handle(handle)) => {
                let target = self.own(handle).ok_or_else(|| foreign_handle(attribute))?;
                if self.state(target) != State::Evicted {
                    return Ok(Lead::Loaded(target));
                }
                self.key(target).ok_or_else(|| self.unlinkable(mapping, attribute, target))?
            }
            Some(Target::Owned(_)) => return Err(uncascaded(attribute)),
            Some(Target::Unset | Target::Impossible) => {
                let message = format!("`{}` does not name an entity", attribute.label);
                return Err(Error::new(ErrorKind::NotLoaded, message));
            }
        };
        let found = attribute.target().and_then(|target| self.find(target, key));
        Ok(found.map_or(Lead::Unloaded(key), Lead::Loaded))
    }

    /// The entities that `owner`'s `link` leads to, as far as they are loaded.
    pub(crate) fn targets(&self, mapping: &Mapping, owner: Entry, link: AttributeId) -> Vec<Entry> {
        if let Some(collection) = Collection::of(mapping, owner, link) {
            return self.members(collection).map_or_else(Vec::new, |members| members.to_vec());
        }
        match self.lead(mapping, owner, link) {
            Ok(Lead::Loaded(target)) => vec![target],
            _ => Vec::new(),
        }
    }

    /// Leaves `entry`'s to-one links as they would be read from its row.
    pub(super) fn links_to_keys(&mut self, mapping: &Mapping, entry: Entry) {
        for &attribute in &mapping[self.entity(entry)].links {
            let target = match self.to_one(mapping, entry, attribute).map(|link| &link.target) {
                Some(Target::Unset) if mapping[attribute].optional => Some(Target::Absent),
                Some(&Target::Handle(handle)) => {
                    self.own(handle).and_then(|target| self.key(target)).cloned().map(Target::Key)
                }
                _ => None,
            };
            if let Some(target) = target {
                self.set_link(mapping, entry, attribute, target);
            }
        }
    }

    pub(super) fn set_link(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
        target: Target,
    ) {
        if let Some(link) = self.to_one_mut(mapping, owner, link) {
            link.target = target;
        }
    }

    #[inline]
    pub(super) fn to_one(
        &self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
    ) -> Option<&ToOne> {
        match self.value(owner)?.view(&mapping[link].path) {
            View::One(link) => Some(link),
            _ => None,
        }
    }

    pub(super) fn to_one_mut(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        link: AttributeId,
    ) -> Option<&mut ToOne> {
        match self.value_mut(owner)?.view_mut(&mapping[link].path) {
            ViewMut::One(link) => Some(link),
            _ => None,
        }
    }

    pub(super) fn to_many(&self, mapping: &Mapping, collection: Collection) -> Option<&ToMany> {
        match self.value(collection.owner)?.view(&mapping[collection.attribute()].path) {
            View::Many(links) => Some(links),
            _ => None,
        }
    }

    pub(super) fn to_many_mut(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
    ) -> Option<&mut ToMany> {
        match self.value_mut(collection.owner)?.view_mut(&mapping[collection.attribute()].path) {
            ViewMut::Many(links) => Some(links),
            _ => None,
        }
    }
}
