//! The queue of entities that may differ from their rows.

use std::mem;
use std::num::NonZeroU32;

use dormouse_model::{AttributeId, EntityId, TableId};
use foldhash::HashMap;
use hashlink::{LinkedHashMap, LinkedHashSet};
use smallvec::SmallVec;

use super::relist::Relisting;
use super::restore::Unlisted;
use super::settle::Settled;
use super::{Cell, Collection, Entry, PlainCells, State, Store};
use crate::Error;
use crate::events::{Moment, Operation};
use crate::hooks::About;
use crate::link::{Outline, Target};
use crate::mapping::{Key, Mapping};

/// A position in the queue, counted from 1, which keeps a slot small.
#[derive(Clone, Copy)]
pub(super) struct ChangeId(NonZeroU32);

impl ChangeId {
    pub(super) fn index(self) -> usize {
        self.0.get() as usize - 1
    }
}

/// An entity that is new, removed or has been borrowed mutably since the last flush.
pub(crate) struct Change {
    pub(crate) entry: Entry,
    /// Where its stored rows start among the baselines. `None` if it has no rows.
    pub(crate) baseline: Option<usize>,
    /// If that baseline has been forgotten, where the rows start that it is presumed to have.
    pub(super) presumed: Option<usize>,
    /// Why its rows go, if it is removed.
    pub(crate) removal: Removal,
    /// Whether its version rises even if its own rows are as they were.
    pub(crate) raises_version: bool,
    /// Whether its version and generated values are another database's, and are stored as they are.
    pub(crate) is_replica: bool,
    /// Whether a part of its id has yet to be generated ahead of its insert.
    pub(super) awaits_id: bool,
    /// The entity whose link held its value, if it is new and a cascade took it in.
    pub(super) brought_by: Option<Entry>,

    /// Where its own start in [`Pending::elements`], if it has a baseline.
    elements: u32,
    /// Where its own start in [`Pending::links`].
    links: u32,
    /// Whether it is in [`Pending::unsettled`].
    pub(super) unsettled: bool,
}

impl Change {
    /// Whether both are to entities of one type.
    #[inline]
    pub(crate) fn is_like(&self, other: &Self) -> bool {
        self.entry.arena == other.entry.arena
    }

    /// The place in [`Pending::elements`] of the collection of values that is its entity's `nth`.
    pub(super) fn elements(&self, nth: usize) -> usize {
        self.elements as usize + nth
    }

    /// The place in [`Pending::links`] of the mirrored link that is its entity's `nth`.
    #[inline]
    pub(super) fn link(&self, nth: usize) -> usize {
        self.links as usize + nth
    }
}

/// Why the rows of a removed entity go.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Removal {
    Asked,
    Orphan,
    /// They go even though they could be marked, as do those that the removal cascades to.
    Purge,
    /// The database deletes them, with the row that they refer to.
    ByDatabase,
}

/// Everything that the next flush has to deal with.
#[derive(Default)]
pub(super) struct Pending {
    pub(super) changes: Vec<Change>,
    /// The changes' stored rows, end to end.
    pub(super) baselines: Vec<Cell>,
    /// For each of their collections of values in turn, its stored rows if it was loaded.
    pub(super) elements: Vec<Option<Vec<Cell>>>,
    /// Each of their mirrored links in turn.
    pub(super) links: Vec<Settled>,
    /// The entity types among the changes.
    pub(super) touched: SmallVec<[EntityId; 4]>,
    /// The entity types of which some may be deleted.
    doomed: Vec<EntityId>,
    /// Entities whose links may have been edited since both sides were last in step.
    pub(super) unsettled: Vec<Entry>,
    /// Removed entities that loaded collections may still list.
    pub(super) departed: Vec<Entry>,
    /// Removed entities whose removal has not been cascaded.
    pub(super) uncascaded: Vec<Entry>,
    /// Entities whose links cannot be settled as they stand. The user may yet mend them.
    pub(super) parked: Vec<(Entry, Hold)>,
    /// A fault that cannot be mended, and so fails the flush.
    pub(super) fault: Option<Error>,
    /// What a listener has refused, where its error could not be given at once.
    pub(super) refusal: Option<Error>,
    /// Whether a listener may have edited an entity amid a cascade.
    pub(super) was_lent: bool,
    /// Entities that have joined a collection that is not loaded, by its attribute and owner.
    pub(super) arrivals: HashMap<(AttributeId, Key), Vec<Entry>>,
    /// Members that were taken out. Whether each is an orphan is decided by the flush.
    pub(super) released: LinkedHashSet<(Collection, Entry)>,
    /// Collections that were replaced while their stored members were unknown.
    pub(super) replaced: LinkedHashSet<Collection>,
    /// Lists that their members store, and that were replaced.
    pub(super) rearranged: Vec<Collection>,
    /// The edited collections that have a table of links.
    pub(super) relisted: LinkedHashMap<Collection, Relisting>,
    /// For such a collection whose members have one owner each: the owner that a member has joined.
    pub(super) holders: HashMap<(AttributeId, Entry), Entry>,
    /// Those of these members whose former owner is not known.
    pub(super) taken_over: Vec<(AttributeId, Entry)>,
    /// For a removed entity, the new one that has its id.
    pub(super) successors: HashMap<Entry, Entry>,
    /// Each to-one link along which a removal cascades, with what it held when its owner was
    /// removed.
    pub(super) cascading: Vec<(Entry, AttributeId, Outline)>,
    /// Where removed entities were in the collections that a table of links gives them.
    pub(super) unlisted: Vec<Unlisted>,
    /// Entities that were edited after they were deleted or rolled back.
    pub(super) edited_too_late: Vec<Entry>,
    /// Whether an entity is to be updated whose stored links are not known.
    has_presumed: bool,
}

/// Why an entity's links cannot be settled.
pub(super) enum Hold {
    Fault(Error),
    Needs(Need),
}

/// What must be loaded before an entity's links can be settled.
#[derive(Clone)]
pub(crate) enum Need {
    /// The members with these keys that were put in this collection.
    Entities(AttributeId, Vec<Key>),
    Collections(Vec<Collection>),
}

impl Pending {
    #[inline]
    pub(super) fn successor(&self, mut entry: Entry) -> Entry {
        while let Some(&next) = self.successors.get(&entry) {
            entry = next;
        }
        entry
    }

    /// Where the links and the elements of the next change would start.
    #[inline]
    fn ends(&self) -> (u32, u32) {
        (self.links.len() as u32, self.elements.len() as u32)
    }

    /// Takes the last change off the queue.
    pub(super) fn pop_change(&mut self) {
        let Some(change) = self.changes.pop() else { return };
        self.unsettled.pop_if(|last| *last == change.entry);
        self.links.truncate(change.link(0));
        self.elements.truncate(change.elements(0));
    }

    pub(super) fn doom(&mut self, entity: EntityId) {
        if !self.doomed.contains(&entity) {
            self.doomed.push(entity);
        }
    }
}

impl Store {
    pub(crate) fn changes(&self) -> &[Change] {
        &self.pending.changes
    }

    /// The entity types among the changes.
    pub(crate) fn touched(&self) -> &[EntityId] {
        &self.pending.touched
    }

    /// Whether a row may refer to an orphan, with nothing to show it, until that row is updated.
    pub(crate) fn has_presumed_rows(&self) -> bool {
        self.pending.has_presumed
    }

    /// Whether a flush would have nothing to look at.
    pub(crate) fn is_clean(&self) -> bool {
        self.pending.changes.is_empty() && self.pending.edited_too_late.is_empty()
    }

    /// Whether the changes may bring others about, which takes a link or a removal.
    pub(crate) fn may_have_consequences(&self, mapping: &Mapping) -> bool {
        let Pending { touched, doomed, .. } = &*self.pending;
        !doomed.is_empty() || touched.iter().any(|&entity| !mapping[entity].links.is_empty())
    }

    /// Whether a flush may write to one of `tables`.
    pub(crate) fn affects(&mut self, mapping: &Mapping, tables: &[TableId]) -> bool {
        self.settle(mapping);
        let Pending { touched, doomed, parked, fault, .. } = &*self.pending;
        let own = touched.iter().flat_map(|&entity| &mapping.mapper(entity).change_reaches);
        let reached = doomed.iter().flat_map(|&entity| &mapping.mapper(entity).deletion_reaches);
        // There is no telling what edits that cannot be settled would write.
        !parked.is_empty()
            || fault.is_some()
            || own.chain(reached).any(|table| tables.contains(table))
    }

    /// Queues `entry`, which a user is about to change.
    #[inline]
    pub(super) fn note_edit(&mut self, mapping: &Mapping, entry: Entry) {
        self.open(mapping, entry);
        self.queue(mapping, entry);
    }

    /// Queues `entry` to be written, and its links to be settled.
    #[inline]
    pub(super) fn queue(&mut self, mapping: &Mapping, entry: Entry) {
        match self.state(entry) {
            State::New | State::Stored | State::Removed => {
                let change = self.touch(mapping, entry);
                if mapping.mapper(self.entity(entry)).settles
                    && !mem::replace(&mut self.pending.changes[change.index()].unsettled, true)
                {
                    self.pending.unsettled.push(entry);
                }
            }
            _ if self.pending.edited_too_late.last() == Some(&entry) => {}
            _ => self.pending.edited_too_late.push(entry),
        }
    }

    /// The change of `entry`, which is made now if there is none.
    #[inline]
    pub(super) fn touch(&mut self, mapping: &Mapping, entry: Entry) -> ChangeId {
        self.slot(entry).change.unwrap_or_else(|| self.add_change(mapping, entry))
    }

    pub(super) fn change(&self, entry: Entry) -> Option<&Change> {
        self.pending.changes.get(self.slot(entry).change?.index())
    }

    pub(super) fn add_change(&mut self, mapping: &Mapping, entry: Entry) -> ChangeId {
        let (entity, is_stored) = (self.entity(entry), self.state(entry) == State::Stored);
        let mapper = mapping.mapper(entity);
        let (links, elements) = self.pending.ends();
        let mut baseline = None;
        if !mapper.mirrored.is_empty() {
            self.copy_links(mapping, entry);
        }
        if is_stored {
            self.remember(mapping, entry);
            baseline = Some(self.snapshot(mapping, entry));
            if !mapping[entity].elements.is_empty() {
                self.copy_elements(mapping, entry);
            }
            if !mapper.collections.is_empty() {
                self.stamp_collections(mapping, entry);
            }
        }
        let Pending { changes, touched, .. } = &mut *self.pending;
        if touched.last() != Some(&entity) && !touched.contains(&entity) {
            touched.push(entity);
        }
        let id = ChangeId(NonZeroU32::MIN.saturating_add(changes.len() as u32));
        changes.push(Change {
            entry,
            baseline,
            presumed: None,
            removal: Removal::Asked,
            raises_version: false,
            is_replica: false,
            awaits_id: false,
            brought_by: None,
            elements,
            links,
            unsettled: false,
        });
        self.slot_mut(entry).change = Some(id);
        id
    }

    /// Takes what a stored entity holds now, with keys in its links, for what its rows hold.
    pub(super) fn rebaseline(&mut self, mapping: &Mapping, entry: Entry) {
        let Some(id) = self.slot(entry).change else { return };
        let (baseline, (links, elements)) = (self.snapshot(mapping, entry), self.pending.ends());
        self.copy_elements(mapping, entry);
        self.copy_links(mapping, entry);
        let change = &mut self.pending.changes[id.index()];
        (change.baseline, change.elements, change.links) = (Some(baseline), elements, links);
        change.presumed = None;
    }

    /// Keeps the rows that a twin stands for, by whose keys a flush orders its deletion.
    pub(super) fn presume_rows(&mut self, mapping: &Mapping, twin: Entry) {
        let change = self.touch(mapping, twin);
        self.pending.changes[change.index()].presumed = Some(self.snapshot(mapping, twin));
        self.pending.has_presumed = true;
    }

    /// Adds the mirrored links of `entry` to [`Pending::links`].
    #[inline(never)]
    fn copy_links(&mut self, mapping: &Mapping, entry: Entry) {
        let is_stored = self.state(entry) == State::Stored;
        for mirror in &mapping.mapper(self.entity(entry)).mirrored {
            let key = match self.to_one(mapping, entry, mirror.link).map(|link| &link.target) {
                Some(Target::Key(key)) if is_stored => Some(key.clone()),
                _ => None,
            };
            self.pending.links.push(Settled::new(key));
        }
    }

    /// Adds the collections of values of `entry` to [`Pending::elements`].
    #[inline(never)]
    fn copy_elements(&mut self, mapping: &Mapping, entry: Entry) {
        let elements = self.snapshot_elements(mapping, entry);
        self.pending.elements.extend(elements);
    }

    /// Copies the columns of an entity that has not been changed yet, and says where they are.
    #[inline]
    fn snapshot(&mut self, mapping: &Mapping, entry: Entry) -> usize {
        let (arena, baselines) = (&self.arenas[entry.arena as usize], &mut self.pending.baselines);
        let (start, value) = (baselines.len(), arena.shelf.value(entry.slot as usize));
        if !PlainCells::append(mapping.mapper(arena.entity), value, baselines) {
            let mut baselines = mem::take(baselines);
            // A column that cannot be written back stays unknown, and the flush reports it.
            let _ = self.write_fields(mapping, entry, &mut baselines[start..], &|id, link| {
                self.stored_reference(mapping, id, link)
            });
            self.pending.baselines = baselines;
        }
        start
    }

    pub(super) fn set_removal(&mut self, mapping: &Mapping, entry: Entry, removal: Removal) {
        let change = self.touch(mapping, entry);
        self.pending.changes[change.index()].removal = removal;
    }

    /// Marks `entry` for deletion by the next flush.
    pub(crate) fn remove(&mut self, mapping: &Mapping, entry: Entry) {
        if self.is_heard() && self.state(entry).is_managed() {
            self.announce_amid(mapping, Moment::Before(Operation::Remove), About::Entry(entry));
        }
        if !self.pending.unsettled.is_empty() {
            self.settle(mapping);
        }
        self.mark_removed(mapping, entry);
    }

    /// The same, with no regard to edits that are not settled.
    pub(super) fn mark_removed(&mut self, mapping: &Mapping, entry: Entry) {
        if self.state(entry).is_managed() {
            self.touch(mapping, entry);
            self.slot_mut(entry).state = State::Removed;
            self.pending.departed.push(entry);
            self.pending.uncascaded.push(entry);
            self.note_cascading_links(mapping, entry);
            let entity = self.entity(entry);
            self.pending.doom(entity);
        }
    }

    /// The stored rows of a change, end to end.
    pub(crate) fn baseline(&self, mapping: &Mapping, change: &Change) -> Option<&[Cell]> {
        let width = mapping.mapper(self.entity(change.entry)).width;
        self.pending.baselines.get(change.baseline?..)?.get(..width)
    }

    /// The stored rows of all the changes, end to end.
    pub(crate) fn baselines(&self) -> &[Cell] {
        &self.pending.baselines
    }

    /// Gives up the baselines. The flush that takes them either succeeds or dooms the session.
    pub(crate) fn take_baselines(&mut self) -> Vec<Cell> {
        mem::take(&mut self.pending.baselines)
    }
}
