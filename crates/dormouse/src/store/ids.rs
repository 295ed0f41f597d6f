//! Gives new entities the ids that are generated before their inserts.

use dormouse_model::{AttributeId, CandidateId, Source};
use dormouse_sql::{Type, Value};

use super::adopt::already_exists;
use super::{Entry, State, Store};
use crate::Result;
use crate::generate::uuid;
use crate::mapping::Mapping;

impl Store {
    /// The new entities that await an id.
    pub(crate) fn awaiting_ids(&self, mapping: &Mapping) -> Vec<Entry> {
        if !self.pending.touched.iter().any(|&entity| mapping.mapper(entity).has_early_id) {
            return Vec::new();
        }
        self.changes().iter().map(|change| change.entry).filter(|&it| self.awaits_id(it)).collect()
    }

    /// Whether `entry` is new, and a part of its id has yet to be generated ahead of its insert.
    pub(crate) fn awaits_id(&self, entry: Entry) -> bool {
        self.state(entry) == State::New && self.change(entry).is_some_and(|change| change.awaits_id)
    }

    /// Sets the generated part of each entity's id. Keys follow, as one may hold another.
    pub(crate) fn give_ids(&mut self, mapping: &Mapping, ids: Vec<(Entry, Value)>) -> Result<()> {
        let entries: Vec<_> = ids.iter().map(|&(entry, _)| entry).collect();
        let given = self.set_ids(mapping, ids, &entries);
        if given.is_err() {
            for entry in entries {
                self.set_awaits_id(mapping, entry, self.key(entry).is_none());
            }
        }
        given
    }

    /// Unsets the id that was generated for an entity which leaves before it has a row.
    pub(super) fn take_back_id(&mut self, mapping: &Mapping, entry: Entry) {
        if let Some(id) = mapping[self.entity(entry)]
            .generated_id()
            .filter(|_| self.state(entry) == State::New && self.key(entry).is_some())
        {
            self.forget_identity(entry);
            self.slot_mut(entry).key = None;
            self.set_awaits_id(mapping, entry, true);
            // A type that refuses to be unset keeps the id, which has no row.
            let _ = self.assign(mapping, entry, id, unset_id(mapping, id));
        }
    }

    fn set_ids(
        &mut self,
        mapping: &Mapping,
        ids: Vec<(Entry, Value)>,
        entries: &[Entry],
    ) -> Result<()> {
        for (entry, id) in ids {
            if let Some(part) = mapping[self.entity(entry)].generated_id() {
                self.assign(mapping, entry, part, id)?;
                self.set_awaits_id(mapping, entry, false);
            }
        }
        for &entry in entries {
            let (entity, key) =
                (self.entity(entry), self.implied_key(mapping, entry, CandidateId::ID));
            if let Some(key) = key
                .as_ref()
                .filter(|key| self.find(entity, key).is_some_and(|it| self.state(it).is_managed()))
            {
                return Err(already_exists(mapping, entity, key));
            }
            self.slot_mut(entry).key = key;
            self.add_identity(entry);
        }
        Ok(())
    }

    /// Gives a new entity whose id is generated early its UUID, or else notes that it awaits an id.
    pub(super) fn start_id(&mut self, mapping: &Mapping, entry: Entry) {
        let Some(generator) = &mapping[self.entity(entry)].generator else { return };
        self.set_awaits_id(mapping, entry, true);
        // An id that holds links waits until those are settled.
        if let (Source::Uuid(kind), false) =
            (&generator.source, mapping.mapper(self.entity(entry)).derived_id)
        {
            let id = uuid(*kind, mapping[mapping[generator.attribute].columns[0]].ty);
            // If the field refuses it, the entity awaits one still, and the flush says why.
            let _ = self.give_ids(mapping, vec![(entry, id)]);
        }
    }

    fn set_awaits_id(&mut self, mapping: &Mapping, entry: Entry, awaits: bool) {
        let change = self.touch(mapping, entry);
        self.pending.changes[change.index()].awaits_id = awaits;
    }
}

/// What a generated `id` holds until it has been generated.
pub(crate) fn unset_id(mapping: &Mapping, id: AttributeId) -> Value {
    mapping[id].unsaved.clone().unwrap_or_else(|| match mapping[mapping[id].columns[0]].ty {
        _ if mapping[id].optional => Value::Null,
        Type::Uuid => Value::Uuid(::uuid::Uuid::nil()),
        Type::Text => Value::Text(String::new()),
        _ => Value::Int(0),
    })
}
