//! Tells a session's statistics what is loaded, if it keeps any.

use dormouse_model::{AttributeId, EntityId};

use super::{Admitted, Loader, Plan, Rows};
use crate::Result;
use crate::query::output::Holds;
use crate::statistics::Recorder;
use crate::store::Marks;

impl Loader<'_> {
    /// Takes in the entities of `rows`.
    #[inline]
    pub(crate) fn admit(&mut self, rows: Rows) -> Result<Admitted> {
        match self.channel.recorder {
            None => rows.admit(&self.engine.mapping, self.store),
            Some(_) => self.admit_and_count(rows),
        }
    }

    /// What the store has now, if what joins it is to be counted.
    #[inline]
    pub(super) fn marks_to_count(&self) -> Option<Marks> {
        self.channel.recorder.as_ref().map(|_| self.store.marks())
    }

    #[cold]
    fn admit_and_count(&mut self, rows: Rows) -> Result<Admitted> {
        let marks = self.store.marks();
        let admitted = rows.admit(&self.engine.mapping, self.store)?;
        let entities: Vec<_> =
            self.store.since(&marks).into_iter().map(|entry| self.store.entity(entry)).collect();
        if let Some(recorder) = &self.channel.recorder {
            entities
                .chunk_by(|a, b| a == b)
                .for_each(|alike| recorder.loaded(alike[0], alike.len()));
        }
        Ok(admitted)
    }

    /// Counts so many plain values of the entity that `plan` reads, which no store has seen.
    pub(crate) fn count_untracked(&self, plan: &Plan, values: usize) {
        if let (Some(recorder), 1..) = (&self.channel.recorder, values)
            && let Some(&Holds::Entity { entity, .. }) = plan.items.last().map(|item| &item.holds)
        {
            recorder.loaded(entity, values);
        }
    }

    /// Counts the entities of the type `target` that a link has brought since `marks`.
    #[cold]
    pub(super) fn count_fetches(&self, target: EntityId, marks: &Marks) {
        let fetched =
            self.store.since(marks).into_iter().filter(|&it| self.store.entity(it) == target);
        if let (Some(recorder), count @ 1..) = (&self.channel.recorder, fetched.count()) {
            recorder.fetched(target, count);
        }
    }

    /// Has `count` note a load of `attribute`, unless that only holds the other end of a one-to-one.
    #[inline]
    pub(super) fn count_collection(
        &self,
        attribute: AttributeId,
        count: fn(&Recorder, AttributeId),
    ) {
        if let Some(recorder) = &self.channel.recorder
            && !self.engine.mapping[attribute].to_many().is_some_and(|many| many.single)
        {
            count(recorder, attribute);
        }
    }
}
