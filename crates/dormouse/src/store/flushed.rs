//! Takes over what a flush has decided, once it has been written.

use dormouse_model::{AttributeId, CandidateId};
use dormouse_sql::Value;
use foldhash::HashMap;

use super::keys::key_of_cells;
use super::{Cell, Change, Entry, KeyCells, State, Store, Ticket};
use crate::mapping::{Key, Mapping};
use crate::{LockMode, Result};

#[derive(Default)]
pub(crate) struct Flushed {
    /// The ids that the database has generated.
    pub(crate) generated: Vec<(Ticket, i64)>,
    /// The ids that hold one of those as a part.
    pub(crate) keys: Vec<(Entry, KeyCells)>,
    /// Versions, and the other values that the flush has chosen.
    pub(crate) assigned: Vec<(Entry, AttributeId, Value)>,
    /// Whether a field may yet refuse one of those or of the ids, as something else chose it.
    pub(crate) has_generated: bool,
    /// The attributes whose values only the database knows now.
    pub(crate) unread: Vec<(Entry, AttributeId)>,
    /// The stored entities whose main rows have been written.
    pub(crate) updated: Vec<Entry>,
    /// The labels of the lists and id-bags that have changed.
    pub(crate) labels: Vec<((Entry, AttributeId), Vec<Cell>)>,
}

impl Store {
    /// Records that every change has been written.
    pub(crate) fn flushed(&mut self, mapping: &Mapping, flushed: Flushed) -> Result<()> {
        let Flushed { generated, keys, assigned, labels, updated, .. } = flushed;
        for &(Ticket(change), id) in &generated {
            let Some(&Change { entry, .. }) = self.pending.changes.get(change) else { continue };
            self.slot_mut(entry).key = Some(Key::Int(id));
            if let Some(attribute) = mapping[self.entity(entry)].generated_id() {
                self.assign(mapping, entry, attribute, Value::Int(id))?;
            }
        }
        if !(keys.is_empty() && labels.is_empty()) {
            self.redeem_tickets(&generated.into_iter().collect(), keys, labels);
        }
        for (entry, attribute, value) in assigned {
            self.assign(mapping, entry, attribute, value)?;
        }
        let changes = self.pending.take().map_or_else(Vec::new, |pending| pending.changes);
        for alike in changes.chunk_by(Change::is_like) {
            let new = alike.iter().filter(|change| change.baseline.is_none()).count();
            self.arena_mut(alike[0].entry).expect_keys(new);
            alike.iter().for_each(|change| self.advance(change.entry));
        }
        updated.into_iter().for_each(|entry| self.raise_lock(entry, LockMode::Write));
        changes.chunk_by(Change::is_like).for_each(|alike| self.follow_keys(mapping, alike));
        Ok(())
    }

    /// Brings up to date what shows or finds the keys of some entities of one type.
    fn follow_keys(&mut self, mapping: &Mapping, changes: &[Change]) {
        let entity = self.entity(changes[0].entry);
        let (mapper, has_alternates) =
            (mapping.mapper(entity), mapping[entity].candidates.len() > 1);
        if !(mapper.has_to_ones || has_alternates) && mapper.id_copies.is_empty() {
            return;
        }
        for &Change { entry, .. } in changes {
            if mapper.has_to_ones {
                self.links_to_keys(mapping, entry);
                self.follow_shared_columns(mapping, entry);
            }
            if !mapper.id_copies.is_empty() {
                self.copy_id(mapping, entry);
            }
            if has_alternates {
                self.index_keys(mapping, entry);
            }
        }
    }

    /// Gives the id of `entry` to the read-only values that show it.
    fn copy_id(&mut self, mapping: &Mapping, entry: Entry) {
        let key = self.key(entry).filter(|_| self.state(entry) == State::Stored);
        let Some(parts) = key.map(Key::to_vec) else { return };
        for &(copy, place) in &mapping.mapper(self.entity(entry)).id_copies {
            let is_there = mapping[copy].parent.is_none_or(|group| self.has(mapping, entry, group));
            if let Some(part) = parts.get(place).filter(|_| is_there) {
                // The row is written, and a field that cannot hold its id says so when it is loaded.
                let _ = self.assign(mapping, entry, copy, part.clone());
            }
        }
    }

    fn redeem_tickets(
        &mut self,
        ids: &HashMap<Ticket, i64>,
        keys: Vec<(Entry, KeyCells)>,
        labels: Vec<((Entry, AttributeId), Vec<Cell>)>,
    ) {
        let redeem = |cell| match cell {
            Cell::Generated(ticket) => {
                ids.get(&ticket).map_or(Cell::Blank, |&id| Cell::Value(Value::Int(id)))
            }
            cell => cell,
        };
        for (entry, cells) in keys {
            self.slot_mut(entry).key = key_of_cells(CandidateId::ID, cells.into_iter().map(redeem));
        }
        let number = |cell| {
            if let Cell::Value(Value::Int(number)) = redeem(cell) { Some(number) } else { None }
        };
        self.labels.extend(
            labels
                .into_iter()
                .map(|(of, cells)| (of, cells.into_iter().filter_map(number).collect())),
        );
    }

    #[inline]
    fn advance(&mut self, entry: Entry) {
        let slot = self.slot_mut(entry);
        slot.change = None;
        match slot.state {
            State::New => {
                slot.state = State::Stored;
                self.arena_mut(entry).register(entry.slot);
                self.raise_lock(entry, LockMode::Write);
            }
            State::Removed => {
                slot.state = State::Deleted;
                self.arena_mut(entry).unregister(entry.slot);
                self.raise_lock(entry, LockMode::Write);
            }
            _ => {}
        }
    }
}
