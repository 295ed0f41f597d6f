//! Takes entities out of the store, and gives their values back.

use dormouse_model::{AttributeId, Cascade};
use foldhash::HashSet;

use super::settle::Owner;
use super::{Collection, Entry, State, Store};
use crate::link::{Base, Edit, Listed, Owned, Target};
use crate::mapping::{AnyComposite, Key, Mapping, ViewMut};

/// An entity that is being evicted, and for each of its cascading links, the leavers it leads to.
struct Leaver {
    entry: Entry,
    links: Vec<(AttributeId, std::ops::Range<usize>)>,
}

impl Store {
    /// Evicts `root` and the loaded entities that cascade from it, and gives them as a tree.
    pub(crate) fn evict(
        &mut self,
        mapping: &Mapping,
        root: Entry,
    ) -> Option<Box<dyn AnyComposite>> {
        let leavers = self.leavers(mapping, root);
        let mut leaving = Vec::new();
        for leaver in &leavers {
            self.links_to_keys(mapping, leaver.entry);
            self.undo_moves(mapping, leaver.entry, &mut leaving);
        }
        self.drop_members(mapping, leaving);
        let mut values: Vec<_> =
            leavers.iter().map(|leaver| self.take(mapping, leaver.entry)).collect();
        // Each leaver comes after its owner, so in reverse every value is whole before it moves.
        for (index, leaver) in leavers.iter().enumerate().rev() {
            for (link, range) in &leaver.links {
                let owned =
                    Owned::collect(values[range.clone()].iter_mut().filter_map(Option::take));
                let members =
                    leavers[range.clone()].iter().filter_map(|member| self.key(member.entry));
                let base = match self.key(leaver.entry).cloned() {
                    Some(owner) => Base::Copied { owner, members: members.cloned().collect() },
                    None => Base::Empty,
                };
                attach(values[index].as_mut()?.view_mut(&mapping[*link].path), base, owned);
            }
        }
        values.into_iter().next()?
    }

    fn leavers(&self, mapping: &Mapping, root: Entry) -> Vec<Leaver> {
        let mut leavers = vec![Leaver { entry: root, links: Vec::new() }];
        let mut seen = HashSet::from_iter([root]);
        let mut next = 0;
        while let Some(&Leaver { entry, .. }) = leavers.get(next) {
            let links = mapping[self.entity(entry)].links.iter().copied();
            for link in links.filter(|&link| mapping[link].cascades(Cascade::EVICT)) {
                let collection = Collection::of(mapping, entry, link);
                if collection.is_some_and(|found| {
                    self.members(found).is_none() || !self.is_stamped(mapping, found)
                }) {
                    continue;
                }
                let start = leavers.len();
                let targets = self.targets(mapping, entry, link).into_iter();
                let fresh = targets
                    .filter(|&target| self.state(target) != State::Evicted && seen.insert(target));
                leavers.extend(fresh.map(|entry| Leaver { entry, links: Vec::new() }));
                let range = start..leavers.len();
                leavers[next].links.push((link, range));
            }
            next += 1;
        }
        leavers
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
    fn take(&mut self, mapping: &Mapping, entry: Entry) -> Option<Box<dyn AnyComposite>> {
        let mut value = self.arena_mut(entry).shelf.take(entry.slot as usize)?;
        self.slot_mut(entry).state = State::Evicted;
        self.forget_identity(entry);
        for collection in self.collections(mapping, entry) {
            self.rosters.remove(&collection);
        }
        for &link in &mapping[self.entity(entry)].links {
            match value.view_mut(&mapping[link].path) {
                ViewMut::One(link) => {
                    // A link back to an owner that left before it was stored is implied by the tree.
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
                    state.edits = state.net_edits().filter_map(|edit| self.by_key(edit)).collect();
                }
                _ => {}
            }
        }
        Some(value)
    }

    fn forget_identity(&mut self, entry: Entry) {
        self.arena_mut(entry).unregister(entry.slot);
        let successors = &mut self.pending.successors;
        let successor = successors.remove(&entry);
        successors.retain(|_, next| *next != entry);
        if let Some(successor) = successor {
            self.arena_mut(successor).register(successor.slot);
        }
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

fn attach(link: ViewMut<'_>, base: Base, owned: Option<Owned>) {
    match (link, owned) {
        (ViewMut::One(link), Some(owned)) => link.target = Target::Owned(owned),
        (ViewMut::Many(links), owned) => {
            let pushed = links.take_owned().into_iter().flat_map(Owned::into_values);
            let members = owned.into_iter().flat_map(Owned::into_values).chain(pushed);
            links.state_mut().owned = Owned::collect(members);
            links.state_mut().base = base;
        }
        _ => {}
    }
}
