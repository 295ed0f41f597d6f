//! Copies a tree of detached values onto the entities that they stand for.
//!
//! The tree is first [surveyed](Store::survey), so that its rows can be loaded and every fault
//! found while the store is still as it was.

use std::collections::VecDeque;
use std::mem;

use dormouse_model::{AttributeId, EntityId, Generator, Source};
use foldhash::{HashMap, HashSet};

use super::adopt::take_owned;
use super::arrival::version_of;
use super::dynamic::shape_components;
use super::survey::Survey;
use super::tenants::tenant_of;
use super::{Arrival, Cell, Collection, Entry, Marks, Store};
use crate::link::{Base, Edit, Listed, Owned, Target, ToMany, ToOne};
use crate::mapping::{AnyComposite, Key, Mapping, View, ViewMut};
use crate::{Replication, Result};

struct Merging {
    arrival: Arrival,
    /// Entities to go on from, each with the value to copy onto it unless it is new.
    queue: VecDeque<(Entry, Option<Box<dyn AnyComposite>>)>,
    /// Values whose generated ids have no rows, which are inserted under fresh ids.
    renumbered: HashMap<(EntityId, Key), Entry>,
    /// What the store had before any new value.
    marks: Marks,
}

impl Store {
    /// Merges a tree whose `survey` has been loaded. On an error, the store is as it was.
    pub(crate) fn merge(
        &mut self,
        mapping: &Mapping,
        (entity, value): (EntityId, Box<dyn AnyComposite>),
        survey: Survey,
        arrival: Arrival,
    ) -> Result<Entry> {
        self.check_rows(mapping, &survey, arrival)?;
        self.settle(mapping);
        self.admit_twins(mapping, survey, arrival);
        let (mut merging, mut entries) = (
            Merging {
                arrival,
                queue: VecDeque::new(),
                renumbered: HashMap::default(),
                marks: self.marks(),
            },
            Vec::new(),
        );
        let root = self.enqueue(mapping, entity, value, &mut merging);
        while let Some((entry, value)) = merging.queue.pop_front() {
            if let Some(value) = value {
                self.graft(mapping, entry, value, &mut merging);
            }
            self.follow_renumbering(mapping, entry, &merging);
            self.absorb_owned(
                mapping,
                entry,
                |link| arrival.follows(link),
                |store, entity, value| store.enqueue(mapping, entity, value, &mut merging),
            );
            entries.push(entry);
        }
        for entry in entries {
            match arrival {
                Arrival::Unchanged(_) => self.take_as_stored(mapping, entry),
                Arrival::Replicate(_) => {
                    let change = self.touch(mapping, entry);
                    self.pending.changes[change.index()].is_replica = true;
                }
                _ => {}
            }
        }
        self.settle(mapping);
        Ok(root)
    }

    fn admit_twins(&mut self, mapping: &Mapping, survey: Survey, arrival: Arrival) {
        for (entity, needs) in survey {
            for (key, twin) in needs.twins {
                // Its row may have come with another that was read.
                if self.find(entity, &key).is_none() {
                    let entry = self.admit_twin(mapping, entity, key, twin);
                    if !matches!(arrival, Arrival::Unchanged(_)) {
                        self.presume_rows(mapping, entry);
                        self.forget_baseline(mapping, entry);
                        self.join_named_owners(mapping, entry);
                    }
                }
            }
        }
    }

    /// The row of a changed twin may name other owners than it does, so it counts as moved.
    fn join_named_owners(&mut self, mapping: &Mapping, twin: Entry) {
        for &mirror in &mapping.mapper(self.entity(twin)).mirrored {
            // Only the database can tell whether a member meets a restriction.
            let many = mapping[mirror.collection].to_many();
            let is_plain = many.is_some_and(|many| many.listing.restriction.is_none());
            if let Some(link) = self.settled_mut(mapping, twin, mirror).filter(|_| is_plain) {
                link.moved = true;
                if let Some(owner) = link.owner.clone() {
                    self.join(mapping, mirror, &owner, twin);
                }
            }
        }
    }

    /// The rows of its lists are not known, so an edit to one writes it whole.
    fn take_as_stored(&mut self, mapping: &Mapping, entry: Entry) {
        self.has_reattached = true;
        self.doubt_elements(mapping, entry, |_| true);
        self.links_to_keys(mapping, entry);
        self.rebaseline(mapping, entry);
        self.forget_labels(mapping, entry);
    }

    /// Whether `value` takes the place of what `entry` holds.
    fn prevails(
        &self,
        mapping: &Mapping,
        value: &dyn AnyComposite,
        entry: Entry,
        arrival: Arrival,
    ) -> bool {
        match arrival {
            Arrival::Replicate(Replication::Ignore) => false,
            Arrival::Replicate(Replication::LatestVersion) => {
                let own = version_of(mapping, (self.entity(entry), value)).map(Cell::Value);
                own.zip(self.version(mapping, entry))
                    .is_none_or(|(own, stored)| stored.is_null() || stored < own)
            }
            _ => true,
        }
    }

    /// Finds or makes the entity that `value` stands for, and queues it.
    fn enqueue(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        mut value: Box<dyn AnyComposite>,
        merging: &mut Merging,
    ) -> Entry {
        let key = self.key_of(mapping, (entity, &*value)).ok().flatten();
        let known = key.as_ref().and_then(|key| {
            self.find(entity, key)
                .or_else(|| merging.renumbered.get(&(entity, key.clone())).copied())
        });
        let is_placeholder = !matches!(merging.arrival, Arrival::Replicate(_))
            && key.as_ref().is_some_and(|key| self.is_placeholder(mapping, entity, key));
        if let Some(entry) = known.filter(|&it| !(is_placeholder && merging.marks.precede(it))) {
            self.hand_out(entry);
            if self.prevails(mapping, &*value, entry, merging.arrival) {
                merging.queue.push_back((entry, Some(value)));
            }
            return entry;
        }
        let entry = match merging.arrival {
            Arrival::Replicate(_) if mapping[entity].generated_id().is_some() => {
                self.add_keyed(mapping, entity, value, key.clone())
            }
            Arrival::Replicate(_) => self.add_value(mapping, entity, value),
            _ => {
                self.announce_merged(mapping, entity, &mut *value);
                self.add_value(mapping, entity, value)
            }
        };
        if let Some(key) = key.filter(|key| !is_placeholder && self.key(entry) != Some(key)) {
            merging.renumbered.insert((entity, key), entry);
        }
        merging.queue.push_back((entry, None));
        entry
    }

    /// Moves the fields of `value` into `entry`, except for links that `value` has not loaded.
    fn graft(
        &mut self,
        mapping: &Mapping,
        entry: Entry,
        mut value: Box<dyn AnyComposite>,
        merging: &mut Merging,
    ) {
        self.note_edit(mapping, entry);
        shape_components(mapping, self.entity(entry), &mut *value);
        for collection in self.collections(mapping, entry) {
            let mut field = value.view_mut(&mapping[collection.attribute()].path);
            if matches!(merging.arrival, Arrival::Unchanged(_)) {
                self.unload_incoming(mapping, collection, &mut field, merging);
            }
            if let ViewMut::Many(incoming) = field {
                self.rebase(mapping, collection, incoming, merging);
            }
        }
        let entity = &mapping[self.entity(entry)];
        let mapper = mapping.mapper(self.entity(entry));
        let links = entity.links.iter().filter(|&&link| mapping[link].entity == self.entity(entry));
        let paths: Vec<_> = links
            .chain(mapper.lazy.iter().map(|(lazy, _)| lazy))
            .map(|&it| &mapping[it].path)
            .collect();
        // The row's own spelling of its id stays, and so does what was generated for it.
        let key = self.key_of(mapping, (self.entity(entry), &*value)).ok().flatten();
        let id = entity.id().iter().copied().filter(|_| key.as_ref() != self.key(entry));
        let generated = entity
            .generated
            .iter()
            .filter(|it| !is_replicated(mapping, it, merging.arrival))
            .map(|it| it.attribute)
            .filter(|&it| entity.version.is_none_or(|(version, _)| version != it));
        let names_none = |_: &_| tenant_of(mapping, (self.entity(entry), &*value)).is_none();
        let tenant = entity.tenant.map(|(it, _)| it).filter(names_none);
        let kept: Vec<_> = id.chain(generated).chain(tenant).map(|it| &mapping[it].path).collect();
        let Some(managed) = self.value_mut(entry) else { return };
        kept.into_iter().for_each(|path| swap_at(managed, &mut *value, path));
        // What is unloaded trades places twice, and so stays as it is in the session.
        for path in paths {
            if matches!(
                value.view(path),
                View::Unloaded | View::One(ToOne { target: Target::Unset | Target::Mirror(_), .. })
            ) {
                match (managed.field_at(path), value.field_at(path)) {
                    (Some(managed), Some(incoming)) => managed.swap(incoming),
                    (None, Some(incoming)) => {
                        if let ViewMut::One(incoming) = incoming.view() {
                            incoming.target = Target::Absent;
                        }
                    }
                    _ => {}
                }
            }
        }
        if merging.arrival.reattaches() {
            return self.arena_mut(entry).shelf.put(entry.slot as usize, value);
        }
        entity.fields.iter().for_each(|&field| swap_at(managed, &mut *value, &mapping[field].path));
    }

    /// Empties the `field` of an unchanged value for `collection`, whose members may arrive too.
    fn unload_incoming(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        field: &mut ViewMut<'_>,
        merging: &mut Merging,
    ) {
        let (attribute, owned) = (&mapping[collection.attribute()], take_owned(field));
        match field {
            ViewMut::One(link) => link.target = Target::Unset,
            ViewMut::Many(links) => links.reset(Base::Unloaded, None),
            _ => {}
        }
        if let Some((owned, target)) =
            owned.zip(attribute.target()).filter(|_| merging.arrival.follows(attribute))
        {
            owned
                .into_values()
                .into_iter()
                .for_each(|value| _ = self.enqueue(mapping, target, value, merging));
        }
    }

    /// Restates `incoming` as edits to the managed collection, unless it stands for the whole.
    fn rebase(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        incoming: &mut ToMany,
        merging: &mut Merging,
    ) {
        let state = incoming.state_mut();
        match &mut state.base {
            // The members that it was copied with are another database's.
            Base::Copied { .. } if matches!(merging.arrival, Arrival::Replicate(_)) => return,
            Base::Copied { owner, members }
                if self.key(collection.owner) == Some(owner)
                    && collection.mirror.is_sequence(mapping) =>
            {
                // Its order is merged too, so it replaces the list. What others added since comes
                // last.
                let copied: HashSet<_> = members.iter().collect();
                let known =
                    self.targets(mapping, collection.owner, collection.attribute()).into_iter();
                let since = known
                    .filter(|&member| self.key(member).is_none_or(|key| !copied.contains(key)));
                let since: Vec<_> = since
                    .map(|member| Edit::Add(Listed::Handle(self.handle(member)), usize::MAX))
                    .collect();
                state.edits.extend(since);
                return;
            }
            Base::Copied { owner, members } if self.key(collection.owner) == Some(owner) => {
                let members = mem::take(members);
                let (removals, added) = self.merge_copied(
                    mapping,
                    collection.attribute(),
                    members,
                    state.owned.take(),
                    merging,
                );
                state.edits.splice(..0, removals);
                state.owned = added;
            }
            Base::Copied { .. } | Base::Empty => return,
            Base::Managed(stamp) if self.own(stamp.owner).is_some() => return,
            Base::Managed(_) | Base::Unloaded => {}
        }
        let Some(managed) = self.to_many_mut(mapping, collection).map(ToMany::state_mut) else {
            return;
        };
        state.base = mem::take(&mut managed.base);
        state.edits.splice(..0, managed.edits.drain(..));
        state.keys.splice(..0, managed.keys.drain(..));
        let owned = [managed.owned.take(), state.owned.take()].into_iter().flatten();
        state.owned = Owned::collect(owned.flat_map(Owned::into_values));
    }

    /// Merges the members that a copied collection still has. Gives the removals of those that it
    /// has lost, and the values that it has gained.
    fn merge_copied(
        &mut self,
        mapping: &Mapping,
        collection: AttributeId,
        copied: Vec<Key>,
        values: Option<Owned>,
        merging: &mut Merging,
    ) -> (Vec<Edit>, Option<Owned>) {
        let attribute = &mapping[collection];
        let target = attribute.target().unwrap_or(attribute.entity);
        let mut lost: HashSet<_> = copied.iter().collect();
        let mut gained = Vec::new();
        for value in values.into_iter().flat_map(Owned::into_values) {
            if !self
                .key_of(mapping, (target, &*value))
                .ok()
                .flatten()
                .is_some_and(|key| lost.remove(&key))
            {
                gained.push(value);
            } else if merging.arrival.follows(attribute) {
                self.enqueue(mapping, target, value, merging);
            }
        }
        let lost =
            copied.iter().filter(|key| lost.contains(key)).filter_map(|key| self.find(target, key));
        (lost.map(|member| Edit::Remove(self.handle(member))).collect(), Owned::collect(gained))
    }

    fn follow_renumbering(&mut self, mapping: &Mapping, entry: Entry, merging: &Merging) {
        for &link in &mapping[self.entity(entry)].links {
            if let Some(ToOne { target: Target::Key(key), .. }) = self.to_one(mapping, entry, link)
                && let Some(target) = mapping[link].target()
                && let Some(&target) = merging.renumbered.get(&(target, key.clone()))
            {
                self.set_link(mapping, entry, link, Target::Handle(self.handle(target)));
            }
        }
    }
}

/// Whether the value that another database was given by `generator` overwrites the one here.
fn is_replicated(mapping: &Mapping, generator: &Generator, arrival: Arrival) -> bool {
    let rules = mapping[generator.attribute].rules;
    matches!(arrival, Arrival::Replicate(_))
        && !matches!(generator.source, Source::Database | Source::Sql(_))
        && (generator.always || (rules.updatable && !rules.immutable))
}

pub(super) fn swap_at(a: &mut dyn AnyComposite, b: &mut dyn AnyComposite, path: &[u16]) {
    if let Some((a, b)) = a.field_at(path).zip(b.field_at(path)) {
        a.swap(b);
    }
}
