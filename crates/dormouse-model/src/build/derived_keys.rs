//! Works out the columns of each key, after those of the keys that its links hold.

use std::collections::HashMap;

use super::Builder;
use crate::{AttributeId, CandidateId, Column, EntityId};

/// How many keys may each hold a link to the next. The engine recurses along such a chain.
const MAX_CHAIN: usize = 32;
/// More columns than any database allows in a key. Links can double them at each step of a chain.
const MAX_WIDTH: usize = 64;

/// One of an entity's candidate keys.
pub(super) type KeyId = (EntityId, CandidateId);

impl Builder<'_> {
    /// A key that is derived from itself, or from such a key, gets no columns.
    pub(super) fn add_key_specs(&mut self) {
        let mut waiting: HashMap<KeyId, (usize, usize)> = HashMap::new();
        let (mut dependants, mut ready) = (HashMap::<KeyId, Vec<KeyId>>::new(), Vec::new());
        for (id, entity) in self.model.entities() {
            for key in entity.alternates().chain([CandidateId::ID]).map(|it| (id, it)) {
                let links = self.parts_of(key).into_iter().filter_map(|it| self.model[it].to_one());
                let held: Vec<_> = links.map(|one| (one.link.target, one.candidate)).collect();
                held.iter().for_each(|&held| dependants.entry(held).or_default().push(key));
                waiting.insert(key, (held.len(), 0));
                ready.extend(held.is_empty().then_some((key, 0)));
            }
        }
        while let Some((key, chain)) = ready.pop() {
            if chain == MAX_CHAIN + 1 {
                let problem =
                    format!("has a key that is derived through more than {MAX_CHAIN} links");
                self.entity_fault(key.0, problem);
            }
            self.add_specs_of(key);
            for dependant in dependants.remove(&key).unwrap_or_default() {
                let Some((left, longest)) = waiting.get_mut(&dependant) else { continue };
                (*left, *longest) = (*left - 1, (chain + 1).max(*longest));
                ready.extend((*left == 0).then_some((dependant, *longest)));
            }
        }
    }

    /// The columns of `key`, under their names in its own table.
    pub(super) fn key_specs(&self, key: KeyId) -> &[Column] {
        self.keys.get(&key).map_or(&[], Vec::as_slice)
    }

    fn add_specs_of(&mut self, key: KeyId) {
        let mut specs: Vec<Column> = Vec::new();
        'parts: for part in self.parts_of(key) {
            for spec in Self::named(self.implied_specs(part), &self.given_columns(part)) {
                if specs.iter().any(|known| known.name == spec.name) {
                    continue;
                } else if specs.len() == MAX_WIDTH {
                    self.entity_fault(key.0, format!("has a key of more than {MAX_WIDTH} columns"));
                    break 'parts;
                }
                specs.push(spec);
            }
        }
        self.keys.insert(key, specs);
    }

    /// The attributes of a key at any depth, each before its parts.
    fn parts_of(&self, (entity, candidate): KeyId) -> Vec<AttributeId> {
        let own = &self.model[entity].candidate(candidate).attributes;
        let (mut pending, mut parts): (Vec<_>, Vec<_>) =
            (own.iter().rev().copied().collect(), Vec::new());
        while let Some(part) = pending.pop() {
            pending.extend(self.model[part].fields().iter().rev());
            parts.push(part);
        }
        parts
    }
}
