//! The members of each loaded collection, as the session knows them.
//!
//! A field only shares its roster. Whatever a user does to the field, the roster is the baseline
//! that the field is compared with.

use std::mem;

use dormouse_model::{AttributeId, CandidateId};
use foldhash::{HashMap, HashSet};

use super::settle::Owner;
use super::{Entry, Members, State, Store, position_of};
use crate::link::{Base, Edit, Listed, Stamp, Target, ToMany};
use crate::mapping::{Key, Mapping, Mirrored, View, ViewMut};

/// One collection of one entity.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Collection {
    pub(crate) owner: Entry,
    pub(crate) mirror: Mirrored,
}

impl Collection {
    /// The collection that `attribute` is in `owner`, unless it is something else.
    #[inline]
    pub(crate) fn of(mapping: &Mapping, owner: Entry, attribute: AttributeId) -> Option<Self> {
        Some(Self { owner, mirror: Mirrored::of(mapping, attribute)? })
    }

    pub(crate) fn attribute(self) -> AttributeId {
        self.mirror.collection
    }
}

#[derive(Clone, Default)]
pub(super) struct Roster {
    /// An evicted member stays, until a load puts the row's new entry in its place.
    pub(super) members: Members,
    /// How many times the collection has been replaced.
    generation: u32,
}

impl Store {
    /// The members of `collection`, if it is loaded.
    pub(crate) fn members(&self, collection: Collection) -> Option<&Members> {
        static NONE: Members = Members::NONE;
        let unopened = || self.slot(collection.owner).unopened.then_some(&NONE);
        self.rosters.get(&collection).map(|roster| &roster.members).or_else(unopened)
    }

    /// All the members of `collection` if it is loaded, and else those that have joined it.
    pub(super) fn known_members(&self, mapping: &Mapping, collection: Collection) -> Vec<Entry> {
        match self.members(collection) {
            Some(members) => members.to_vec(),
            None => self.arrivals(mapping, collection).collect(),
        }
    }

    /// The members of `collection`, if they can be had with no I/O and no refusal is to be given.
    pub(crate) fn ready_members(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
    ) -> Option<Members> {
        self.settle(mapping);
        if self.is_heard() && self.is_refused() {
            return None;
        }
        let ready =
            self.is_settled(mapping, collection) && self.evicted_members(collection).is_none();
        let members = self.members(collection).filter(|_| ready)?.clone();
        self.hand_out_all(collection.owner, collection.attribute(), members.iter());
        Some(self.sorted(mapping, collection.attribute(), members))
    }

    /// The members that a load of `collection` gives, when the database lists `rows` with `labels`.
    pub(crate) fn with_pending(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        mut rows: Vec<Entry>,
        labels: Vec<i64>,
    ) -> Vec<Entry> {
        self.remember(mapping, collection.owner);
        let listing = mapping[collection.attribute()].to_many().map(|many| &many.listing);
        let loader = mapping[self.entity(collection.owner)].loader.as_ref();
        let sorted = listing.is_some_and(|it| !it.order_by.is_empty() || it.order_by_sql.is_some())
            || mapping[collection.attribute()].fetching.sql.is_some()
            || loader.is_some_and(|it| it.joined.contains(&collection.attribute()));
        if !labels.is_empty() {
            self.labels.insert((collection.owner, collection.attribute()), labels);
        } else if !sorted && position_of(mapping, collection.attribute()).is_none() {
            // No order is promised, but the same on every database and run is a kindness.
            rows.sort_by(|&a, &b| self.key(a).cmp(&self.key(b)));
        }
        if let Some((_, inverse)) = collection.table(mapping) {
            return self.with_relistings(mapping, collection, inverse, rows);
        }
        if !self.pending.changes.is_empty() {
            rows.retain(|&member| self.has_stayed(mapping, collection, member));
            rows.extend(self.arrivals(mapping, collection));
        }
        rows
    }

    /// Makes room to [`fill`](Self::fill) so many more collections.
    pub(crate) fn expect_rosters(&mut self, count: usize) {
        self.rosters.reserve(count);
    }

    /// Records the members of a collection that has just been loaded.
    pub(crate) fn fill(&mut self, mapping: &Mapping, collection: Collection, members: Vec<Entry>) {
        self.rosters.insert(collection, Roster { members: members.into(), generation: 0 });
        if self.change(collection.owner).is_none() || self.is_stamped(mapping, collection) {
            self.stamp(mapping, collection);
        }
    }

    /// The keys of the members of `collection` that have been evicted, if any have.
    pub(crate) fn evicted_members(&self, collection: Collection) -> Option<Vec<Key>> {
        let mut evicted = self.evicted_entries(collection).peekable();
        evicted.peek()?;
        Some(evicted.filter_map(|member| self.key(member).cloned()).collect())
    }

    fn evicted_entries(&self, collection: Collection) -> impl Iterator<Item = Entry> {
        let members = self.has_evicted.then(|| self.members(collection)).flatten();
        let members = members.into_iter().flat_map(Members::iter).copied();
        members.filter(|&member| self.state(member) == State::Evicted)
    }

    /// Each evicted member of `collection` whose row has been loaded again, and that row's entry.
    pub(super) fn reloaded_members(
        &self,
        collection: Collection,
    ) -> impl Iterator<Item = (Entry, Entry)> {
        self.evicted_entries(collection).filter_map(|member| {
            Some((member, self.find_stored(self.entity(member), self.key(member)?)?))
        })
    }

    /// Replaces each evicted member with the entry that its row has been loaded into since.
    pub(crate) fn revive_members(&mut self, mapping: &Mapping, collection: Collection) {
        let Some(members) = self.members(collection) else { return };
        let revive = |&member: &Entry| match self.state(member) {
            State::Evicted => self
                .find_stored(self.entity(member), self.key(member)?)
                .filter(|&revived| self.has_stayed(mapping, collection, revived)),
            _ => Some(member),
        };
        let gone = members.iter().filter(|&member| revive(member).is_none()).copied().collect();
        let (mut seen, repeats) = (HashSet::default(), collection.repeats(mapping));
        let revived: Vec<_> =
            members.iter().filter_map(revive).filter(|&it| repeats || seen.insert(it)).collect();
        self.forget_links(collection, &gone);
        self.edit_roster(mapping, collection, |members| *members = revived.into());
    }

    /// Gives `owner` its rosters, if that was put off. Whatever edits a collection does this first.
    #[inline]
    pub(super) fn open(&mut self, mapping: &Mapping, owner: Entry) {
        self.remember(mapping, owner);
        if mem::take(&mut self.slot_mut(owner).unopened) {
            for collection in self.collections(mapping, owner) {
                self.rosters.insert(collection, Roster::default());
                self.stamp(mapping, collection);
            }
        }
    }

    /// Gives a new entity its collections, which are all loaded. Most have no members and never
    /// get any, so for those it is put off.
    pub(super) fn open_rosters(&mut self, mapping: &Mapping, owner: Entry) {
        let is_awaited = !self.pending.arrivals.is_empty();
        let mut collections = self.collections(mapping, owner);
        let mut leave =
            |it: Collection| self.to_many_mut(mapping, it).is_some_and(ToMany::leave_unopened);
        if !is_awaited && collections.all(&mut leave) {
            self.slot_mut(owner).unopened = true;
            return;
        }
        for collection in self.collections(mapping, owner) {
            let members: Vec<_> = self.arrivals(mapping, collection).collect();
            self.rosters.insert(collection, Roster { members: members.into(), generation: 0 });
            let epoch = self.epoch;
            match self.view_mut(mapping, owner, collection.attribute()) {
                ViewMut::One(link)
                    if matches!(
                        link.target,
                        Target::Unset | Target::Mirror(_) | Target::Absent
                    ) => {}
                ViewMut::Many(links) => {
                    let state = links.state_mut();
                    // A collection taken from another entity brings its members, if it knows them.
                    if let Base::Managed(stamp) = &state.base
                        && !stamp.cloned
                        && (stamp.owner.epoch != epoch || stamp.members.is_none())
                    {
                        continue;
                    }
                    let add = |member| Edit::Add(Listed::Handle(member), 0);
                    if let Some(brought) =
                        state.base_members().map(|all| Vec::from_iter(all.map(add)))
                    {
                        state.edits.splice(..0, brought);
                    }
                }
                _ => continue,
            }
            self.stamp(mapping, collection);
        }
    }

    /// Stamps the collections of an entity that no user has changed yet.
    pub(super) fn stamp_collections(&mut self, mapping: &Mapping, owner: Entry) {
        self.collections(mapping, owner).for_each(|collection| self.stamp(mapping, collection));
    }

    /// Makes the field stand for `collection`. Its edits stay.
    pub(super) fn stamp(&mut self, mapping: &Mapping, collection: Collection) {
        if self.slot(collection.owner).unopened {
            return;
        }
        let (roster, owner) = (self.rosters.get(&collection), self.handle(collection.owner));
        let generation = roster.map_or(0, |roster| roster.generation);
        let members = roster.map(|roster| roster.members.clone());
        let (attribute, repeats) = (collection.attribute(), collection.repeats(mapping));
        let link_to = |member: Entry| match self.key(member) {
            Some(key) if self.state(member) != State::New => Target::Key(key.clone()),
            _ => Target::Handle(self.handle(member)),
        };
        let single =
            mapping[attribute].to_many().is_some_and(|many| many.single).then(|| match &members {
                Some(members) => members.last().map_or(Target::Absent, link_to),
                None => Target::Mirror(Some(owner)),
            });
        match (self.view_mut(mapping, collection.owner, attribute), single) {
            (ViewMut::One(link), Some(target)) => link.target = target,
            (ViewMut::Many(links), _) => {
                links.state_mut().base = Base::Managed(Stamp {
                    owner,
                    attribute: Some(attribute),
                    generation,
                    repeats,
                    cloned: false,
                    members,
                });
            }
            _ => {}
        }
    }

    /// Empties the field of all that a user has put there.
    pub(super) fn forget_edits(&mut self, mapping: &Mapping, collection: Collection) {
        if let Some(links) = self.to_many_mut(mapping, collection) {
            links.reset(Base::Unloaded, None);
        }
    }

    /// Whether the field still stands for `collection`, and not for one that a user put there.
    pub(super) fn is_stamped(&self, mapping: &Mapping, collection: Collection) -> bool {
        if self.slot(collection.owner).unopened {
            return true;
        }
        let (roster, owner) = (self.rosters.get(&collection), self.handle(collection.owner));
        let generation = roster.map_or(0, |roster| roster.generation);
        let member = roster.map(|roster| roster.members.last());
        match self.view(mapping, collection.owner, collection.attribute()) {
            View::Many(links) => match &links.state().base {
                Base::Managed(stamp) => {
                    (stamp.owner, stamp.attribute, stamp.generation)
                        == (owner, Some(collection.attribute()), generation)
                }
                _ => false,
            },
            View::One(link) => match &link.target {
                Target::Mirror(stamp) => *stamp == Some(owner) && generation == 0,
                Target::Absent => member == Some(None),
                Target::Handle(handle) => {
                    member.flatten().is_some_and(|member| self.handle(member) == *handle)
                }
                Target::Key(key) => {
                    member.flatten().is_some_and(|member| self.key(member) == Some(key))
                }
                _ => false,
            },
            _ => false,
        }
    }

    /// Starts `collection` afresh with `members`.
    pub(super) fn replace_roster(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        members: Vec<Entry>,
    ) {
        self.open(mapping, collection.owner);
        let generation =
            self.rosters.get(&collection).map_or(0, |old| old.generation).wrapping_add(1);
        self.rosters.insert(collection, Roster { members: members.into(), generation });
    }

    /// Drops the roster of an evicted owner. Members that have yet to be written there wait for
    /// the owner to be loaded again.
    pub(super) fn close_roster(&mut self, mapping: &Mapping, collection: Collection) {
        self.open(mapping, collection.owner);
        self.pending.relisted.remove(&collection);
        let Some(roster) = self.rosters.remove(&collection) else { return };
        for &member in roster.members.iter() {
            if self.settled(mapping, member, collection.mirror).is_some_and(|link| link.moved) {
                self.join(mapping, collection.mirror, &Owner::Entry(collection.owner), member);
            }
        }
    }

    /// Lists `member` in the collection of `owner`: now if that is loaded, or else when it is.
    pub(super) fn join(
        &mut self,
        mapping: &Mapping,
        mirror: Mirrored,
        owner: &Owner,
        member: Entry,
    ) {
        if let Some(collection) = self.loaded_collection(mapping, mirror, owner) {
            self.edit_roster(mapping, collection, |members| members.push(member));
        } else if let Some(key) = self.owner_key(owner).cloned() {
            self.pending.arrivals.entry((mirror.collection, key)).or_default().push(member);
        }
    }

    /// Takes members out of loaded collections.
    pub(super) fn drop_members(&mut self, mapping: &Mapping, leaving: Vec<(Collection, Entry)>) {
        let mut by_collection = HashMap::<_, HashSet<_>>::default();
        for (collection, member) in leaving {
            by_collection.entry(collection).or_default().insert(member);
        }
        for (collection, mut leaving) in by_collection {
            for (evicted, reloaded) in self.reloaded_members(collection) {
                if leaving.contains(&reloaded) {
                    leaving.insert(evicted);
                }
            }
            self.edit_roster(mapping, collection, |members| {
                leaving.into_iter().for_each(|member| members.remove(member))
            });
        }
    }

    pub(super) fn loaded_collection(
        &self,
        mapping: &Mapping,
        mirror: Mirrored,
        owner: &Owner,
    ) -> Option<Collection> {
        let collection = Collection { owner: self.owner_entry(mapping, mirror, owner)?, mirror };
        self.members(collection).map(|_| collection)
    }

    pub(super) fn collections<'m>(
        &self,
        mapping: &'m Mapping,
        owner: Entry,
    ) -> impl Iterator<Item = Collection> + use<'m> {
        let mirrors = mapping.mapper(self.entity(owner)).collections.iter();
        mirrors.map(move |&mirror| Collection { owner, mirror })
    }

    pub(super) fn edit_roster(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        edit: impl FnOnce(&mut Members),
    ) {
        self.open(mapping, collection.owner);
        let stamped =
            self.change(collection.owner).is_none() || self.is_stamped(mapping, collection);
        // With the field's share given up, the edit needs no copy.
        if let Some(links) = self.to_many_mut(mapping, collection).filter(|_| stamped) {
            links.state_mut().base = Base::Unloaded;
        }
        if let Some(roster) = self.rosters.get_mut(&collection) {
            edit(&mut roster.members);
        }
        if stamped {
            self.stamp(mapping, collection);
        }
    }

    /// Whether a stored member of `collection` is one still, as far as this session has a say.
    fn has_stayed(&self, mapping: &Mapping, collection: Collection, member: Entry) -> bool {
        self.state(member).is_managed()
            && self.settled(mapping, member, collection.mirror).is_none_or(|link| !link.moved)
            && !self.pending.released.contains(&(collection, member))
    }

    /// The members that joined `collection` while it was not loaded. Their links may name its owner
    /// by its id, or by the key that they store.
    fn arrivals(&self, mapping: &Mapping, collection: Collection) -> impl Iterator<Item = Entry> {
        let stored = mapping[collection.mirror.link]
            .to_one()
            .map(|one| one.candidate)
            .filter(|&it| it != CandidateId::ID);
        let candidates = [Some(CandidateId::ID), stored]
            .into_iter()
            .flatten()
            .filter(|_| !self.pending.arrivals.is_empty());
        let keys = candidates
            .filter_map(move |candidate| self.key_for(mapping, collection.owner, candidate));
        let arrivals = keys
            .filter_map(move |key| self.pending.arrivals.get(&(collection.attribute(), key)))
            .flatten();
        let mut seen = HashSet::default();
        arrivals.copied().filter(move |&member| {
            self.state(member).is_managed()
                && self.is_member(mapping, collection, member)
                && seen.insert(member)
        })
    }
}
