//! What listeners have put in place of a row's values as its entity was loaded.
//!
//! The baseline has their values, so that those are no edit. A write that names such a column all
//! the same, to compare it or to store the whole row, takes what the row really holds.

use foldhash::HashMap;

use super::{Cell, Entry, Store};
use crate::mapping::Mapping;

pub(super) type Amendments = HashMap<Entry, Vec<Amendment>>;

/// One column whose field shows something other than its row holds.
#[derive(Clone)]
pub(crate) struct Amendment {
    /// Where it is among the entity's rows, end to end.
    pub(crate) at: usize,
    pub(crate) stored: Cell,
    pub(crate) shown: Cell,
}

impl Store {
    pub(crate) fn amendments(&self, entry: Entry) -> &[Amendment] {
        self.amendments.get(&entry).map_or(&[], Vec::as_slice)
    }

    pub(super) fn set_amendments(&mut self, entry: Entry, amendments: Vec<Amendment>) {
        if !amendments.is_empty() {
            self.amendments.insert(entry, amendments);
        } else if !self.amendments.is_empty() {
            self.amendments.remove(&entry);
        }
    }

    /// Has the edits to an entity that has just been filled count as none.
    pub(super) fn amend(&mut self, mapping: &Mapping, entry: Entry) {
        let rows = |store: &Self| {
            let rows = store.change(entry).and_then(|change| store.baseline(mapping, change));
            rows.unwrap_or_default().to_vec()
        };
        let (entity, stored) = (self.entity(entry), rows(self));
        self.links_to_keys(mapping, entry);
        self.rebaseline(mapping, entry);
        self.index_keys(mapping, entry);
        // A write must find only a row of the tenant that the entity shows.
        let tenant = mapping[entity].tenant.map(|(_, it)| mapping.mapper(entity).offset(it));
        let cells = stored.into_iter().zip(rows(self)).enumerate();
        let amendments = cells
            .map(|(at, (stored, shown))| Amendment { at, stored, shown })
            .filter(|it| it.stored != it.shown && !it.stored.is_blank() && Some(it.at) != tenant);
        self.set_amendments(entry, amendments.collect());
    }

    /// Forgets those of the changed entities whose columns have been written since, and says
    /// whether any at all are left.
    pub(crate) fn review_amendments(&mut self, mapping: &Mapping) -> bool {
        if self.amendments.is_empty() {
            return false;
        }
        for index in 0..self.changes().len() {
            let change = &self.changes()[index];
            let (entry, rows) = (change.entry, self.baseline(mapping, change).unwrap_or_default());
            let standing = self.amendments(entry).iter();
            let standing = standing.filter(|it| rows.get(it.at) == Some(&it.shown));
            let standing = standing.cloned().collect();
            self.set_amendments(entry, standing);
        }
        !self.amendments.is_empty()
    }
}
