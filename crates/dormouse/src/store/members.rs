//! The members of a loaded collection: a list in which no edit costs more for a longer one.

use std::sync::Arc;

use foldhash::HashMap;

use super::Entry;

/// A list is swept once its removals outnumber one in so many of its listings.
const SWEEP_RATIO: usize = 8;

/// Members in order. Clones share the list until one is edited, and an empty one allocates nothing.
#[derive(Debug, Clone, Default)]
pub(crate) struct Members(Option<Arc<List>>);

#[derive(Debug, Clone, Default)]
struct List {
    listings: Vec<Entry>,
    /// For each member that was removed since the last sweep, how many listings there were then.
    /// Its own among those are void, while a later one stands for its return.
    removed: HashMap<Entry, usize>,
    removals: usize,
}

impl Members {
    pub(crate) const NONE: Self = Self(None);

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Entry> {
        self.0.iter().flat_map(|list| list.members())
    }

    pub(crate) fn to_vec(&self) -> Vec<Entry> {
        self.0.as_deref().map_or_else(Vec::new, List::to_vec)
    }

    pub(super) fn contains(&self, member: Entry) -> bool {
        self.iter().any(|&it| it == member)
    }

    pub(super) fn last(&self) -> Option<Entry> {
        self.0.as_ref()?.members().next_back().copied()
    }

    /// Edits the members as a plain list, which costs as much as they are many.
    pub(super) fn rewrite(&mut self, edit: impl FnOnce(&mut Vec<Entry>)) {
        let mut members = self.to_vec();
        edit(&mut members);
        *self = members.into();
    }

    pub(super) fn push(&mut self, member: Entry) {
        Arc::make_mut(self.0.get_or_insert_default()).listings.push(member);
    }

    /// Takes `member` out, if it is there, with no search for it.
    pub(super) fn remove(&mut self, member: Entry) {
        let Some(list) = self.0.as_mut().map(Arc::make_mut) else { return };
        list.removed.insert(member, list.listings.len());
        list.removals += 1;
        if list.removals * SWEEP_RATIO > list.listings.len() {
            *list = List { listings: list.to_vec(), ..List::default() };
        }
    }
}

impl From<Vec<Entry>> for Members {
    fn from(listings: Vec<Entry>) -> Self {
        Self((!listings.is_empty()).then(|| Arc::new(List { listings, ..List::default() })))
    }
}

impl List {
    fn members(&self) -> impl DoubleEndedIterator<Item = &Entry> {
        let stands = |&(at, member): &(usize, &Entry)| {
            self.removed.get(member).is_none_or(|&void_before| at >= void_before)
        };
        self.listings.iter().enumerate().filter(stands).map(|(_, member)| member)
    }

    fn to_vec(&self) -> Vec<Entry> {
        let mut members = Vec::with_capacity(self.listings.len());
        members.extend(self.members());
        members
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn entry(slot: u32) -> Entry {
        Entry { arena: 0, slot }
    }

    proptest! {
        #[test]
        fn it_lists_what_a_plain_vector_would(
            size in 0..60_u32,
            edits in prop::collection::vec((any::<bool>(), 0..60_u32), 0..100),
        ) {
            let mut expected: Vec<_> = (0..size).map(entry).collect();
            let mut members = Members::from(expected.clone());
            let (shared, at_first) = (members.clone(), expected.clone());
            for (adds, slot) in edits {
                if adds {
                    members.push(entry(slot));
                    expected.push(entry(slot));
                } else {
                    members.remove(entry(slot));
                    expected.retain(|&member| member != entry(slot));
                }
                prop_assert!(members.iter().eq(&expected));
            }
            prop_assert_eq!(shared.to_vec(), at_first);
        }
    }
}
