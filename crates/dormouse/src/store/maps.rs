//! The keys of the members of a map of entities, and the order of a sorted collection.

use dormouse_model::AttributeId;
use dormouse_sql::Value;
use foldhash::{HashMap, HashSet};
use hashlink::LinkedHashMap;

use super::change::{Hold, Need};
use super::collection::Update;
use super::{Collection, Entry, Members, Store};
use crate::mapping::{Mapping, View};
use crate::{Error, ErrorKind, Result};

impl Store {
    /// `members`, in the order of the comparator of `collection` if it has one.
    #[inline]
    pub(crate) fn sorted(
        &self,
        mapping: &Mapping,
        collection: AttributeId,
        mut members: Members,
    ) -> Members {
        if let Some(compare) = mapping[collection].to_many().and_then(|many| many.listing.sorted) {
            members.rewrite(|members| {
                members.sort_by(|&a, &b| match (self.value(a), self.value(b)) {
                    (Some(a), Some(b)) => compare(a, b),
                    (a, b) => a.is_some().cmp(&b.is_some()),
                });
            });
        }
        members
    }

    /// Each of `members` with its key in `map`.
    pub(crate) fn keyed(
        &self,
        mapping: &Mapping,
        map: AttributeId,
        members: &Members,
    ) -> Result<Vec<(Value, Entry)>> {
        let (label, mut seen) = (&mapping[map].label, HashSet::default());
        let entry = |&member: &Entry| {
            let what = || self.describe(mapping, member);
            match self.map_key(mapping, map, member) {
                Some(key) if seen.insert(key.clone()) => Ok((key, member)),
                Some(_) => Err(Error::new(
                    ErrorKind::TooManyRows,
                    format!("{} has the key of another member of `{label}`", what()),
                )),
                None => {
                    Err(Error::new(ErrorKind::Data, format!("{} has no key in `{label}`", what())))
                }
            }
        };
        members.iter().map(entry).collect()
    }

    /// Fails if a member has joined a map that stores its key, and has none. One that has left
    /// loses its key.
    pub(crate) fn complete_map_keys(&mut self, mapping: &Mapping) -> Result<()> {
        let mirrors = self.pending.touched.iter().flat_map(|&it| &mapping.mapper(it).mirrored);
        let is_stored = |&key: &AttributeId| {
            mapping[key].shadow.is_some() && mapping[mapping[key].columns[0]].is_stored()
        };
        let maps = mirrors
            .filter_map(|&it| Some((it, mapping[it.collection].map_key().filter(is_stored)?)));
        for (mirror, key) in maps.collect::<Vec<_>>() {
            for member in self.changes().iter().map(|change| change.entry).collect::<Vec<_>>() {
                let link = self.settled(mapping, member, mirror);
                let Some(link) = link.filter(|it| it.moved && self.state(member).is_managed())
                else {
                    continue;
                };
                if link.owner.is_none() {
                    self.assign(mapping, member, key, Value::Null)?;
                } else if self.is_surely_listed(mapping, mirror.collection, member)
                    && self.map_key(mapping, mirror.collection, member).is_none()
                {
                    let (what, label) =
                        (self.describe(mapping, member), &mapping[mirror.collection].label);
                    return Err(Error::misuse(format!(
                        "{what} has no key in `{label}`; add it with `insert`"
                    )));
                }
            }
        }
        Ok(())
    }

    /// Whether `map` shows `member` if that links to its owner.
    fn is_surely_listed(&self, mapping: &Mapping, map: AttributeId, member: Entry) -> bool {
        mapping[map].to_many().is_some_and(|many| many.listing.restriction.is_none())
            && self.is_of_subtype(mapping, map, member)
    }

    /// Adds to `update` the keys that members were inserted with, and takes out those displaced.
    pub(super) fn read_keys(
        &self,
        mapping: &Mapping,
        collection: Collection,
        update: &mut Update,
    ) -> Result<(), Hold> {
        let View::Many(links) = self.view(mapping, collection.owner, collection.attribute()) else {
            return Ok(());
        };
        if links.state().keys.is_empty() {
            return Ok(());
        }
        let known = match self.members(collection) {
            _ if update.replaces => Vec::new(),
            Some(members) if self.evicted_members(collection).is_none() => members.to_vec(),
            _ => return Err(Hold::Needs(Need::Collections(vec![collection]))),
        };
        let (added, mut keys) = (HashSet::from_iter(update.added.clone()), LinkedHashMap::new());
        for (member, key) in &links.state().keys {
            keys.extend(
                self.own(*member).filter(|it| added.contains(it)).map(|it| (it, key.clone())),
            );
        }
        let map = collection.attribute();
        let is_formula =
            mapping[map].map_key().is_some_and(|it| !mapping[mapping[it].columns[0]].is_stored());
        if is_formula
            && keys.iter().any(|(&it, key)| self.map_key(mapping, map, it).as_ref() != Some(key))
        {
            return Err(Hold::Fault(Error::misuse(format!(
                "the keys of `{}` are a formula; add a member with `push`",
                mapping[map].label
            ))));
        }
        let holders: HashMap<_, _> = keys.iter().map(|(&member, key)| (key, member)).collect();
        let is_displaced = |member: &Entry| {
            let key = keys.get(member).cloned().or_else(|| self.map_key(mapping, map, *member));
            key.and_then(|key| holders.get(&key).copied()).is_some_and(|holder| holder != *member)
        };
        update.removed.extend(known.into_iter().chain(added).filter(is_displaced));
        update.added.retain(|member| !is_displaced(member));
        update.keys = keys
            .iter()
            .filter(|(it, _)| !is_displaced(it))
            .map(|(&it, key)| (it, key.clone()))
            .collect();
        Ok(())
    }

    pub(super) fn give_keys(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        keys: Vec<(Entry, Value)>,
    ) {
        let map = collection.attribute();
        let Some(attribute) = mapping[map].map_key() else { return };
        for (member, key) in keys {
            if self.map_key(mapping, map, member).as_ref() != Some(&key) {
                self.raise_version(mapping, collection.owner, map);
            }
            self.touch(mapping, member);
            if let Err(fault) = self.assign(mapping, member, attribute, key) {
                self.pending.fault.get_or_insert(fault);
            }
        }
    }

    pub(crate) fn map_key(
        &self,
        mapping: &Mapping,
        map: AttributeId,
        member: Entry,
    ) -> Option<Value> {
        match self.view(mapping, member, mapping[map].map_key()?) {
            View::Converted(stored) => stored.ok()?.any_view().stored(),
            view => view.stored(),
        }
        .filter(|key| !key.is_null())
    }
}
