//! Tells what a flush would write as things stand, and changes nothing.

use dormouse_model::AttributeId;

use super::hidden::Hidden;
use super::rows::{Differ, Subject};
use crate::Session;
use crate::store::{Cell, Entry, State};

/// The entities that a flush would insert or update, or would fail to. Once it has been planned,
/// only the new ones can be told.
pub(crate) fn to_be_written(session: &Session) -> Vec<Entry> {
    let hidden = Hidden::default();
    let mut differ = Differ::new(session, Vec::new(), &hidden);
    let (mapping, store) = (differ.mapping, differ.store);
    let mut due = Vec::new();
    for change in store.changes() {
        let is_due = match (store.state(change.entry), store.baseline(mapping, change)) {
            (State::New, _) => true,
            (State::Stored, Some(stored)) => {
                let subject = &differ.subject(change);
                let collections = differ.changed_collections(subject);
                differ.changed(subject, stored, &collections).is_some()
                    || differ.diff_collections(subject).is_err()
            }
            _ => false,
        };
        due.extend(is_due.then_some(change.entry));
    }
    due
}

/// What cannot be written is left for the flush to report, as a listener may yet mend it.
impl Differ<'_> {
    /// The collections of `subject` whose own tables are to be written.
    pub(super) fn changed_collections(&mut self, subject: &Subject<'_>) -> Vec<AttributeId> {
        let (mapping, entity) = (self.mapping, subject.entity);
        self.writes.list.clear();
        let _ = self.diff_collections(subject);
        let is_written = |&collection: &AttributeId| {
            let rows = mapping[collection].rows().filter(|rows| rows.collection == collection);
            let table = rows.map(|rows| mapping[rows.entity].main_table());
            self.writes.list.iter().any(|write| Some(write.table) == table)
        };
        let all = entity.elements.iter().chain(&entity.links);
        all.copied().filter(is_written).collect()
    }

    /// The attributes that the update of `subject` writes, unless there is no need for one.
    pub(super) fn changed(
        &mut self,
        subject: &Subject<'_>,
        stored: &[Cell],
        collections: &[AttributeId],
    ) -> Option<Vec<AttributeId>> {
        let (mapping, entity) = (self.mapping, subject.entity);
        let Ok(start) = self.current_rows(subject) else { return Some(Vec::new()) };
        let tables = subject.mapper.rows.iter();
        let columns = tables.flat_map(|&(table, at)| mapping[table].columns.iter().zip(at..));
        let mut written: Vec<_> = columns
            .filter(|&(column, at)| {
                column.rules.updatable && self.writes.after[start + at].replaces(&stored[at])
            })
            .map(|(column, _)| column.attribute)
            .collect();
        self.writes.after.truncate(start);
        written.dedup();
        let is_due = !(written.is_empty() && collections.is_empty())
            || (subject.change.raises_version && entity.version.is_some())
            || self.is_restored(subject, stored).is_some();
        let fields = written.into_iter().flatten().filter(|&it| mapping[it].shadow.is_none());
        is_due.then(|| fields.chain(collections.iter().copied()).collect())
    }
}
