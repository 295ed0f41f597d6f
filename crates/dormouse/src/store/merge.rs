//! Copies a tree of detached values onto the entities that they stand for.
//!
//! The tree is first [surveyed](Store::survey), so that its rows can be loaded and every fault
//! found while the store is still as it was.

use std::collections::VecDeque;
use std::mem;

use dormouse_model::{AttributeId, Cascade, EntityId};
use foldhash::{HashMap, HashSet};

use super::adopt::key_of;
use super::survey::Survey;
use super::{Collection, Entry, Store};
use crate::Result;
use crate::link::{Base, Edit, Owned, Target, ToMany, ToOne};
use crate::mapping::{AnyComposite, Key, Mapping, ViewMut};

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
        let key = key_of(mapping, (entity, &*value)).ok().flatten();
        let known = key.as_ref().and_then(|key| {
            self.find(entity, key)
                .or_else(|| merging.renumbered.get(&(entity, key.clone())).copied())
        });
        if let Some(entry) = known {
            merging.queue.push_back((entry, Some(value)));
            return entry;
        }
        let entry = self.add_value(mapping, entity, value);
        if let Some(key) = key.filter(|_| self.key(entry).is_none()) {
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
        for &link in &entity.links {
            if let ViewMut::One(incoming @ ToOne { target: Target::Unset, .. }) =
                value.view_mut(&mapping[link].path)
            {
                match self.to_one_mut(mapping, entry, link) {
                    Some(managed) => mem::swap(incoming, managed),
                    None => incoming.target = Target::Absent,
                }
            }
        }
        let Some(managed) = self.value_mut(entry) else { return };
        for path in entity.fields.iter().map(|&field| &mapping[field].path) {
            if let Some((managed, incoming)) = managed.field_at(path).zip(value.field_at(path)) {
                managed.swap(incoming);
            }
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
            if !key_of(mapping, (target, &*value))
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
