//! A session's entities, and what has happened to them since the last flush. There is no I/O here.
//!
//! The first mutable access to an entity queues it as a [change](change::Change). Everything else
//! works from that queue, so it costs what changed and not what is loaded.

mod adopt;
mod aftermath;
mod amendments;
mod arena;
mod arrival;
mod cells;
mod change;
mod collection;
mod copy;
mod dynamic;
mod elements;
mod evict;
mod flushed;
mod hidden;
mod identity;
mod ids;
mod journal;
mod keys;
mod links;
mod listening;
mod locks;
mod maps;
mod members;
mod merge;
mod on_demand;
mod owners;
mod refresh;
mod release;
mod relist;
mod restore;
mod roster;
mod settle;
mod siblings;
mod survey;
mod tenants;
mod twin;
mod unasked;
mod undo;
mod writer;

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use dormouse_model::{AttributeId, EntityId};
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

pub(crate) use self::aftermath::position_of;
use self::amendments::Amendments;
use self::arena::{Arena, Slot};
pub(crate) use self::arena::{Entries, Loaded, State};
pub(crate) use self::arrival::Arrival;
pub(crate) use self::cells::{Cell, KeyCells, Ticket, dangling};
use self::change::Pending;
pub(crate) use self::change::{Change, Need, Removal};
pub(crate) use self::flushed::Flushed;
pub(crate) use self::hidden::UsedFilters;
pub(crate) use self::ids::unset_id;
use self::journal::Savepoint;
use self::keys::Aliases;
pub(crate) use self::links::Lead;
use self::locks::Locks;
pub(crate) use self::members::Members;
use self::on_demand::OnDemand;
pub(crate) use self::roster::Collection;
use self::roster::Roster;
pub(crate) use self::siblings::Origin;
use self::siblings::Results;
pub(crate) use self::tenants::check_tenant;
pub use self::writer::PlainCells;
use crate::hooks::Audience;
use crate::mapping::{AnyComposite, Key, Mapping, Shelf};
use crate::{Error, Result};

/// Where an entity is in its store.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Entry {
    arena: u32,
    slot: u32,
}

/// An `Entry` that knows its store, so that it can be handed to users.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Handle {
    epoch: u64,
    entry: Entry,
}

impl Handle {
    /// A handle of no store.
    pub(crate) const NOBODY: Self = Self { epoch: u64::MAX, entry: Entry { arena: 0, slot: 0 } };

    /// The handle of another entry of the same store.
    #[inline]
    pub(crate) fn beside(self, entry: Entry) -> Self {
        Self { entry, ..self }
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}.{}.{}", self.epoch, self.entry.arena, self.entry.slot)
    }
}

/// How many entities of each type a store had at some point.
#[derive(Clone)]
pub(crate) struct Marks(SmallVec<[u32; 8]>);

impl Marks {
    /// Whether `entry` has come since.
    pub(crate) fn precede(&self, entry: Entry) -> bool {
        entry.slot >= self.of(entry.arena as usize)
    }

    fn of(&self, arena: usize) -> u32 {
        self.0.get(arena).copied().unwrap_or(0)
    }
}

type Rosters = HashMap<Collection, Roster>;
type Labels = HashMap<(Entry, AttributeId), Vec<i64>>;
type Collections = HashSet<(Entry, AttributeId)>;

pub(crate) struct Store {
    /// Unique in the process, which is how a handle from another store is recognised.
    epoch: u64,
    /// One for each entity type that has been used.
    arenas: Vec<Arena>,
    results: Results,
    aliases: OnDemand<Aliases>,
    rosters: OnDemand<Rosters>,
    /// The stored position or id of each element of a loaded list or id-bag.
    labels: OnDemand<Labels>,
    incomplete: Vec<Entry>,
    /// Until something is evicted, no roster need be searched for evicted members.
    has_evicted: bool,
    /// Whether some baseline is a caller's word for what the rows hold.
    pub(crate) has_reattached: bool,
    /// The collections of values that may have been read under other filters than are on: before
    /// one of those changed, or by the session that a reattached owner came from.
    seen_otherwise: OnDemand<Collections>,
    /// The collections that were loaded only for their owners' siblings, and never handed out.
    unasked: OnDemand<Collections>,
    pub(crate) loads_read_only: bool,
    /// The entity that its session's operations are about, if one has been named.
    pub(crate) named: Option<EntityId>,
    /// What listens to its session, if anything does.
    pub(crate) audience: Option<Arc<Audience>>,
    amendments: OnDemand<Amendments>,
    locks: OnDemand<Locks>,
    /// The open savepoints, outermost first.
    journal: Vec<Savepoint>,
    /// How many times it has gone back to one.
    rewinds: u64,
    pending: OnDemand<Pending>,
}

impl Store {
    #[inline]
    pub(crate) fn new() -> Self {
        static EPOCHS: AtomicU64 = AtomicU64::new(0);
        Self {
            epoch: EPOCHS.fetch_add(1, Ordering::Relaxed),
            arenas: Vec::new(),
            results: Results::default(),
            aliases: OnDemand::default(),
            rosters: OnDemand::default(),
            labels: OnDemand::default(),
            incomplete: Vec::new(),
            has_evicted: false,
            has_reattached: false,
            seen_otherwise: OnDemand::default(),
            unasked: OnDemand::default(),
            loads_read_only: false,
            named: None,
            audience: None,
            amendments: OnDemand::default(),
            locks: OnDemand::default(),
            journal: Vec::new(),
            rewinds: 0,
            pending: OnDemand::default(),
        }
    }

    /// Drops every entity, but not what the commit is to check of them, nor a listener's refusal.
    pub(crate) fn clear(&mut self) {
        let refusal = self.pending.take().and_then(|pending| pending.refusal);
        let locks = self.locks.take().map(|locks| locks.cleared()).into();
        *self = Self {
            locks,
            loads_read_only: self.loads_read_only,
            named: self.named,
            audience: self.audience.take(),
            ..Self::new()
        };
        if refusal.is_some() {
            self.pending.refusal = refusal;
        }
    }

    /// Changes whenever handles that it has given may have been let go.
    pub(crate) fn era(&self) -> (u64, u64) {
        (self.epoch, self.rewinds)
    }

    pub(crate) fn marks(&self) -> Marks {
        Marks(self.arenas.iter().map(|arena| arena.slots.len() as u32).collect())
    }

    /// The entities that have come since `marks`.
    pub(crate) fn since(&self, marks: &Marks) -> Vec<Entry> {
        let arenas = self.arenas.iter().zip(0..);
        arenas
            .flat_map(|(it, arena)| {
                (marks.of(arena as usize)..it.slots.len() as u32)
                    .map(move |slot| Entry { arena, slot })
            })
            .collect()
    }

    pub(crate) fn is_read_only(&self, entry: Entry) -> bool {
        self.slot(entry).read_only
    }

    pub(crate) fn set_read_only(&mut self, mapping: &Mapping, entry: Entry, read_only: bool) {
        self.remember(mapping, entry);
        self.slot_mut(entry).read_only = read_only;
    }

    pub(crate) fn epoch(&self) -> u64 {
        self.epoch
    }

    #[inline]
    pub(crate) fn handle(&self, entry: Entry) -> Handle {
        Handle { epoch: self.epoch, entry }
    }

    /// The entry of `handle`, if it is one of this store's. It may have been evicted.
    #[inline]
    pub(crate) fn own(&self, handle: Handle) -> Option<Entry> {
        (handle.epoch == self.epoch).then_some(handle.entry)
    }

    /// The entry of `handle`, if this store holds its value.
    #[inline]
    pub(crate) fn entry(&self, handle: Handle) -> Result<Entry> {
        match self.own(handle) {
            Some(entry) if self.state(entry) != State::Evicted => Ok(entry),
            Some(_) => Err(Error::misuse("the handle's entity has been evicted from its session")),
            None => Err(Error::misuse(
                "the handle is from another session, or from before its session was cleared",
            )),
        }
    }

    #[inline]
    pub(crate) fn get<T: 'static>(&self, entry: Entry) -> Option<&T> {
        self.arena(entry).shelf.slots()?.get(entry.slot as usize)?.as_ref()
    }

    /// The value, for a user to change.
    #[inline]
    pub(crate) fn edit<T: 'static>(&mut self, mapping: &Mapping, entry: Entry) -> Option<&mut T> {
        self.note_edit(mapping, entry);
        self.arena_mut(entry).shelf.slots_mut()?.get_mut(entry.slot as usize)?.as_mut()
    }

    #[inline]
    pub(crate) fn state(&self, entry: Entry) -> State {
        self.slot(entry).state
    }

    /// Whether `handle` names an entity of this store that has been removed, or deleted since.
    pub(crate) fn is_removed(&self, handle: Handle) -> bool {
        matches!(
            self.own(handle).map(|entry| self.state(entry)),
            Some(State::Removed | State::Deleted)
        )
    }

    #[inline]
    pub(crate) fn key(&self, entry: Entry) -> Option<&Key> {
        self.slot(entry).key.as_ref()
    }

    #[inline]
    pub(crate) fn entity(&self, entry: Entry) -> EntityId {
        self.arena(entry).entity
    }

    /// Takes in entities that were read from rows, and gives the entry for each row. A row that is
    /// here already keeps the value that it has.
    pub(crate) fn admit_rows(
        &mut self,
        mapping: &Mapping,
        entity: EntityId,
        Loaded { values, keys, shadows }: Loaded,
    ) -> Entries {
        let (arena, values) = match self.arena_of(entity) {
            Some(arena) => (arena, Some(values)),
            None => (self.add_arena(entity, values), None),
        };
        let first = self.arenas[arena as usize].slots.len() as u32;
        let entries = self.arenas[arena as usize].admit(values, keys, shadows, arena);
        let fresh = (first..self.arenas[arena as usize].slots.len() as u32)
            .map(|slot| Entry { arena, slot });
        if self.loads_read_only {
            fresh.clone().for_each(|entry| self.slot_mut(entry).read_only = true);
        }
        if mapping[entity].candidates.len() > 1 {
            fresh.clone().for_each(|entry| self.index_keys(mapping, entry));
        }
        if !mapping.mapper(entity).eager.is_empty() || self.hears_loads(entity) {
            self.incomplete.extend(fresh);
        }
        entries
    }

    /// The entities whose eager attributes have yet to be loaded, or whose loading has yet to be
    /// announced. No user may see them until then.
    #[inline]
    pub(crate) fn incomplete(&self) -> &[Entry] {
        &self.incomplete
    }

    /// Records that the first `count` of those are whole.
    pub(crate) fn completed(&mut self, count: usize) {
        self.incomplete.drain(..count);
    }

    /// The managed entities of one type.
    fn managed(&self, entity: EntityId) -> impl Iterator<Item = Entry> {
        let arenas = self.arenas.iter().zip(0..).filter(move |(arena, _)| arena.entity == entity);
        let entries = arenas.flat_map(|(it, arena)| {
            (0..it.slots.len() as u32).map(move |slot| Entry { arena, slot })
        });
        entries.filter(|&entry| self.state(entry).is_managed())
    }

    /// Ends the management of every entity, which stays readable, with its loaded collections.
    pub(crate) fn roll_back(&mut self) {
        self.arenas.iter_mut().for_each(|arena| arena.roll_back(0));
        (self.locks, self.journal, self.unasked) = Default::default();
        (self.aliases, self.pending) = Default::default();
        self.incomplete.clear();
    }

    /// Names an entity in a message.
    pub(crate) fn describe(&self, mapping: &Mapping, entry: Entry) -> String {
        let name = &mapping[self.entity(entry)].name;
        match self.key(entry) {
            Some(key) => format!("`{name}` {key:?}"),
            None => format!("a new `{name}`"),
        }
    }

    #[inline]
    pub(crate) fn value(&self, entry: Entry) -> Option<&dyn AnyComposite> {
        self.arena(entry).shelf.value(entry.slot as usize)
    }

    /// The value, for the store itself to change. This queues nothing.
    fn value_mut(&mut self, entry: Entry) -> Option<&mut dyn AnyComposite> {
        self.arena_mut(entry).shelf.value_mut(entry.slot as usize)
    }

    fn arena_for(&mut self, mapping: &Mapping, entity: EntityId) -> u32 {
        self.arena_of(entity)
            .unwrap_or_else(|| self.add_arena(entity, (mapping.mapper(entity).new_shelf)()))
    }

    #[inline]
    fn arena_of(&self, entity: EntityId) -> Option<u32> {
        self.arenas.iter().position(|arena| arena.entity == entity).map(|arena| arena as u32)
    }

    #[inline]
    fn add_arena(&mut self, entity: EntityId, shelf: Box<dyn Shelf>) -> u32 {
        self.arenas.push(Arena::new(entity, shelf));
        (self.arenas.len() - 1) as u32
    }

    #[inline]
    fn arena(&self, entry: Entry) -> &Arena {
        &self.arenas[entry.arena as usize]
    }

    #[inline]
    fn arena_mut(&mut self, entry: Entry) -> &mut Arena {
        &mut self.arenas[entry.arena as usize]
    }

    #[inline]
    fn slot(&self, entry: Entry) -> &Slot {
        &self.arena(entry).slots[entry.slot as usize]
    }

    #[inline]
    fn slot_mut(&mut self, entry: Entry) -> &mut Slot {
        &mut self.arena_mut(entry).slots[entry.slot as usize]
    }
}
