//! Settles the collections of entities that have a table of links.
//!
//! The end that declares the table is the truth. An edit to the other end is carried over to it,
//! and each edit to it is shown at the other end.

use dormouse_model::{AttributeId, Rows, RowsKind, Storage, Verb};
use foldhash::HashSet;

use super::collection::Update;
use super::{Collection, Entry, Members, Roster, State, Store};
use crate::mapping::Mapping;

/// What has happened to one owner's links since the last flush.
#[derive(Default)]
pub(crate) struct Relisting {
    /// The members that its rows name, if those are known.
    pub(crate) stored: Option<Members>,
    /// Whether it was replaced while unloaded, so that rows which are not known must go.
    pub(crate) wiped: bool,
    /// Each member that was added or taken out, and which.
    pub(crate) edits: Vec<(Entry, bool)>,
    /// Those of these members whose edits follow from an edit to another collection, with that.
    pub(super) carried: Vec<(Entry, Collection)>,
}

impl Collection {
    /// The table of its links, and whether it is the end that does not declare that.
    #[inline]
    pub(crate) fn table(self, mapping: &Mapping) -> Option<(Rows, bool)> {
        match mapping[self.attribute()].to_many()?.storage {
            Storage::Table { rows, inverse } => Some((rows, inverse)),
            Storage::Link { .. } => None,
        }
    }

    /// Whether it can hold one member more than once.
    pub(super) fn repeats(self, mapping: &Mapping) -> bool {
        let exclusive = mapping[self.attribute()].to_many().is_some_and(|many| many.exclusive);
        self.table(mapping)
            .is_some_and(|(rows, inverse)| !inverse && !exclusive && rows.kind != RowsKind::Set)
    }

    /// The collection of `member` that shows the same links, if it has one.
    pub(super) fn far_end(self, mapping: &Mapping, member: Entry) -> Option<Self> {
        Self::of(mapping, member, *mapping[self.attribute()].link()?.mirrors.first()?)
    }
}

impl Store {
    pub(crate) fn relisting(&self, collection: Collection) -> Option<&Relisting> {
        self.pending.relisted.get(&collection)
    }

    /// The collections that show, from their other ends, the links that have come or gone.
    pub(crate) fn relisted_far_ends(&self, mapping: &Mapping) -> impl Iterator<Item = Collection> {
        self.pending.relisted.iter().flat_map(move |(&collection, relisting)| {
            relisting.edits.iter().filter_map(move |&(it, _)| collection.far_end(mapping, it))
        })
    }

    /// The stored members that have joined a one-to-many, and may have a link to another owner.
    pub(crate) fn taken_over(&self) -> impl Iterator<Item = (AttributeId, Entry)> {
        self.pending.taken_over.iter().copied()
    }

    /// The collections that must be loaded before `update` can be applied to `collection`.
    pub(super) fn needs_for(
        &self,
        mapping: &Mapping,
        collection: Collection,
        update: &Update,
    ) -> Vec<Collection> {
        let (Some((rows, inverse)), Some(many)) =
            (collection.table(mapping), mapping[collection.attribute()].to_many())
        else {
            let is_unsure =
                |&member: &Entry| self.may_name_by_another_spelling(mapping, collection, member);
            let is_needed =
                self.members(collection).is_none() && update.removed.iter().any(is_unsure);
            return Vec::from_iter(is_needed.then_some(collection));
        };
        let declared = mapping[rows.collection].to_many().unwrap_or(many);
        let adds_blindly = match rows.kind {
            RowsKind::List(..) => false,
            // A user's insert does not skip a link that is there.
            RowsKind::Set => {
                mapping[mapping[rows.entity].main_table()].custom(Verb::Insert).is_none()
            }
            _ => true,
        };
        let removes_blindly = rows.kind == RowsKind::Set
            && !declared.link.orphan_removal
            && !mapping.hides_members(declared);
        let mut needs = Vec::new();
        if inverse {
            let known = self
                .members(collection)
                .filter(|_| update.replaces)
                .into_iter()
                .flat_map(Members::iter);
            let added = update.added.iter().filter(|_| !adds_blindly);
            let removed = update.removed.iter().chain(known).filter(|_| !removes_blindly);
            needs.extend(
                added.chain(removed).filter_map(|&member| collection.far_end(mapping, member)),
            );
            needs.extend(update.replaces.then_some(collection));
        } else if update.replaces {
            needs.extend(
                (many.link.orphan_removal || mapping.hides_members(many)).then_some(collection),
            );
        } else if !(adds_blindly && (removes_blindly || update.removed.is_empty())) {
            needs.push(collection);
        }
        needs.retain(|&needed| self.members(needed).is_none());
        needs.extend(self.evicted_members(collection).map(|_| collection));
        needs
    }

    /// Applies the edits to a collection that has a table.
    pub(super) fn relist(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        inverse: bool,
        update: Update,
    ) {
        let Update { replaces, mut added, mut removed, .. } = update;
        if !inverse {
            return if replaces {
                self.replace_links(mapping, collection, added)
            } else {
                self.edit_links_of(mapping, collection, &removed, &added)
            };
        }
        let known: HashSet<_> = self
            .members(collection)
            .into_iter()
            .flat_map(|members| members.iter().copied())
            .collect();
        if replaces {
            let kept: HashSet<_> = added.iter().collect();
            removed = self
                .known_members(mapping, collection)
                .into_iter()
                .filter(|member| !kept.contains(member))
                .collect();
        }
        added.retain(|member| !known.contains(member));
        for (member, adds) in
            removed.into_iter().map(|it| (it, false)).chain(added.into_iter().map(|it| (it, true)))
        {
            let Some(far) =
                collection.far_end(mapping, member).filter(|_| self.state(member).is_managed())
            else {
                continue;
            };
            let times = self
                .members(far)
                .map_or(1, |members| members.iter().filter(|&&it| it == collection.owner).count());
            let (removed, added) = if adds {
                (Vec::new(), vec![collection.owner])
            } else {
                (vec![collection.owner; times], Vec::new())
            };
            self.open_relisting(mapping, far).carried.push((collection.owner, collection));
            self.edit_links_of(mapping, far, &removed, &added);
        }
    }

    /// The members of a collection with a table, when the database lists `rows`.
    pub(super) fn with_relistings(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        inverse: bool,
        mut rows: Vec<Entry>,
    ) -> Vec<Entry> {
        let repeats = collection.repeats(mapping);
        let mut edits = Vec::new();
        self.drop_doomed_links(mapping, collection, &mut rows);
        if inverse {
            for (&far, relisting) in &self.pending.relisted {
                if far.far_end(mapping, collection.owner) == Some(collection) {
                    let last = relisting
                        .edits
                        .iter()
                        .rfind(|&&(member, _)| member == collection.owner)
                        .map(|&(_, adds)| adds);
                    let listed =
                        self.members(far).map(|members| members.contains(collection.owner));
                    let shown = |&adds: &bool| !adds || self.shows(mapping, collection, far);
                    edits.extend(listed.or(last).filter(shown).map(|adds| (far.owner, adds)));
                }
            }
        } else if let Some(relisting) = self.pending.relisted.get_mut(&collection) {
            relisting.stored = Some(rows.clone().into());
            edits.clone_from(&relisting.edits);
        }
        for (member, adds) in edits {
            if adds { rows.push(member) } else { rows.retain(|&row| row != member) }
        }
        let (mut seen, mirrored) =
            (HashSet::default(), collection.far_end(mapping, collection.owner).is_some());
        let is_gone = |member| mirrored && self.state(member) == State::Removed;
        rows.retain(|&member| (seen.insert(member) || repeats) && !is_gone(member));
        rows
    }

    /// Takes out of `rows` the links that the flush deletes because their members have new owners,
    /// or together with members that were removed.
    fn drop_doomed_links(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        rows: &mut Vec<Entry>,
    ) {
        let Some((table, inverse)) =
            collection.table(mapping).filter(|_| !self.pending.changes.is_empty())
        else {
            return;
        };
        let taken: HashSet<_> = self.taken_over().collect();
        let mirrored = collection.far_end(mapping, collection.owner).is_some();
        let is_doomed = |&row: &Entry| {
            taken.contains(&(table.collection, if inverse { collection.owner } else { row }))
                || (mirrored && self.state(row) == State::Removed)
        };
        let doomed: HashSet<_> = rows.iter().copied().filter(is_doomed).collect();
        let stays = |row: &Entry| !doomed.contains(row);
        if let Some(labels) = self.labels.get_mut(&(collection.owner, collection.attribute())) {
            let mut rows = rows.iter();
            labels.retain(|_| rows.next().is_some_and(stays));
        }
        rows.retain(stays);
    }

    /// Takes removed entities out of the loaded collections whose links the flush deletes with
    /// them.
    pub(super) fn drop_removed_links(&mut self, mapping: &Mapping, removed: &[Entry]) {
        let own = removed
            .iter()
            .flat_map(|&entry| self.collections(mapping, entry))
            .filter(|it| it.table(mapping).is_some());
        let far_ends: HashSet<_> =
            own.filter_map(|it| it.far_end(mapping, it.owner)).map(Collection::attribute).collect();
        if far_ends.is_empty() {
            return;
        }
        let removed: HashSet<_> = removed.iter().copied().collect();
        let lists = |(it, roster): &(&Collection, &Roster)| {
            far_ends.contains(&it.attribute())
                && roster.members.iter().any(|member| removed.contains(member))
        };
        for collection in
            self.rosters.iter().filter(lists).map(|(&collection, _)| collection).collect::<Vec<_>>()
        {
            self.note_unlisted(mapping, collection, &removed);
            self.forget_links(collection, &removed);
            self.edit_roster(mapping, collection, |members| {
                members.rewrite(|members| members.retain(|member| !removed.contains(member)))
            });
        }
    }

    /// Forgets the stored links to `gone`, with their labels. The roster must still list them.
    pub(super) fn forget_links(&mut self, collection: Collection, gone: &HashSet<Entry>) {
        let relisting = self
            .pending
            .relisted
            .get_mut(&collection)
            .and_then(|relisting| relisting.stored.as_mut());
        let stored =
            relisting.as_deref().or(self.rosters.get(&collection).map(|roster| &roster.members));
        if let Some((labels, stored)) =
            self.labels.get_mut(&(collection.owner, collection.attribute())).zip(stored)
        {
            let mut members = stored.iter();
            labels.retain(|_| members.next().is_some_and(|member| !gone.contains(member)));
        }
        relisting.into_iter().for_each(|stored| {
            stored.rewrite(|members| members.retain(|member| !gone.contains(member)))
        });
    }

    /// Whether `mirror` lists the owner of `declared`, once that links to it. Only the database can
    /// tell what meets a restriction, so such a mirror gains only what was put in it.
    fn shows(&self, mapping: &Mapping, mirror: Collection, declared: Collection) -> bool {
        let many = mapping[mirror.attribute()].to_many();
        let is_carried = |it: &Relisting| it.carried.contains(&(mirror.owner, mirror));
        self.is_of_subtype(mapping, mirror.attribute(), declared.owner)
            && (many.is_none_or(|many| many.listing.restriction.is_none())
                || self.relisting(declared).is_some_and(is_carried))
    }

    /// The members that were taken out of a collection with orphan removal, and put in no other.
    pub(super) fn unlisted_orphans(&self, mapping: &Mapping) -> Vec<Entry> {
        let mut orphans = Vec::new();
        for (collection, relisting) in &self.pending.relisted {
            if mapping[collection.attribute()].link().is_some_and(|link| link.orphan_removal) {
                let stored: HashSet<_> =
                    relisting.stored.iter().flat_map(|stored| stored.iter()).collect();
                let taken_out =
                    relisting.edits.iter().filter(|(_, adds)| !adds).map(|&(member, _)| member);
                orphans.extend(taken_out.filter(|member| {
                    !self.pending.holders.contains_key(&(collection.attribute(), *member))
                        && (stored.contains(member) || self.state(*member) == State::New)
                }));
            }
        }
        orphans
    }

    fn replace_links(&mut self, mapping: &Mapping, collection: Collection, members: Vec<Entry>) {
        let old = self.members(collection).cloned();
        let relisting = self.open_relisting(mapping, collection);
        if old.is_none() {
            *relisting =
                Relisting { stored: Some(Members::default()), wiped: true, ..Relisting::default() };
            self.labels.remove(&(collection.owner, collection.attribute()));
            let far_ends = self
                .rosters
                .keys()
                .filter(|far| far.far_end(mapping, collection.owner) == Some(collection));
            let leaving = far_ends.map(|&far| (far, collection.owner)).collect();
            self.drop_members(mapping, leaving);
        }
        let old = old.unwrap_or_default().to_vec();
        let [was, is]: [HashSet<_>; 2] =
            [&old, &members].map(|members| members.iter().copied().collect());
        self.replace_roster(mapping, collection, members.clone());
        old.iter()
            .filter(|member| !is.contains(member))
            .for_each(|&member| self.note_link(mapping, collection, member, false));
        members
            .iter()
            .filter(|member| !was.contains(member))
            .for_each(|&member| self.note_link(mapping, collection, member, true));
    }

    fn edit_links_of(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        removed: &[Entry],
        added: &[Entry],
    ) {
        let repeats = collection.repeats(mapping);
        self.open_relisting(mapping, collection);
        let mut effects: Vec<_> = removed
            .iter()
            .map(|&it| (it, false))
            .chain(added.iter().map(|&it| (it, true)))
            .collect();
        if self.members(collection).is_some() {
            let edit = |members: &mut Vec<Entry>| {
                let mut listed: HashSet<_> = members.iter().copied().collect();
                effects.retain(|&(member, adds)| {
                    if adds {
                        return (listed.insert(member) || repeats)
                            .then(|| members.push(member))
                            .is_some();
                    }
                    let found = members
                        .iter()
                        .position(|&it| it == member)
                        .map(|index| members.remove(index));
                    found.is_some() && !members.contains(&member) && listed.remove(&member)
                });
            };
            self.edit_roster(mapping, collection, |members| members.rewrite(edit));
        }
        effects
            .into_iter()
            .for_each(|(member, adds)| self.note_link(mapping, collection, member, adds));
    }

    /// Logs that `member` has joined or left `collection`, and does what follows from that.
    fn note_link(&mut self, mapping: &Mapping, collection: Collection, member: Entry, adds: bool) {
        self.open_relisting(mapping, collection).edits.push((member, adds));
        if let Some(far) =
            collection.far_end(mapping, member).filter(|&far| self.members(far).is_some())
            && (!adds || self.shows(mapping, far, collection))
        {
            self.edit_roster(mapping, far, |owners| {
                owners.remove(collection.owner);
                if adds {
                    owners.push(collection.owner);
                }
            });
        }
        let (held, Some(many)) =
            ((collection.attribute(), member), mapping[collection.attribute()].to_many())
        else {
            return;
        };
        if many.exclusive && adds {
            let holder = self.pending.holders.insert(held, collection.owner);
            self.take_over(mapping, collection, member, holder);
        } else if many.exclusive {
            if self.pending.holders.get(&held) == Some(&collection.owner) {
                self.pending.holders.remove(&held);
            }
            self.pending.doom(many.link.target);
        }
    }

    /// Takes `member`, which has joined `collection`, from any other owner that has it.
    fn take_over(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        member: Entry,
        holder: Option<Entry>,
    ) {
        let mut others = Vec::from_iter(holder.map(|owner| Collection { owner, ..collection }));
        if self.state(member) == State::Stored {
            let lists = |(other, roster): &(&Collection, &Roster)| {
                other.mirror == collection.mirror && roster.members.contains(member)
            };
            others.extend(self.rosters.iter().filter(lists).map(|(&other, _)| other));
            let had = |(other, it): (&Collection, &Relisting)| {
                other.mirror == collection.mirror
                    && it.stored.as_ref().is_some_and(|stored| stored.contains(member))
            };
            if others.iter().all(|&other| other == collection)
                && !self.pending.relisted.iter().any(had)
            {
                self.pending.taken_over.push((collection.attribute(), member));
            }
        }
        for other in others.into_iter().filter(|&other| other != collection) {
            self.edit_links_of(mapping, other, &[member], &[]);
            self.open_relisting(mapping, other).carried.push((member, collection));
        }
    }

    fn open_relisting(&mut self, mapping: &Mapping, collection: Collection) -> &mut Relisting {
        self.open(mapping, collection.owner);
        self.touch(mapping, collection.owner);
        let stored = self.rosters.get(&collection).map(|roster| &roster.members);
        self.pending
            .relisted
            .entry(collection)
            .or_insert_with(|| Relisting { stored: stored.cloned(), ..Relisting::default() })
    }
}
