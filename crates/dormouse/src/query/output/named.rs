//! Reads rows that only name their entities, which the session has or loads afterwards.

use std::any::Any;
use std::mem;
use std::sync::Arc;

use dormouse_model::{Convert, EntityId};
use dormouse_query::Fetch;

use super::decoded::Decoded;
use super::{Gathered, Output, ResultItem, RowType};
use crate::load::{Admitted, Collect, Column, Delivery, Limits, Loader, Plan};
use crate::mapping::{Key, KeyStep, Mapping, Reader, Step};
use crate::query::hints::Hints;
use crate::{Result, Session};

/// The id of each entity in a row.
type Keys = Vec<Option<Key>>;

/// Keeps the ids in each row, and passes it on with the own values of its converted fields.
struct Around {
    values: Box<dyn Collect>,
    steps: Arc<[Step]>,
    decoders: Vec<(usize, Convert)>,
    ids: Arc<[(EntityId, KeyStep)]>,
    keys: Vec<Keys>,
}

impl Collect for Around {
    fn collect(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        if !self.ids.is_empty() {
            let keys = self.ids.iter().map(|(_, step)| reader.key_at(step));
            self.keys.push(keys.collect::<Result<_>>()?);
        }
        let row = Decoded::new(reader.row(), &self.decoders);
        self.values.collect(&mut Reader::new(&row, &self.steps))
    }

    fn values(&mut self) -> &mut dyn Any {
        self.values.values()
    }

    fn rows(&self) -> usize {
        self.values.rows()
    }

    fn take_ids(&mut self) -> Vec<Keys> {
        mem::take(&mut self.keys)
    }
}

impl Output {
    /// Like [`new`](Self::new), for the `items` of `plan`.
    pub(crate) fn of_plan(
        mapping: &Mapping,
        plan: &Plan,
        items: &[ResultItem],
        row: RowType,
    ) -> Result<Self> {
        Ok(Self { ids: Arc::clone(&plan.ids), ..Self::new(mapping, items, row)? })
    }

    pub(super) fn around(&self, values: Box<dyn Collect>) -> Box<dyn Collect> {
        let (steps, ids) = (Arc::clone(&self.steps), Arc::clone(&self.ids));
        Box::new(Around { values, steps, decoders: self.decoders.clone(), ids, keys: Vec::new() })
    }

    /// Like [`gathered`](Self::gathered), once any entities that they only name are loaded. A row
    /// whose entity has been deleted in between is skipped.
    pub(in crate::query) async fn load(
        &self,
        mut admitted: Admitted,
        plan: &Plan,
        (hints, limits): (&Hints, Limits),
        session: &mut Session,
    ) -> Result<Gathered> {
        if self.ids.is_empty() {
            return Ok(self.gathered(admitted));
        }
        let mut loader = Loader { limits, ..session.loader() };
        let (keys, marks) = (admitted.take_ids(), loader.marks());
        for (nth, (entity, _)) in self.ids.iter().enumerate() {
            let own: Vec<_> = keys.iter().filter_map(|row| row[nth].clone()).collect();
            Box::pin(loader.find_all(*entity, &own, &Fetch::default())).await?;
        }
        let find = |row: &Keys, nth: usize| loader.store.find(self.ids[nth].0, row[nth].as_ref()?);
        let is_gone =
            |row: &Keys| (0..row.len()).any(|nth| row[nth].is_some() && find(row, nth).is_none());
        // A cursor has counted its rows, so there such a row is an error.
        let is_whole = hints.delivery == Delivery::Whole;
        let skipped: Vec<_> = keys.iter().map(|row| is_whole && is_gone(row)).collect();
        for nth in 0..self.ids.len() {
            let rows = keys.iter().zip(&skipped);
            let entries = rows.map(|(row, &is_skipped)| find(row, nth).filter(|_| !is_skipped));
            admitted.entities.push(Column::of_rows(entries));
        }
        Box::pin(loader.finish_result(&admitted, plan, marks)).await?;
        if let Some(lock) = hints.lock {
            session.raise_at_once(lock, hints.flush_mode).await?;
        }
        let mut gathered = self.gathered(admitted);
        gathered.skipped = skipped;
        Ok(gathered)
    }
}
