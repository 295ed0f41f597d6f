//! Copies a tree of detached values onto the entities that they stand for.
//!
//! The tree is first [surveyed](Store::survey), so that its rows can be loaded and every fault
//! found while the store is still as it was.

use std::collections::VecDeque;
use std::mem;

use dormouse_model::{AttributeId, Cascade, EntityId};
use foldhash::{HashMap, HashSet};

use super::survey::Survey;
use super::{Collection, Entry, Store};
use crate::Result;
use crate::link::{Base, Edit, Listed, Owned, Target, ToMany, ToOne};
use crate::mapping::{AnyComposite, Key, Mapping, View, ViewMut};

#[derive(Default)]
struct Merging {
    /// Entities to go on from, each with the value to copy onto it unless it is new.
    queue: VecDeque<(Entry, Option<Box<dyn AnyComposite>>)>,
    /// Values whose generated ids have no rows, which are inserted under fresh ids.
    renumbered: HashMap<(EntityId, Key), Entry>,
}

impl Store {
    /// Merges a tree whose `survey` has been loaded. On an error, the store is as it was.
    pub(crate) fn merge(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        value: Box<dyn AnyComposite>,
        survey: &Survey,
    ) -> Result<Entry> {
        self.check_rows(mapping, survey)?;
        self.settle(mapping);
        let mut merging = Merging::default();
        let root = self.enqueue(mapping, entity, value, &mut merging);
        while let Some((entry, value)) = merging.queue.pop_front() {
            if let Some(value) = value {
                self.graft(mapping, entry, value, &mut merging);
            }
            self.follow_renumbering(mapping, entry, &merging);
            self.absorb_owned(mapping, entry, Cascade::MERGE, |store, entity, value| {
                store.enqueue(mapping, entity, value, &mut merging)
            });
        }
        self.settle(mapping);
        Ok(root)
    }

    /// Finds or makes the entity that `value` stands for, and queues it.
    fn enqueue(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        value: Box<dyn AnyComposite>,
        merging: &mut Merging,
    ) -> Entry {
        let key = self.key_of(mapping, (entity, &*value)).ok().flatten();
        let known = key.as_ref().and_then(|key| {
            self.find(entity, key)
                .or_else(|| merging.renumbered.get(&(entity, key.clone())).copied())
        });
        if let Some(entry) = known {
            merging.queue.push_back((entry, Some(value)));
            return entry;
        }
        let entry = self.add_value(mapping, entity, value);
        if let Some(key) = key.filter(|key| self.key(entry) != Some(key)) {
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
        for collection in self.collections(mapping, entry) {
            if let ViewMut::Many(incoming) = value.view_mut(&mapping[collection.attribute()].path) {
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
            .map(|it| it.attribute)
            .filter(|&it| entity.version.is_none_or(|(version, _)| version != it));
        let kept: Vec<_> = id.chain(generated).map(|it| &mapping[it].path).collect();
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
        entity.fields.iter().for_each(|&field| swap_at(managed, &mut *value, &mapping[field].path));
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
            } else if attribute.cascades(Cascade::MERGE) {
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

fn swap_at(a: &mut dyn AnyComposite, b: &mut dyn AnyComposite, path: &[u16]) {
    if let Some((a, b)) = a.field_at(path).zip(b.field_at(path)) {
        a.swap(b);
    }
}
