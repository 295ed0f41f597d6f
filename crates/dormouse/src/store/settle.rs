//! Brings both sides of each edited association into step.
//!
//! The member's link is the truth, since it is what gets stored. An edit to a collection is carried
//! over to its members' links, and an edit to a link is carried over to the loaded collections.

use std::mem;

use dormouse_model::AttributeId;
use foldhash::{HashMap, HashSet};

use super::change::{Hold, Need};
use super::collection::Update;
use super::{Collection, Entry, Lead, State, Store, position_of};
use crate::link::Target;
use crate::mapping::{Key, Mapping, Mirrored};
use crate::{Error, Result};

/// Whom a link names.
#[derive(Clone)]
pub(super) enum Owner {
    Entry(Entry),
    /// The row with this key, whether or not it is loaded.
    Key(Key),
}

/// A mirrored link, as of the last time that it was settled.
pub(super) struct Settled {
    /// The key in its row.
    pub(super) stored: Option<Key>,
    pub(super) owner: Option<Owner>,
    /// Whether it has joined or left a collection since the last flush.
    pub(super) moved: bool,
    /// Whether it has its owner by an edit to that owner's collection.
    pub(super) claimed: bool,
}

impl Settled {
    pub(super) fn new(stored: Option<Key>) -> Self {
        Self { owner: stored.clone().map(Owner::Key), stored, moved: false, claimed: false }
    }
}

/// The work of one pass. Every field is read before any is written, as edits have no order.
#[derive(Default)]
struct Round {
    updates: Vec<(Collection, Update)>,
    claimed: HashMap<(Mirrored, Entry), Entry>,
    taken_out: Vec<(Collection, Entry)>,
    /// Members whose links were assigned the owners that they had, and so stay with those.
    kept: Vec<(Collection, Entry)>,
    leaving: Vec<(Collection, Entry)>,
    /// Members whose links were set here, and may show in further collections or keys.
    repointed: Vec<Entry>,
}

impl Store {
    /// Settles the links that were edited since the last call, and parks those that it cannot.
    #[inline]
    pub(crate) fn settle(&mut self, mapping: &Mapping) {
        if !(self.pending.unsettled.is_empty() && self.pending.departed.is_empty()) {
            self.run_round(mapping);
        }
    }

    /// Settles what was parked too. Gives what must be loaded before that can succeed.
    pub(crate) fn settle_all(&mut self, mapping: &Mapping) -> Result<Vec<Need>> {
        for (entry, _) in mem::take(&mut self.pending.parked) {
            if self.state(entry) != State::Evicted {
                self.note_edit(mapping, entry);
            }
        }
        self.settle(mapping);
        if let Some(fault) = &self.pending.fault {
            return Err(Error::new(fault.kind(), fault));
        }
        let wanted = self.pending.parked.iter().map(|(_, hold)| match hold {
            Hold::Fault(fault) => Err(Error::new(fault.kind(), fault)),
            Hold::Needs(need) => Ok(need.clone()),
        });
        wanted.collect()
    }

    fn run_round(&mut self, mapping: &Mapping) {
        let mut round = Round::default();
        let mut next = 0;
        // Adopting values queues them too.
        while let Some(&entry) = self.pending.unsettled.get(next) {
            next += 1;
            if let Err(hold) = self.read_collections(mapping, entry, &mut round) {
                self.pending.parked.push((entry, hold));
            }
        }
        let mut edited = mem::take(&mut self.pending.unsettled);
        for (collection, update) in mem::take(&mut round.updates) {
            self.apply_update(mapping, collection, update, &mut round);
        }
        if !self.pending.departed.is_empty() {
            let departed = mem::take(&mut self.pending.departed);
            self.drop_removed_links(mapping, &departed);
            edited.extend(departed);
        }
        edited.append(&mut round.repointed);
        for entry in edited.drain(..) {
            self.settle_links(mapping, entry, &mut round);
            self.index_keys(mapping, entry);
        }
        self.pending.unsettled = edited;
        let kept: HashSet<_> = round.kept.into_iter().collect();
        for (collection, member) in round.taken_out {
            if !kept.contains(&(collection, member)) && self.release(mapping, collection, member) {
                round.leaving.push((collection, member));
            }
        }
        if !round.leaving.is_empty() {
            self.drop_members(mapping, round.leaving);
        }
    }

    fn read_collections(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        round: &mut Round,
    ) -> Result<(), Hold> {
        self.settle_records(mapping, owner).map_err(Hold::Fault)?;
        // A new dependant takes the id of the old one, which must be known by it first.
        let is_replaced = |&it: &Collection| {
            let many = mapping[it.attribute()].to_many();
            many.is_some_and(|many| many.single && mapping.mapper(many.link.target).derived_id)
                && self.members(it).is_none()
                && !self.is_settled(mapping, it)
        };
        if let Some(replaced) = self.collections(mapping, owner).find(is_replaced) {
            return Err(Hold::Needs(Need::Collections(vec![replaced])));
        }
        self.adopt(mapping, owner).map_err(Hold::Fault)?;
        // One that must wait holds no other back, or later edits to their far ends would overtake.
        let mut outcome = Ok(());
        for collection in self.collections(mapping, owner) {
            outcome = outcome.and(self.read_collection(mapping, collection, round));
        }
        outcome
    }

    fn read_collection(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        round: &mut Round,
    ) -> Result<(), Hold> {
        if self.is_settled(mapping, collection) {
            // It may have been kept aside while its members changed.
            self.stamp(mapping, collection);
            return Ok(());
        }
        let update = self.read_update(mapping, collection)?;
        self.claim_through_table(mapping, collection, &update.added, round);
        let needed = self.needs_for(mapping, collection, &update);
        if !needed.is_empty() {
            return Err(Hold::Needs(Need::Collections(needed)));
        }
        round.updates.push((collection, update));
        Ok(())
    }

    fn apply_update(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        mut update: Update,
        round: &mut Round,
    ) {
        self.forget_edits(mapping, collection);
        self.give_keys(mapping, collection, mem::take(&mut update.keys));
        if let Some((_, inverse)) = collection.table(mapping) {
            self.relist(mapping, collection, inverse, update);
            return self.stamp(mapping, collection);
        }
        let Update { replaces, added, removed, .. } = update;
        if replaces {
            self.replace_members(mapping, collection, &added);
            self.pending
                .rearranged
                .extend(position_of(mapping, collection.attribute()).map(|_| collection));
        }
        self.stamp(mapping, collection);
        for member in added {
            if self.claim(mapping, collection, member, round) && !replaces {
                self.join(mapping, collection.mirror, &Owner::Entry(collection.owner), member);
            }
        }
        round.taken_out.extend(removed.into_iter().map(|member| (collection, member)));
    }

    /// Points `member` at the owner of `collection`, and says whether that makes it a new member.
    fn claim(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        member: Entry,
        round: &mut Round,
    ) -> bool {
        let Collection { owner, mirror } = collection;
        self.touch(mapping, member);
        let named = self.edited_owner(mapping, member, mirror).flatten();
        let rival = round.claimed.insert((mirror, member), owner).map(Owner::Entry).or(named);
        if rival.is_some_and(|rival| self.owner_entry(mapping, mirror, &rival) != Some(owner)) {
            self.pending.fault.get_or_insert(contradiction(mapping, mirror));
            return false;
        }
        let target = Target::Handle(self.handle(owner));
        let Some(link) = self.to_one_mut(mapping, member, mirror.link) else {
            self.pending.fault.get_or_insert(nowhere_to_link(mapping, mirror));
            return false;
        };
        link.target = target;
        link.take_fresh();
        let (entity, mapper) = (&mapping[self.entity(member)], mapping.mapper(self.entity(member)));
        let has_other_mirrors =
            mapping[mirror.link].link().is_some_and(|link| link.mirrors.len() > 1);
        round.repointed.extend(
            (has_other_mirrors || mapper.derived_id || entity.candidates.len() > 1)
                .then_some(member),
        );
        if let Some(former) = self.replaced_without(mapping, member, mirror) {
            self.release(mapping, former, member);
        }
        let was_member = self.is_member(mapping, collection, member);
        if !was_member {
            self.refuse_if_removed(mapping, mirror.link, owner);
            self.repoint(mapping, member, mirror, Some(Owner::Entry(owner)), round);
            self.settled_mut(mapping, member, mirror)
                .into_iter()
                .for_each(|link| link.claimed = true);
        }
        !was_member
    }

    /// A removal settles first, so a link to a removed owner was made afterwards. The removal would
    /// cascade along it.
    fn refuse_if_removed(&mut self, mapping: &Mapping, link: AttributeId, owner: Entry) {
        if self.state(self.pending.successor(owner)) == State::Removed {
            let fault = self.unlinkable(mapping, &mapping[link], owner);
            self.pending.fault.get_or_insert(fault);
        }
    }

    /// Fails the flush if the two ends of a table of links give one member two owners.
    fn claim_through_table(
        &mut self,
        mapping: &Mapping,
        collection: Collection,
        added: &[Entry],
        round: &mut Round,
    ) {
        let Some((rows, inverse)) = collection.table(mapping) else { return };
        let declared = Mirrored { link: rows.owner, collection: rows.collection };
        let Some(many) = mapping[rows.collection].to_many().filter(|many| many.exclusive) else {
            return;
        };
        for &other in added {
            let (owner, member) =
                if inverse { (other, collection.owner) } else { (collection.owner, other) };
            if round.claimed.insert((declared, member), owner).is_some_and(|rival| rival != owner) {
                let link = many.link.mirrors.first().copied().unwrap_or(rows.owner);
                self.pending
                    .fault
                    .get_or_insert(contradiction(mapping, Mirrored { link, ..declared }));
            }
        }
    }

    fn settle_links(&mut self, mapping: &Mapping, member: Entry, round: &mut Round) {
        let Some(change) = self.slot(member).change else { return };
        self.pending.changes[change.index()].unsettled = false;
        for &mirror in &mapping.mapper(self.entity(member)).mirrored {
            let edited = match self.state(member) {
                State::Removed => Some(None),
                _ => self.edited_owner(mapping, member, mirror),
            };
            let assigned = self.take_assigned(mapping, member, mirror);
            if edited.is_some() || assigned.is_some() {
                self.release_if_left_out(mapping, member, mirror);
            }
            round.kept.extend(
                assigned
                    .filter(|_| edited.is_none())
                    .map(|owner| (Collection { owner, mirror }, member)),
            );
            let returns_to = assigned.filter(|&owner| {
                self.pending.released.contains(&(Collection { owner, mirror }, member))
            });
            let Some(owner) = edited.or(returns_to.map(|owner| Some(Owner::Entry(owner)))) else {
                continue;
            };
            if let Some(Owner::Entry(owner)) = owner {
                self.refuse_if_removed(mapping, mirror.link, owner);
            }
            self.repoint(mapping, member, mirror, owner.clone(), round);
            // Only the database can tell whether a member meets a restriction.
            let restricted = mapping[mirror.collection]
                .to_many()
                .is_some_and(|many| many.listing.restriction.is_some());
            if let Some(owner) = owner
                .filter(|_| !restricted && self.is_of_subtype(mapping, mirror.collection, member))
            {
                self.join(mapping, mirror, &owner, member);
            }
        }
    }

    /// The owner that a user has assigned to `member`'s link since it was last settled.
    ///
    /// A member that is taken out still names its owner, so only this shows that it was pointed
    /// back there.
    fn take_assigned(
        &mut self,
        mapping: &Mapping,
        member: Entry,
        mirror: Mirrored,
    ) -> Option<Entry> {
        self.to_one_mut(mapping, member, mirror.link)?.take_fresh().then_some(())?;
        match self.lead(mapping, member, mirror.link) {
            Ok(Lead::Loaded(owner)) => Some(owner),
            _ => None,
        }
    }

    /// Records that `member` now belongs to `owner`, and has it leave its former owner's list.
    fn repoint(
        &mut self,
        mapping: &Mapping,
        member: Entry,
        mirror: Mirrored,
        owner: Option<Owner>,
        round: &mut Round,
    ) {
        let entry = owner.as_ref().and_then(|owner| self.owner_entry(mapping, mirror, owner));
        if let Some(owner) = entry {
            self.pending.released.remove(&(Collection { owner, mirror }, member));
        }
        let Some(link) = self.settled_mut(mapping, member, mirror) else { return };
        (link.moved, link.claimed) = (true, false);
        let former = mem::replace(&mut link.owner, owner);
        let former = former.and_then(|former| self.loaded_collection(mapping, mirror, &former));
        let left = former.filter(|former| Some(former.owner) != entry);
        round.leaving.extend(left.map(|collection| (collection, member)));
    }
}

fn nowhere_to_link(mapping: &Mapping, mirror: Mirrored) -> Error {
    let (collection, link) = (&mapping[mirror.collection].label, &mapping[mirror.link].label);
    Error::misuse(format!(
        "an entity was added to `{collection}`, but the embeddable that would hold its `{link}` \
         is `None`; give it a value first"
    ))
}

fn contradiction(mapping: &Mapping, mirror: Mirrored) -> Error {
    let (collection, link) = (&mapping[mirror.collection].label, &mapping[mirror.link].label);
    Error::misuse(format!(
        "an entity was added to one owner's `{collection}`, but its `{link}` was given another \
         owner; change one side, or both alike"
    ))
}
