//! Remembers the result that each entity came in, so that a link is loaded for all of it at once.

use std::num::NonZeroU32;
use std::sync::Arc;

use dormouse_hql::{Parameter, Select};
use dormouse_sql::Value;

use super::{Entry, Store};
use crate::ambience::Ambience;

/// An entity's place in the latest result of several that held it.
#[derive(Clone, Copy)]
pub(super) struct Seat {
    /// Counted from 1, which keeps a slot small.
    result: NonZeroU32,
    position: u32,
}

impl Seat {
    fn result(self) -> usize {
        self.result.get() as usize - 1
    }
}

#[derive(Default)]
pub(super) struct Results {
    lists: Vec<List>,
    /// Lists that no entity is seated in any more, so that repeating a query takes no more memory.
    free: Vec<NonZeroU32>,
}

#[derive(Default)]
struct List {
    slots: Vec<u32>,
    seated: usize,
    origin: Option<Arc<Origin>>,
}

/// The query that gave a result, kept so that it can find the same entities again.
pub(crate) struct Origin {
    pub(crate) query: Arc<Select<Parameter>>,
    pub(crate) arguments: Vec<Value>,
    /// What its session saw then.
    pub(crate) ambience: Ambience,
    /// How many writes its session had made by then.
    pub(crate) writes: u64,
}

impl Results {
    fn open(&mut self) -> NonZeroU32 {
        self.free.pop().unwrap_or_else(|| {
            self.lists.push(List::default());
            NonZeroU32::MIN.saturating_add(self.lists.len() as u32 - 1)
        })
    }

    #[inline]
    fn leave(&mut self, seat: Seat) {
        let list = &mut self.lists[seat.result()];
        list.seated -= 1;
        if list.seated == 0 {
            *list = List::default();
            self.free.push(seat.result);
        }
    }
}

impl Store {
    /// Makes siblings of `entries`, which are all of one type.
    pub(crate) fn record_result(&mut self, entries: &[Entry]) {
        let [first, _, ..] = entries else { return };
        // A collection's members are mostly the very rows that were just read.
        if let Some(seat) = self.slot(*first).seat
            && let list = &mut self.results.lists[seat.result()]
            && list.seated == entries.len()
            && list.slots.iter().eq(entries.iter().map(|entry| &entry.slot))
        {
            list.origin = None;
            return;
        }
        let result = self.results.open();
        let (all, results) = (&mut *self.arenas[first.arena as usize].slots, &mut self.results);
        let mut slots = Vec::with_capacity(entries.len());
        for entry in entries {
            let seat = &mut all[entry.slot as usize].seat;
            match *seat {
                Some(old) if old.result == result => continue,
                Some(old) => results.leave(old),
                None => {}
            }
            *seat = Some(Seat { result, position: slots.len() as u32 });
            slots.push(entry.slot);
        }
        self.results.lists[result.get() as usize - 1] =
            List { seated: slots.len(), slots, origin: None };
    }

    /// Records where `entries`, which have just been made siblings, came from.
    pub(crate) fn record_origin(&mut self, entries: &[Entry], origin: Origin) {
        if let [first, _, ..] = entries
            && let Some(seat) = self.slot(*first).seat
        {
            self.results.lists[seat.result()].origin = Some(Arc::new(origin));
        }
    }

    pub(crate) fn origin(&self, entry: Entry) -> Option<Arc<Origin>> {
        self.results.lists[self.slot(entry).seat?.result()].origin.clone()
    }

    /// The managed siblings of `entry`: those after it, which a loop reaches next, then those
    /// before.
    pub(crate) fn siblings(&self, entry: Entry) -> impl Iterator<Item = Entry> {
        let (before, after) = self.slot(entry).seat.map_or((&[][..], &[][..]), |seat| {
            let (slots, position) =
                (&self.results.lists[seat.result()].slots, seat.position as usize);
            (&slots[..position], &slots[position + 1..])
        });
        let siblings =
            after.iter().chain(before.iter().rev()).map(move |&slot| Entry { slot, ..entry });
        siblings.filter(|&sibling| self.state(sibling).is_managed())
    }
}
