//! Tells what a flush would write as things stand, and changes nothing.

use dormouse_model::AttributeId;

use super::hidden::Hidden;
use super::rows::Differ;
use crate::Session;
use crate::store::{Cell, Change, Entry, State};

/// The entities that a flush would insert or update, or would fail to. Once it has been planned,
/// only the new ones can be told.
pub(crate) fn to_be_written(session: &Session) -> Vec<Entry> {
    let hidden = Hidden::default();
    let mut differ = Differ::new(session, Vec::new(), &hidden);
    let (mapping, store) = (differ.mapping, differ.store);
    let is_due =
        |change: &&Change| match (store.state(change.entry), store.baseline(mapping, change)) {
            (State::New, _) => true,
            (State::Stored, Some(stored)) => {
                let collections = differ.changed_collections(change);
                differ.changed(change, stored, &collections).is_some()
                    || differ.diff_collections(change).is_err()
            }
            _ => false,
        };
    store.changes().iter().filter(is_due).map(|change| change.entry).collect()
}

/// What cannot be written is left for the flush to report, as a listener may yet mend it.
impl Differ<'_> {
    /// The collections of `change` whose own tables are to be written.
    pub(super) fn changed_collections(&mut self, change: &Change) -> Vec<AttributeId> {
        let (mapping, entity) = (self.mapping, self.store.entity(change.entry));
        self.writes.list.clear();
        let _ = self.diff_collections(change);
        let is_written = |&collection: &AttributeId| {
            let rows = mapping[collection].rows().filter(|rows| rows.collection == collection);
            let table = rows.map(|rows| mapping[rows.entity].main_table());
            self.writes.list.iter().any(|write| Some(write.table) == table)
        };
        let all = mapping[entity].elements.iter().chain(&mapping[entity].links);
        all.copied().filter(is_written).collect()
    }

    /// The attributes that the update of `change` writes, unless there is no need for one.
    pub(super) fn changed(
        &mut self,
        change: &Change,
        stored: &[Cell],
        collections: &[AttributeId],
    ) -> Option<Vec<AttributeId>> {
        let (mapping, entity) = (self.mapping, self.store.entity(change.entry));
        let Ok(start) = self.current_rows(change.entry) else { return Some(Vec::new()) };
        let tables = mapping.mapper(entity).rows.iter();
        let columns = tables.flat_map(|&(table, at)| mapping[table].columns.iter().zip(at..));
        let mut written: Vec<_> = columns
            .filter(|&(column, at)| {
                let cell = &self.writes.after[start + at];
                column.rules.updatable && !cell.is_blank() && *cell != stored[at]
            })
            .map(|(column, _)| column.attribute)
            .collect();
        self.writes.after.truncate(start);
        written.dedup();
        let is_due = !(written.is_empty() && collections.is_empty())
            || (change.raises_version && mapping[entity].version.is_some())
            || self.is_restored(change.entry, stored).is_some();
        let fields = written.into_iter().flatten().filter(|&it| mapping[it].shadow.is_none());
        is_due.then(|| fields.chain(collections.iter().copied()).collect())
    }
}
