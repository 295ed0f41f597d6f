//! Works out, for the flush, what follows from settled links: deletions that the database makes,
//! orphans of to-one links, positions in lists and the versions of owners.

use std::collections::VecDeque;
use std::mem;

use dormouse_model::{Attribute, AttributeId, CandidateId, Cascade, EntityId, Storage, ToOne};
use dormouse_sql::Value;
use foldhash::{HashMap, HashSet};

use super::keys::key_of_cells;
use super::settle::Owner;
use super::{Change, Collection, Entry, Lead, Removal, State, Store};
use crate::Result;
use crate::link::Target;
use crate::mapping::{Key, Mapping, Mirrored};

impl Store {
    /// The targets that links name by another key than the one that they store.
    pub(crate) fn keys_to_translate(&self, mapping: &Mapping) -> Vec<(AttributeId, Key)> {
        let mut keys = Vec::new();
        for (link, owner) in self.changed_links(mapping, |one| one.candidate != CandidateId::ID) {
            let candidate = mapping[link].to_one().map(|one| one.candidate);
            for field in self.to_ones(mapping, owner.entry, link) {
                if let Target::Key(key) = &field.target
                    && Some(key.candidate()) != candidate
                {
                    keys.push((link, key.clone()));
                }
            }
        }
        keys
    }

    /// The lazy attributes that a user's own update will take, and that changed entities lack.
    pub(crate) fn needed_by_updates(&self, mapping: &Mapping) -> Vec<(AttributeId, Entry)> {
        let needed =
            self.pending.touched.iter().flat_map(|&it| &mapping.mapper(it).needed_by_update);
        let lacking =
            needed.flat_map(|&lazy| self.changes().iter().map(move |change| (lazy, change.entry)));
        lacking
            .filter(|&(lazy, it)| {
                self.state(it) == State::Stored && self.is_unloaded(mapping, it, lazy)
            })
            .collect()
    }

    /// The former targets of to-one links with orphan removal, which no such link names now.
    pub(crate) fn let_go(&self, mapping: &Mapping) -> Vec<(AttributeId, Key)> {
        let (mut former, mut named) = (Vec::new(), HashSet::default());
        for (link, change) in self.changed_links(mapping, |one| one.link.orphan_removal) {
            let Some(one) = mapping[link].to_one() else { continue };
            former.extend(self.stored_key(mapping, change, link).map(|key| (link, key)));
            named.extend(
                match self.lead(mapping, change.entry, link) {
                    Ok(Lead::Loaded(target)) => {
                        self.key_for(mapping, target, one.candidate).map(|key| (link, key))
                    }
                    Ok(Lead::Unloaded(key)) => Some((link, key.clone())),
                    _ => None,
                }
                .filter(|_| self.state(change.entry).is_managed()),
            );
        }
        // A removed owner's own target goes by its cascade.
        former.retain(|stored| !named.contains(stored));
        former
    }

    /// Removes the entities here whose rows the database deletes with those of `removed`.
    pub(crate) fn remove_dependants(&mut self, mapping: &Mapping, removed: &[Entry]) {
        let (mut dependants, mut doomed) = (HashMap::<_, Vec<_>>::default(), VecDeque::new());
        for link in deleting_links(mapping, removed.iter().map(|&entry| self.entity(entry))) {
            for entry in self.managed(mapping[link].entity) {
                match self.lead(mapping, entry, link) {
                    Ok(Lead::Loaded(target)) if self.is_kept(mapping, target) => {}
                    Ok(Lead::Loaded(target)) if self.state(target) == State::Removed => {
                        doomed.push_back((entry, link));
                    }
                    Ok(Lead::Loaded(target)) => {
                        dependants.entry(target).or_default().push((entry, link));
                    }
                    _ => {}
                }
            }
        }
        while let Some((entry, link)) = doomed.pop_front() {
            if self.state(entry).is_managed() {
                self.remove_dependant(mapping, entry, link);
                doomed.extend(dependants.remove(&entry).unwrap_or_default());
            }
        }
    }

    fn remove_dependant(&mut self, mapping: &Mapping, entry: Entry, link: AttributeId) {
        self.remove(mapping, entry);
        // No marker can keep a row that the database deletes.
        if mapping.marker(self.entity(entry)).is_some() {
            self.purge(mapping, entry);
        }
        let stored = self.change(entry).and_then(|change| self.stored_key(mapping, change, link));
        let stored = stored
            .zip(mapping[link].target())
            .and_then(|(key, target)| self.find_stored(target, &key));
        // The database deletes only the row that holds the link.
        let is_one_row = mapping[mapping[link].entity].tables.len() == 1;
        if is_one_row && stored.is_some_and(|target| self.state(target) == State::Removed) {
            self.set_removal(mapping, entry, Removal::ByDatabase);
        }
    }

    /// Empties the collections of `removed` whose links are theirs to write, and that do not
    /// cascade the removal. Those that `may_hide` members are read again.
    pub(crate) fn release_members_of(
        &mut self,
        mapping: &Mapping,
        removed: &[Entry],
        may_hide: impl Fn(AttributeId) -> bool,
    ) {
        for collection in
            removed.iter().flat_map(|&owner| self.collections(mapping, owner)).collect::<Vec<_>>()
        {
            let link = &mapping[collection.mirror.link];
            if link.shadow.is_some()
                && collection.table(mapping).is_none()
                && !mapping[collection.attribute()].cascades(Cascade::REMOVE)
                && link.to_one().is_some_and(|one| !one.deleted_with_target)
            {
                self.replace_members(mapping, collection, &[]);
                if may_hide(collection.attribute()) {
                    self.pending.replaced.replace(collection);
                }
            }
        }
    }

    /// The owners that members have joined or left, of the collections that pass `test`.
    pub(crate) fn owners_moved_between(
        &self,
        mapping: &Mapping,
        test: impl Fn(AttributeId) -> bool,
    ) -> Vec<(Mirrored, Result<Entry, Key>)> {
        let mut owners = Vec::new();
        let mut mirrors = self.touched().iter().flat_map(|&it| &mapping.mapper(it).mirrored);
        if !mirrors.any(|mirror| test(mirror.collection)) {
            return owners;
        }
        for change in &self.pending.changes {
            let links = &self.pending.links[change.link(0)..];
            let mirrors = mapping.mapper(self.entity(change.entry)).mirrored.iter().zip(links);
            for (&mirror, link) in
                mirrors.filter(|(mirror, link)| link.moved && test(mirror.collection))
            {
                let resolve =
                    |owner: Owner| match (self.owner_entry(mapping, mirror, &owner), owner) {
                        (Some(entry), _) => Some(Ok(entry)),
                        (None, Owner::Key(key)) => Some(Err(key)),
                        (None, Owner::Entry(entry)) => self.key(entry).cloned().map(Err),
                    };
                let ends = [link.stored.clone().map(Owner::Key), link.owner.clone()]
                    .map(|end| end.and_then(resolve));
                let is_back = ends[0] == ends[1] && self.state(change.entry) != State::New;
                if self.state(change.entry) != State::Evicted && !is_back {
                    owners.extend(ends.into_iter().flatten().map(|owner| (mirror, owner)));
                }
            }
        }
        owners
    }

    /// The lists whose members are in a new order, whether or not any has joined or left.
    pub(crate) fn take_rearranged(&mut self) -> Vec<Collection> {
        mem::take(&mut self.pending.rearranged)
    }

    /// Gives each member of a loaded list the position that it has there, of those not `taken`.
    pub(crate) fn number_members(
        &mut self,
        mapping: &Mapping,
        list: Collection,
        taken: &HashSet<i64>,
    ) -> Result<()> {
        let Some((position, base)) = position_of(mapping, list.attribute()) else { return Ok(()) };
        let free = (base..).filter(|number| !taken.contains(number));
        for (&member, number) in self.members(list).cloned().unwrap_or_default().iter().zip(free) {
            let held = self.view(mapping, member, position).stored() == Some(Value::Int(number));
            if !held && self.state(member).is_managed() {
                self.touch(mapping, member);
                self.assign(mapping, member, position, Value::Int(number))?;
                self.raise_version(mapping, list.owner, list.attribute());
            }
        }
        Ok(())
    }

    /// Has the flush raise the version of `owner`, if a change to its `attribute` does that.
    pub(crate) fn raise_version(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        attribute: AttributeId,
    ) {
        if mapping[attribute].rules.versioned
            && self.state(owner) == State::Stored
            && !self.is_read_only(owner)
        {
            let change = self.touch(mapping, owner);
            self.pending.changes[change.index()].raises_version = true;
        }
    }

    /// Each to-one link that passes `test` of each changed entity.
    fn changed_links<'a>(
        &'a self,
        mapping: &'a Mapping,
        test: fn(&ToOne) -> bool,
    ) -> impl Iterator<Item = (AttributeId, &'a Change)> {
        let links = self
            .pending
            .touched
            .iter()
            .flat_map(|&entity| mapping[entity].links.iter().map(move |&link| (entity, link)));
        links.filter(move |&(_, link)| mapping[link].to_one().is_some_and(test)).flat_map(
            move |(entity, link)| {
                let changes = self
                    .pending
                    .changes
                    .iter()
                    .filter(move |change| self.entity(change.entry) == entity);
                changes
                    .filter(|change| self.state(change.entry) != State::Evicted)
                    .map(move |change| (link, change))
            },
        )
    }

    /// The key that the row of a changed entity holds for its own `link`.
    fn stored_key(&self, mapping: &Mapping, change: &Change, link: AttributeId) -> Option<Key> {
        let (attribute, rows) = (&mapping[link], self.baseline(mapping, change)?);
        let one = attribute.to_one().filter(|_| attribute.entity == self.entity(change.entry))?;
        let cell = |&column| rows[mapping.mapper(attribute.entity).offset(column)].clone();
        key_of_cells(one.candidate, attribute.columns.iter().map(cell))
    }
}

/// The attribute that holds a member's position in `collection`, and the first position, if it is a
/// list that its members store.
pub(crate) fn position_of(
    mapping: &Mapping,
    collection: AttributeId,
) -> Option<(AttributeId, i64)> {
    match mapping[collection].to_many()?.storage {
        Storage::Link { position, .. } => position,
        Storage::Table { .. } => None,
    }
}

/// The links along which the database passes on a deletion of any of `entities`, however far.
fn deleting_links(mapping: &Mapping, entities: impl Iterator<Item = EntityId>) -> Vec<AttributeId> {
    let mut reached: HashSet<_> = entities.collect();
    let (mut unvisited, mut links) = (Vec::from_iter(reached.iter().copied()), Vec::new());
    while let Some(target) = unvisited.pop() {
        let is_wanted = |link: &Attribute| {
            link.to_one().is_some_and(|one| one.deleted_with_target && one.link.target == target)
        };
        for (link, attribute) in mapping.attributes().filter(|(_, link)| is_wanted(link)) {
            links.push(link);
            unvisited.extend(reached.insert(attribute.entity).then_some(attribute.entity));
        }
    }
    links.sort_unstable();
    links
}
