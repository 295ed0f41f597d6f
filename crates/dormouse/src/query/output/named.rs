//! Reads rows that only name their entities, which the session has or loads afterwards.

use std::any::Any;
use std::sync::Arc;

use dormouse_query::Fetch;

use super::{FromRow, Output, finish_values};
use crate::Result;
use crate::load::{Admitted, Collector, Column, Delivery, Loader, Plan};
use crate::mapping::{Key, Mapping};

/// The id of each entity in a row, with the rest of it.
type Named<R> = (Keys, <R as FromRow>::Raw);

type Keys = Vec<Option<Key>>;

impl<R: FromRow> Output<R> {
    /// Fails unless the rows of `plan` can fill an `R`.
    pub(crate) fn of_plan(mapping: &Mapping, plan: &Plan) -> Result<Self> {
        Ok(Self { ids: Arc::clone(&plan.ids), ..Self::new(mapping, &plan.items)? })
    }

    pub(super) fn collector_of_ids(&self) -> Collector {
        let (ids, read) = (Arc::clone(&self.ids), self.decoding());
        Collector::new(move |reader| {
            let keys = ids.iter().map(|(_, step)| reader.key_at(step)).collect::<Result<_>>()?;
            Ok::<Named<R>, _>((keys, read(reader)?))
        })
    }

    /// Like [`rows`](Self::rows), once any entities that they only name are loaded. A whole result
    /// leaves out a row whose entity has been deleted in between.
    pub(crate) async fn load(
        &self,
        admitted: &mut Admitted,
        plan: &Plan,
        delivery: Delivery,
        loader: &mut Loader<'_>,
    ) -> Result<Vec<R>> {
        if self.ids.is_empty() {
            return self.rows(admitted, loader.store);
        }
        let (keys, raw) = Self::split(admitted);
        let marks = loader.marks();
        for (nth, (entity, _)) in self.ids.iter().enumerate() {
            let own: Vec<_> = keys.iter().filter_map(|row| row[nth].clone()).collect();
            Box::pin(loader.find_all(*entity, &own, &Fetch::default())).await?;
        }
        let find = |row: &Keys, nth: usize| loader.store.find(self.ids[nth].0, row[nth].as_ref()?);
        let is_gone =
            |row: &Keys| (0..row.len()).any(|nth| row[nth].is_some() && find(row, nth).is_none());
        let kept: Vec<_> =
            keys.iter().map(|row| delivery == Delivery::Streamed || !is_gone(row)).collect();
        for nth in 0..self.ids.len() {
            let rows = keys.iter().zip(&kept).filter(|(_, is_kept)| **is_kept);
            admitted.entities.push(Column::of_rows(rows.map(|(row, _)| find(row, nth))));
        }
        Box::pin(loader.finish_result(admitted, plan, marks)).await?;
        let raw: Vec<R::Raw> = raw.downcast().map_or_else(|_| Vec::new(), |raw| *raw);
        let raw = raw.into_iter().zip(kept).filter_map(|(raw, is_kept)| is_kept.then_some(raw));
        finish_values(raw.collect(), &admitted.entities, &self.places, loader.store)
    }

    /// The keys of each row, and a `Vec<R::Raw>` of the rest. Its type is erased, as rustc cannot
    /// prove a future `Send` that holds one for an `R` with a lifetime, such as `Cow<'static, str>`.
    fn split(admitted: &mut Admitted) -> (Vec<Keys>, Box<dyn Any + Send + Sync>) {
        let (keys, raw): (_, Vec<_>) = admitted.take_values::<Named<R>>().into_iter().unzip();
        (keys, Box::new(raw))
    }
}
