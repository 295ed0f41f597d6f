//! Takes entities out of the store, and gives their values back.

use std::mem;
use std::ops::Range;

use dormouse_model::{AttributeId, Cascade};
use foldhash::{HashMap, HashSet};

use super::links::edit_views;
use super::settle::Owner;
use super::{Collection, Entry, State, Store};
use crate::link::{Base, Edit, Listed, Owned, Target};
use crate::mapping::{AnyComposite, Key, Mapping, View, ViewMut};

/// An entity that is being evicted, and its cascading links.
struct Leaver {
    entry: Entry,
    links: Vec<Branch>,
}

struct Branch {
    link: AttributeId,
    /// The leavers that it leads to.
    targets: Range<usize>,
    /// What those come on top of, if it is a collection.
    base: Base,
}

impl Store {
    /// Evicts `root` and the loaded entities that cascade from it, and gives them as a tree.
    pub(crate) fn evict(
        &mut self,
        mapping: &Mapping,
        root: Entry,
    ) -> Option<Box<dyn AnyComposite>> {
        // Other entities' edits decide what belongs to the root. Its own leave with it.
        self.pending.unsettled.retain(|&entry| entry != root);
        self.settle(mapping);
        let leavers = self.leavers(mapping, root);
        leavers.iter().for_each(|leaver| self.take_back_id(mapping, leaver.entry));
        let mut leaving = Vec::new();
        for leaver in &leavers {
            self.links_to_keys(mapping, leaver.entry);
            self.undo_moves(mapping, leaver.entry, &mut leaving);
        }
        self.drop_members(mapping, leaving);
        let mut values: Vec<_> =
            leavers.iter().map(|leaver| self.take(mapping, leaver.entry)).collect();
        let entries: Vec<_> = leavers.iter().map(|leaver| leaver.entry).collect();
        // Each leaver comes after its owner, so in reverse every value is whole before it moves.
        for (index, leaver) in leavers.into_iter().enumerate().rev() {
            for Branch { link, targets, base } in leaver.links {
                let taken = values[targets.clone()].iter_mut().map(Option::take);
                let taken = entries[targets].iter().copied().zip(taken).collect();
                self.attach(mapping, &mut **values[index].as_mut()?, link, base, taken);
            }
        }
        values.into_iter().next()?
    }

    /// Lets go of the entities whose eager attributes could not be loaded. No user has seen them,
    /// and the next to ask for one loads it afresh.
    pub(crate) fn discard_incomplete(&mut self, mapping: &Mapping) {
        let (unseen, queued): (Vec<_>, _) =
            mem::take(&mut self.incomplete).into_iter().partition(|&it| self.change(it).is_none());
        self.incomplete = queued;
        for entry in unseen {
            self.take(mapping, entry);
        }
    }

    fn leavers(&self, mapping: &Mapping, root: Entry) -> Vec<Leaver> {
        let mut leavers = vec![Leaver { entry: root, links: Vec::new() }];
        let mut seen = HashSet::from_iter([root]);
        let mut taken_out = self.taken_out(mapping, root);
        let mut next = 0;
        while let Some(&Leaver { entry, .. }) = leavers.get(next) {
            let links = mapping[self.entity(entry)].links.iter().copied();
            for link in links.filter(|&link| mapping[link].cascades(Cascade::EVICT)) {
                let collection = Collection::of(mapping, entry, link);
                let mut targets = match collection {
                    // A user has put another collection there, which the value keeps.
                    Some(found) if !self.is_stamped(mapping, found) => continue,
                    Some(found) => self.known_members(mapping, found),
                    None => self.targets(mapping, entry, link),
                };
                let lost = collection.and_then(|it| taken_out.remove(&it)).unwrap_or_default();
                targets.retain(|&target| {
                    self.state(target) != State::Evicted
                        && !lost.contains(&target)
                        && seen.insert(target)
                });
                let had = targets.iter().chain(&lost).copied();
                let base = collection.map_or(Base::Unloaded, |it| self.detached_base(it, had));
                let start = leavers.len();
                leavers
                    .extend(targets.into_iter().map(|entry| Leaver { entry, links: Vec::new() }));
                let targets = start..leavers.len();
                leavers[next].links.push(Branch { link, targets, base });
            }
            next += 1;
        }
        leavers
    }

    /// The members that each collection has lost since the last flush. Only `root` is unsettled.
    fn taken_out(&self, mapping: &Mapping, root: Entry) -> HashMap<Collection, HashSet<Entry>> {
        let mut taken_out = HashMap::<_, HashSet<_>>::default();
        for &(collection, member) in &self.pending.released {
            taken_out.entry(collection).or_default().insert(member);
        }
        for collection in self.collections(mapping, root) {
            let View::Many(links) = self.view(mapping, root, collection.attribute()) else {
                continue;
            };
            for edit in links.state().net_edits() {
                if let &Edit::Remove(member) = edit {
                    taken_out.entry(collection).or_default().extend(self.own(member));
                }
            }
        }
        taken_out
    }

    /// The base with which merging the value would redo the edits to a collection that `had` these.
    fn detached_base(&self, collection: Collection, had: impl Iterator<Item = Entry>) -> Base {
        match self.key(collection.owner) {
            _ if self.members(collection).is_none() => Base::Unloaded,
            Some(owner) if !self.pending.replaced.contains(&collection) => Base::Copied {
                owner: owner.clone(),
                members: had.filter_map(|member| self.key(member).cloned()).collect(),
            },
            _ => Base::Empty,
        }
    }

    /// Puts `member` back in the collections that its row names, as its pending writes are off.
    fn undo_moves(
        &mut self,
        mapping: &Mapping,
        member: Entry,
        leaving: &mut Vec<(Collection, Entry)>,
    ) {
        for &mirror in &mapping.mapper(self.entity(member)).mirrored {
            let Some(link) = self.settled(mapping, member, mirror) else { continue };
            let stored = link.stored.clone().map(Owner::Key);
            let loaded =
                |owner: &Option<Owner>| self.loaded_collection(mapping, mirror, owner.as_ref()?);
            let (from, to) = (loaded(&link.owner), loaded(&stored));
            let listed = from.filter(|&from| self.is_member(mapping, from, member));
            if listed != to {
                leaving.extend(listed.map(|from| (from, member)));
                if let Some(stored) = stored.filter(|_| to.is_some()) {
                    self.join(mapping, mirror, &stored, member);
                }
            }
        }
    }

    /// Takes the value of `entry`, with nothing left in its links that needs this store.
    pub(crate) fn take(
        &mut self,
        mapping: &Mapping,
        entry: Entry,
    ) -> Option<Box<dyn AnyComposite>> {
        self.remember(mapping, entry);
        self.open(mapping, entry);
        let mut value = self.arena_mut(entry).shelf.take(entry.slot as usize)?;
        self.slot_mut(entry).state = State::Evicted;
        self.has_evicted = true;
        self.forget_identity(entry);
        for collection in self.collections(mapping, entry) {
            self.close_roster(mapping, collection);
        }
        let own_fields = |link: &&AttributeId| mapping[**link].entity == self.entity(entry);
        for &link in mapping[self.entity(entry)].links.iter().filter(own_fields) {
            match value.view_mut(&mapping[link].path) {
                ViewMut::One(link) => {
                    // A link back to an owner that left before it was stored is implied by the
                    // tree.
                    if let Target::Handle(handle) = link.target
                        && self
                            .own(handle)
                            .is_some_and(|target| self.state(target) == State::Evicted)
                    {
                        link.target = Target::Unset;
                    }
                }
                ViewMut::Many(links) => {
                    let state = links.state_mut();
                    if let Base::Managed(_) = state.base {
                        state.base = Base::Unloaded;
                    }
                    state.keys.clear();
                    state.edits = state.net_edits().filter_map(|edit| self.by_key(edit)).collect();
                }
                _ => {}
            }
        }
        Some(value)
    }

    /// Puts the values of `targets` in `owner`'s fields for `link`.
    fn attach(
        &self,
        mapping: &Mapping,
        owner: &mut dyn AnyComposite,
        link: AttributeId,
        mut base: Base,
        mut targets: Vec<(Entry, Option<Box<dyn AnyComposite>>)>,
    ) {
        let in_elements = mapping[mapping[link].entity].row_of.is_some();
        edit_views(mapping, owner, link, &mut |field| match field {
            ViewMut::One(field) => {
                let names = |entry: Entry| match &field.target {
                    Target::Key(key) if in_elements => self.key(entry) == Some(key),
                    Target::Handle(handle) if in_elements => self.own(*handle) == Some(entry),
                    _ => !in_elements,
                };
                if let Some(value) = targets
                    .iter_mut()
                    .find(|(entry, _)| names(*entry))
                    .and_then(|(_, value)| value.take())
                {
                    field.target = Target::Owned(value.into_owned());
                }
            }
            ViewMut::Many(links) => {
                let pushed = links.take_owned().into_iter().flat_map(Owned::into_values);
                let members = targets.drain(..).filter_map(|(_, value)| value).chain(pushed);
                links.state_mut().owned = Owned::collect(members);
                links.state_mut().base = mem::take(&mut base);
            }
            _ => {}
        });
    }

    /// An addition that names its member by key. Any other edit is a pending write, and is dropped.
    fn by_key(&self, edit: &Edit) -> Option<Edit> {
        let Edit::Add(member, after) = edit else { return None };
        let key: &Key = match member {
            Listed::Key(key) => key,
            Listed::Handle(handle) => self.key(self.own(*handle)?)?,
        };
        Some(Edit::Add(Listed::Key(key.clone()), *after))
    }
}
