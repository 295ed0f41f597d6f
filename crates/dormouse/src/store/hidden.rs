//! What a store must mind of the rows that its session does not see: those that a filter hides, and
//! those that are marked as deleted.

use std::sync::atomic::{AtomicBool, Ordering};

use dormouse_model::{AttributeId, EntityId, FilterId};
use dormouse_query::Scope;
use dormouse_sql::Value;

use super::change::Hold;
use super::survey::Survey;
use super::{Cell, Entry, Need, Removal, State, Store};
use crate::mapping::{Key, Mapping};
use crate::{Error, Result};

/// The elements that a detached value has in a collection, which may be only those that a filter
/// showed. A standard collection has nowhere to say so.
pub(super) struct Excerpt {
    pub(super) owner: Key,
    pub(super) collection: AttributeId,
    pub(super) rows: Vec<Vec<Cell>>,
}

/// The filters that some session of a database has had on, and so may have left elements out of a
/// copy.
pub(crate) struct UsedFilters(Box<[AtomicBool]>);

impl UsedFilters {
    pub(crate) fn new(mapping: &Mapping) -> Self {
        Self(mapping.filters().map(|_| AtomicBool::new(false)).collect())
    }

    /// Whatever hands a copy to another thread orders this before its merge.
    pub(crate) fn add(&self, filter: FilterId) {
        self.0[filter.index()].store(true, Ordering::Relaxed);
    }

    fn has(&self, filter: FilterId) -> bool {
        self.0[filter.index()].load(Ordering::Relaxed)
    }
}

/// The collections of values of `entity` that a filter applies to.
pub(super) fn filtered_elements(
    mapping: &Mapping,
    entity: EntityId,
) -> impl Iterator<Item = AttributeId> {
    let collections = mapping[entity].elements.iter().copied();
    collections.filter(move |&it| mapping.filters_along(it).next().is_some())
}

impl Store {
    /// Fails if a surveyed tree lacks an element that it may never have been shown: one that the
    /// session has read without a filter that has been `used`.
    pub(crate) fn check_excerpts(
        &self,
        mapping: &Mapping,
        survey: &Survey,
        scope: &Scope,
        used: &UsedFilters,
    ) -> Result<()> {
        for (&entity, needs) in survey {
            for &Excerpt { ref owner, collection, ref rows } in &needs.excerpts {
                let stored = self.find(entity, owner).filter(|&it| self.state(it) == State::Stored);
                let Some(entry) = stored else { continue };
                let was_applied = |filter: FilterId| {
                    scope.filters.iter().any(|it| it.filter == filter)
                        && !self.was_seen_otherwise(entry, collection)
                };
                let mut filters = mapping.filters_along(collection).map(|it| it.filter);
                let Some(filter) = filters.find(|&it| used.has(it) && !was_applied(it)) else {
                    continue;
                };
                let held =
                    self.value(entry).and_then(|it| self.ownerless_rows(mapping, it, collection));
                if !includes(rows, &held.unwrap_or_default()) {
                    let (label, name) = (&mapping[collection].label, &mapping[filter].name);
                    let what = self.describe(mapping, entry);
                    return Err(Error::misuse(format!(
                        "the copy of {what} lacks an element of `{label}`, which the filter \
                         `{name}` may have hidden from it; enable that before this session reads \
                         the collection, or take the element out of the managed entity"
                    )));
                }
            }
        }
        Ok(())
    }

    /// Whether the elements of `owner`'s `collection` may have been read under other filters than
    /// are on.
    pub(crate) fn was_seen_otherwise(&self, owner: Entry, collection: AttributeId) -> bool {
        self.seen_otherwise.contains(&(owner, collection))
    }

    /// Notes that of each loaded collection of values of `owner` that `is_affected`.
    pub(super) fn doubt_elements(
        &mut self,
        mapping: &Mapping,
        owner: Entry,
        is_affected: impl Fn(AttributeId) -> bool,
    ) {
        for collection in filtered_elements(mapping, self.entity(owner)) {
            if is_affected(collection) && !self.is_unloaded(mapping, owner, collection) {
                self.seen_otherwise.insert((owner, collection));
            }
        }
    }

    /// Gets ready for its session to see other rows of the collections that `are_affected`.
    pub(crate) fn change_sight(
        &mut self,
        mapping: &Mapping,
        are_affected: impl Fn(AttributeId) -> bool,
    ) -> Result<()> {
        self.settle(mapping);
        // The flush would apply such an edit to other members than the user could see.
        let parked = self.pending.parked.iter().flat_map(|(_, hold)| match hold {
            Hold::Needs(Need::Collections(needed)) => needed.as_slice(),
            _ => &[],
        });
        let mut unread = self.pending.replaced.iter().chain(parked).map(|it| it.attribute());
        if let Some(collection) = unread.find(|&it| are_affected(it)) {
            let label = &mapping[collection].label;
            return Err(Error::misuse(format!(
                "`{label}` was changed while unloaded; flush before changing which rows it shows"
            )));
        }
        self.aliases.forget_missing();
        for (entity, _) in mapping.entities() {
            if filtered_elements(mapping, entity).any(&are_affected) {
                for owner in self.managed(entity).collect::<Vec<_>>() {
                    self.doubt_elements(mapping, owner, &are_affected);
                }
            }
        }
        Ok(())
    }

    /// Whether `entry` has a marker, which says that it is deleted.
    pub(crate) fn is_marked(&self, mapping: &Mapping, entry: Entry) -> bool {
        mapping.marker(self.entity(entry)).is_some_and(|marker| {
            self.view(mapping, entry, marker.attribute)
                .stored()
                .is_some_and(|it| it != marker.by.live())
        })
    }

    /// Whether `entry` has been removed, and keeps its rows all the same.
    pub(crate) fn is_kept(&self, mapping: &Mapping, entry: Entry) -> bool {
        match (self.state(entry), self.change(entry)) {
            (State::Removed, Some(change)) => {
                matches!(change.removal, Removal::Asked | Removal::Orphan)
                    && change.baseline.or(change.presumed).is_some()
                    && mapping.marker(self.entity(entry)).is_some()
            }
            (State::Deleted, _) => self.is_marked(mapping, entry),
            _ => false,
        }
    }

    pub(crate) fn is_purged(&self, entry: Entry) -> bool {
        self.change(entry).is_some_and(|change| change.removal == Removal::Purge)
    }

    /// Has the next flush take away the rows of `entry`, even if it has a marker.
    pub(crate) fn purge(&mut self, mapping: &Mapping, entry: Entry) {
        let was_removed = self.state(entry) == State::Removed;
        self.remove(mapping, entry);
        let removal = self.change(entry).map(|change| change.removal);
        if matches!(removal, Some(Removal::Asked | Removal::Orphan)) {
            self.set_removal(mapping, entry, Removal::Purge);
            // Its removal may have been cascaded as one that keeps rows.
            self.pending.uncascaded.extend(was_removed.then_some(entry));
        }
    }

    /// Has the next flush make a stored entity live, if it is marked as deleted.
    pub(super) fn unmark(&mut self, mapping: &Mapping, entry: Entry) -> Result<()> {
        let marker = mapping.marker(self.entity(entry)).filter(|_| self.is_marked(mapping, entry));
        let Some(marker) = marker else { return Ok(()) };
        let change = self.touch(mapping, entry);
        self.pending.changes[change.index()].raises_version = true;
        mapping
            .readers_of(marker)
            .try_for_each(|it| self.assign(mapping, entry, it, marker.by.live()))
    }

    /// What `member` has for the shadow that holds its `position` in a list.
    pub(crate) fn held_position(
        &self,
        mapping: &Mapping,
        member: Entry,
        position: AttributeId,
    ) -> Option<i64> {
        let Value::Int(held) = self.view(mapping, member, position).stored()? else { return None };
        Some(held)
    }
}

/// Whether `rows` has each of `others`, at least as often.
fn includes(rows: &[Vec<Cell>], others: &[Vec<Cell>]) -> bool {
    let [rows, others] = [rows, others].map(|rows| {
        let mut sorted: Vec<_> = rows.iter().collect();
        sorted.sort_unstable();
        sorted
    });
    let mut rows = rows.into_iter();
    others.into_iter().all(|other| rows.any(|row| row == other))
}
