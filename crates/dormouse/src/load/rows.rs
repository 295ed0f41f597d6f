//! Decodes rows as the driver reads them.

use std::any::Any;
use std::mem;
use std::ops::{ControlFlow, Range};
use std::sync::Arc;

use dormouse_driver::{Row, RowSink};
use foldhash::HashMap;
use smallvec::SmallVec;

use super::{EntityLayout, Layout};
use crate::mapping::{Key, Mapping, Reader, Step, Zone};
use crate::store::{Entries, Entry, Loaded, Store};
use crate::{Error, Result};

/// The rows of one result, decoded but in no store yet.
pub(crate) struct Rows {
    layout: Arc<Layout>,
    /// One for each of the layout's entities.
    batches: SmallVec<[Batch; 1]>,
    collector: Option<Collector>,
    /// The storage zone, unless there is nothing to convert.
    zone: Option<Zone>,
    error: Option<Error>,
}

/// The entities at one place in the rows.
struct Batch {
    loaded: Loaded,
    repeats: Option<Box<Repeats>>,
}

/// Lets a joined entity, which repeats from row to row, be decoded once.
#[derive(Default)]
struct Repeats {
    /// Where each key is in the batch.
    indexes: HashMap<Key, usize>,
    /// Where each row's entity is in the batch.
    rows: Vec<Option<usize>>,
}

/// Gathers what each row holds besides entities.
pub(crate) struct Collector {
    values: Box<dyn Collect>,
    /// What it reads by, if not the steps of the layout.
    steps: Option<Arc<[Step]>>,
}

pub(crate) trait Collect: Send + Sync {
    fn collect(&mut self, reader: &mut Reader<'_>) -> Result<()>;

    /// The `Vec` that it has filled.
    fn values(&mut self) -> &mut dyn Any;

    /// How many rows it has gathered.
    fn rows(&self) -> usize;

    /// For each row, the ids of the entities that it only names.
    fn take_ids(&mut self) -> Vec<Vec<Option<Key>>> {
        Vec::new()
    }
}

/// It has the type of `read`, so that a value is decoded straight into its place.
struct Collected<V, F> {
    read: F,
    values: Vec<V>,
}

impl<V, F> Collect for Collected<V, F>
where
    V: Send + Sync + 'static,
    F: Fn(&mut Reader<'_>) -> Result<V> + Send + Sync,
{
    fn collect(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        self.values.push((self.read)(reader)?);
        Ok(())
    }

    fn values(&mut self) -> &mut dyn Any {
        &mut self.values
    }

    fn rows(&self) -> usize {
        self.values.len()
    }
}

/// Gathers each run of equal values once, with its length.
struct Runs<V, F> {
    read: F,
    runs: Vec<(V, usize)>,
}

impl<V, F> Collect for Runs<V, F>
where
    V: PartialEq + Send + Sync + 'static,
    F: Fn(&mut Reader<'_>) -> Result<V> + Send + Sync,
{
    fn collect(&mut self, reader: &mut Reader<'_>) -> Result<()> {
        let value = (self.read)(reader)?;
        match self.runs.last_mut() {
            Some((last, length)) if *last == value => *length += 1,
            _ => self.runs.push((value, 1)),
        }
        Ok(())
    }

    fn values(&mut self) -> &mut dyn Any {
        &mut self.runs
    }

    fn rows(&self) -> usize {
        self.runs.iter().map(|(_, length)| length).sum()
    }
}

impl Collector {
    /// One whose values are each `(V, usize)`: what some rows in a row all hold, and their number.
    pub(super) fn of_runs<V: PartialEq + Send + Sync + 'static>(
        read: impl Fn(&mut Reader<'_>) -> Result<V> + Send + Sync + 'static,
    ) -> Self {
        Self { values: Box::new(Runs { read, runs: Vec::new() }), steps: None }
    }

    pub(crate) fn new<V: Send + Sync + 'static>(
        read: impl Fn(&mut Reader<'_>) -> Result<V> + Send + Sync + 'static,
    ) -> Self {
        Self { values: Box::new(Collected { read, values: Vec::new() }), steps: None }
    }

    /// The same, by way of what `wrap` puts around it.
    pub(crate) fn wrapped(self, wrap: impl FnOnce(Box<dyn Collect>) -> Box<dyn Collect>) -> Self {
        Self { values: wrap(self.values), ..self }
    }

    pub(crate) fn following(self, steps: Arc<[Step]>) -> Self {
        Self { steps: Some(steps), ..self }
    }
}

/// A result whose entities are in a store.
pub(crate) struct Admitted {
    /// For each of the layout's entities, what each row holds.
    pub(crate) entities: SmallVec<[Column; 1]>,
    collector: Option<Collector>,
}

/// The entities at one place in the rows.
pub(crate) struct Column {
    pub(super) entries: Entries,
    /// Each row's index in `entries`, unless row and index are the same.
    pub(super) rows: Option<Vec<Option<usize>>>,
}

impl Column {
    /// All that its rows hold.
    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The column with what each of `rows` holds.
    pub(crate) fn of_rows(rows: impl Iterator<Item = Option<Entry>>) -> Self {
        let mut entries = Entries::new();
        let mut add = |entry| {
            entries.push(entry);
            entries.len() - 1
        };
        let rows = Some(rows.map(|entry| entry.map(&mut add)).collect());
        Self { entries, rows }
    }

    #[inline]
    pub(crate) fn at(&self, row: usize) -> Option<Entry> {
        let index = self.rows.as_ref().map_or(Some(row), |rows| *rows.get(row)?)?;
        self.entries.get(index).copied()
    }
}

impl Admitted {
    /// The query's root in each row, if that is selected.
    pub(crate) fn roots(&self) -> &[Entry] {
        self.entities
            .iter()
            .find(|column| column.rows.is_none())
            .map_or(&[], |column| &column.entries)
    }

    /// The root of its first row.
    #[inline]
    pub(super) fn first_root(&self) -> Option<Entry> {
        self.roots().first().copied()
    }

    /// How many rows it has, until its values are taken.
    pub(crate) fn rows(&self) -> u64 {
        self.collector.as_ref().map_or(self.roots().len(), |it| it.values.rows()) as u64
    }

    /// See [`Collect::take_ids`].
    pub(crate) fn take_ids(&mut self) -> Vec<Vec<Option<Key>>> {
        self.collector.as_mut().map_or_else(Vec::new, |it| it.values.take_ids())
    }

    /// Each value of a collector [of runs](Collector::of_runs), with the rows that hold it.
    pub(super) fn take_runs<V: 'static>(&mut self) -> Vec<(V, Range<usize>)> {
        let mut end = 0;
        let placed = |(value, length): (V, usize)| {
            end += length;
            (value, end - length..end)
        };
        self.take_values().into_iter().map(placed).collect()
    }

    /// What the collector gathered.
    pub(crate) fn take_values<V: 'static>(&mut self) -> Vec<V> {
        let values = self.collector.as_mut().and_then(|it| it.values.values().downcast_mut());
        values.map_or_else(Vec::new, mem::take)
    }
}

impl Rows {
    #[inline]
    pub(crate) fn new(layout: Arc<Layout>, collector: Option<Collector>, zone: &Zone) -> Self {
        let zone = (!layout.recodings.are_idle(zone)).then(|| zone.clone());
        let batches = match &*layout.entities {
            [only] => SmallVec::from_buf([Batch::new(only)]),
            all => all.iter().map(Batch::new).collect(),
        };
        Self { layout, batches, collector, zone, error: None }
    }

    /// Moves the entities into `store`, where those at each place become siblings.
    pub(crate) fn admit(self, mapping: &Mapping, store: &mut Store) -> Result<Admitted> {
        if let Some(error) = self.error {
            return Err(error);
        }
        let mut entities = SmallVec::new();
        for (batch, layout) in self.batches.into_iter().zip(&self.layout.entities) {
            let entries = store.admit_rows(mapping, layout.entity, batch.loaded);
            store.record_result(&entries);
            entities.push(Column { entries, rows: batch.repeats.map(|repeats| repeats.rows) });
        }
        Ok(Admitted { entities, collector: self.collector })
    }

    /// Puts the first entity of each row in place of the one that `store` has for it.
    pub(super) fn overwrite(self, mapping: &Mapping, store: &mut Store) -> Result<Vec<Entry>> {
        if let Some(error) = self.error {
            return Err(error);
        }
        let first = self.batches.into_iter().zip(&self.layout.entities).next();
        Ok(first.map_or_else(Vec::new, |(batch, layout)| {
            store.overwrite(mapping, layout.entity, batch.loaded)
        }))
    }

    /// Takes a row that repeats the values of an earlier one, and its first `known` entities. Those
    /// are left out, so only the other entities have a place for this row.
    pub(super) fn repeated_row(&mut self, row: &dyn Row, known: usize) -> ControlFlow<()> {
        self.take(row, |this, row| {
            let mut reader = Reader::new(row, &[]);
            let mut others = this.batches.iter_mut().zip(&this.layout.entities).skip(known);
            others.try_for_each(|(batch, layout)| batch.decode(layout, row, &mut reader))
        })
    }

    /// Has `decode` read the values that the columns of `row` stand for.
    #[inline]
    fn take(
        &mut self,
        row: &dyn Row,
        decode: impl FnOnce(&mut Self, &dyn Row) -> Result<()>,
    ) -> ControlFlow<()> {
        let decoded = match &self.zone {
            None => decode(self, row),
            Some(zone) => {
                let row = self.layout.recodings.decode(zone, row);
                decode(self, &row)
            }
        };
        match decoded {
            Ok(()) => ControlFlow::Continue(()),
            Err(error) => {
                self.error = Some(error);
                ControlFlow::Break(())
            }
        }
    }

    #[inline]
    fn decode(&mut self, row: &dyn Row) -> Result<()> {
        let mut reader = Reader::new(row, &[]);
        for (batch, layout) in self.batches.iter_mut().zip(&self.layout.entities) {
            batch.decode(layout, row, &mut reader)?;
        }
        match &mut self.collector {
            Some(Collector { values, steps }) => {
                values.collect(reader.turn_to(steps.as_deref().unwrap_or(&self.layout.steps)))
            }
            None => Ok(()),
        }
    }
}

impl RowSink for Rows {
    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.take(row, Self::decode)
    }
}

impl Batch {
    #[inline]
    fn new(layout: &EntityLayout) -> Self {
        let repeats = (!layout.root).then(Box::default);
        Self {
            loaded: Loaded {
                values: (layout.new_shelf)(),
                keys: SmallVec::new(),
                shadows: Vec::new(),
            },
            repeats,
        }
    }

    #[inline]
    fn decode<'r>(
        &mut self,
        layout: &'r EntityLayout,
        row: &dyn Row,
        reader: &mut Reader<'r>,
    ) -> Result<()> {
        let key = reader.key_at(&layout.key)?;
        let key = match self.repeats.as_deref_mut() {
            None => key.ok_or_else(|| layout.key.absent())?,
            Some(Repeats { indexes, rows }) => {
                let next = self.loaded.keys.len();
                let index = key.clone().map(|key| *indexes.entry(key).or_insert(next));
                rows.push(index);
                match key {
                    Some(key) if index == Some(next) => key,
                    _ => return Ok(()),
                }
            }
        };
        self.loaded.keys.push(key);
        for shadow in &layout.shadows {
            self.loaded.shadows.push(shadow.read(row)?);
        }
        self.loaded.values.read(reader.turn_to(&layout.steps))
    }
}
