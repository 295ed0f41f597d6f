//! Puts generated values into the rows that are written, and reads back those of the database.

use dormouse_model::{AttributeId, Source};
use dormouse_sql::Value;
use hashlink::LinkedHashMap;

use super::rows::{Differ, Subject};
use crate::Result;
use crate::load::Loader;
use crate::store::{Cell, Change, Entry, Lead, State, unset_id};

impl Differ<'_> {
    /// Fills the generated columns in the rows at `start`, which insert or update an entity.
    #[inline]
    pub(super) fn generate(&mut self, subject: &Subject<'_>, start: usize) -> Result<()> {
        let has_none = subject.entity.generated.is_empty();
        if has_none { Ok(()) } else { self.generate_each(subject.change, start) }
    }

    #[inline(never)]
    fn generate_each(&mut self, change: &Change, start: usize) -> Result<()> {
        let entry = change.entry;
        let (mapping, store, entity) = (self.mapping, self.store, self.store.entity(entry));
        let due = mapping[entity]
            .generated
            .iter()
            .filter(|it| it.always || store.state(entry) == State::New)
            .filter(|it| {
                !change.is_replica || matches!(it.source, Source::Database | Source::Sql(_))
            });
        for generator in due.filter(|it| {
            mapping[it.attribute].parent.is_none_or(|group| store.has(mapping, entry, group))
        }) {
            let cell = match self.session.generate(entry, generator)? {
                Some(value) => {
                    self.flushed.assigned.push((entry, generator.attribute, value.clone()));
                    Cell::Value(value)
                }
                None => {
                    self.flushed.unread.push((entry, generator.attribute));
                    // A computed column takes no value, but is written only if its cell has one.
                    if generator.source == Source::Database {
                        Cell::Blank
                    } else {
                        Cell::Value(Value::Bool(true))
                    }
                }
            };
            self.writes.after
                [start + mapping.mapper(entity).offset(mapping[generator.attribute].columns[0])] =
                cell;
            self.flushed.has_generated = true;
        }
        Ok(())
    }

    /// Has the formula links that a new entity leaves unset read, as they would pass for absent.
    pub(super) fn note_unread_links(&mut self, subject: &Subject<'_>) {
        let (mapping, store, entry) = (self.mapping, self.store, subject.entry());
        for &link in &subject.mapper.formula_links {
            let is_unset = matches!(store.lead(mapping, entry, link), Ok(Lead::Nowhere) | Err(_));
            if is_unset && store.has(mapping, entry, link) {
                self.flushed.unread.push((entry, link));
                self.flushed.has_generated = true;
            }
        }
    }

    /// Has the generated id of a deleted entity unset, if the database is configured so.
    pub(super) fn reset_id(&mut self, subject: &Subject<'_>) {
        let resets = self.session.database.engine().policies.resets_deleted_ids;
        if let Some(id) = subject.entity.generated_id().filter(|_| resets) {
            self.flushed.assigned.push((subject.entry(), id, unset_id(self.mapping, id)));
            self.flushed.has_generated = true;
        }
    }
}

/// Reads `unread` with one statement for all the entities that lack the same attributes.
pub(crate) async fn read_back(
    loader: &mut Loader<'_>,
    unread: Vec<(Entry, AttributeId)>,
) -> Result<()> {
    let mut groups = LinkedHashMap::<Vec<AttributeId>, Vec<Entry>>::new();
    for own in unread.chunk_by(|a, b| a.0 == b.0) {
        groups
            .entry(own.iter().map(|&(_, attribute)| attribute).collect())
            .or_insert_with(Vec::new)
            .push(own[0].0);
    }
    for (attributes, entries) in groups {
        loader.trusted().load_attributes(&entries, &attributes).await?;
        entries
            .into_iter()
            .for_each(|entry| loader.store.index_keys(&loader.engine.mapping, entry));
    }
    Ok(())
}
