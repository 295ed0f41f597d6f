//! Groups like row writes into batches, in an order that their graph allows.

use std::convert::Infallible;
use std::sync::Arc;
use std::{iter, mem};

use dormouse_driver::{Batch, Patch, RowWriter, Script};
use dormouse_model::{Model, Table};
use dormouse_sql::Value;
use foldhash::HashMap;
use smallvec::SmallVec;

use super::graph::Graph;
use super::order::{Agenda, Run};
use super::receipt::Receipt;
use super::shape::{Columns, Shape};
use super::writes::{WriteId, Writes};
use crate::database::Engine;
use crate::mapping::{Recodings, Zone};
use crate::store::Cell;
use crate::{Error, ErrorKind, Result};

pub(super) fn batches(
    engine: &Engine,
    zone: &Zone,
    writes: Writes,
    graph: &Graph,
) -> Result<(Script, Receipt)> {
    let mut script = ScriptWriter {
        engine,
        zone,
        writes,
        batches: Vec::new(),
        receipt: Receipt::default(),
        ids: Vec::new(),
    };
    let (model, list) = (&engine.mapping, &script.writes.list);
    if let Some(first) = list.first()
        && !graph.has_edges()
        && Shape::count_alike(model, &script.writes, list) == list.len()
    {
        let shape = Shape::of(model, &script.writes, first);
        script.add_run(&Run::of_all(&script.writes, &shape))?;
    } else {
        let (shapes, shape_of) = shapes(model, &script.writes);
        let mut agenda = Agenda::new(model, &shapes, &shape_of, graph);
        while let Some(runs) = agenda.take(&script.writes) {
            runs.iter().try_for_each(|run| script.add_run(run))?;
        }
    }
    Ok((Script { batches: script.batches }, script.receipt))
}

/// The distinct shapes, and the index of each write's.
fn shapes(model: &Model, writes: &Writes) -> (Vec<Shape>, Vec<usize>) {
    let (mut shapes, mut indexes) = (Vec::new(), HashMap::default());
    let mut shape_of = Vec::with_capacity(writes.list.len());
    while let rest @ [first, ..] = &writes.list[shape_of.len()..] {
        let index = *indexes.entry(Shape::of(model, writes, first)).or_insert_with_key(|shape| {
            shapes.push(shape.clone());
            shapes.len() - 1
        });
        shape_of.extend(iter::repeat_n(index, Shape::count_alike(model, writes, rest)));
    }
    (shapes, shape_of)
}

struct ScriptWriter<'a> {
    engine: &'a Engine,
    zone: &'a Zone,
    writes: Writes,
    batches: Vec<Batch>,
    receipt: Receipt,
    /// For each ticket, where its id will be among the generated ones.
    ids: Vec<usize>,
}

impl ScriptWriter<'_> {
    fn add_run(&mut self, Run { shape, ids }: &Run<'_>) -> Result<()> {
        let mut batches = ids.chunks(self.engine.policies.write_batch_size);
        batches.try_for_each(|ids| self.add_batch(shape, ids))
    }

    fn add_batch(&mut self, shape: &Shape, ids: &[WriteId]) -> Result<()> {
        let (model, writer) = (&self.engine.mapping, self.writer(shape));
        if shape.custom.is_some() {
            ids.iter().for_each(|&id| self.writes.fill_blanks(id, &shape.set));
        }
        if self.engine.policies.checks_nullability {
            let mut rows = ids.iter().filter_map(|&id| self.writes.list[id].after);
            rows.try_for_each(|start| check_required(model, shape, &self.writes.after[start..]))?;
        }
        let conditions: Columns = shape.key.iter().chain(&shape.checked).copied().collect();
        let (mut values, patches) = self.take_values(ids, &shape.set, &conditions);
        self.encode(&model[shape.table], shape.set.iter().chain(&conditions), &mut values)?;
        self.add_to_receipt(shape, ids);
        self.batches.push(Batch { writer, rows: ids.len(), values, patches });
        Ok(())
    }

    /// For each write in turn, the new values at `set` and then the old ones at `conditions`.
    fn take_values(
        &mut self,
        ids: &[WriteId],
        set: &[u16],
        conditions: &[u16],
    ) -> (Vec<Value>, Vec<Patch>) {
        let (Writes { list, before, after, .. }, places) = (&mut self.writes, &self.ids);
        let mut values = Vec::with_capacity(ids.len() * (set.len() + conditions.len()));
        let mut patches = Vec::new();
        for write in ids.iter().map(|&id| &list[id]) {
            let new = &mut after[write.after.unwrap_or(0)..];
            move_cells(new, set, places, (&mut values, &mut patches));
            let old = &mut before[write.before.unwrap_or(0)..];
            move_cells(old, conditions, places, (&mut values, &mut patches));
        }
        (values, patches)
    }

    fn add_to_receipt(&mut self, shape: &Shape, ids: &[WriteId]) {
        let (receipt, list) = (&mut self.receipt, &self.writes.list);
        receipt.batches.push((shape.kind(), shape.table, receipt.entries.len()));
        receipt.entries.extend(ids.iter().map(|&id| list[id].entry));
        if !shape.generates {
            return;
        }
        receipt.generated.reserve(ids.len());
        for ticket in ids.iter().filter_map(|&id| list[id].generates) {
            if self.ids.len() <= ticket.0 {
                self.ids.resize(list.len().max(2 * ticket.0 + 1), usize::MAX);
            }
            self.ids[ticket.0] = receipt.generated.len();
            receipt.generated.push(ticket);
        }
    }

    fn writer(&self, shape: &Shape) -> Arc<RowWriter> {
        let Engine { mapping, writers, .. } = self.engine;
        writers.get(shape).unwrap_or_else(|| {
            let Ok(writer) = writers.get_or_make(shape.clone(), |shape| {
                Ok::<_, Infallible>(self.engine.row_writer(shape.write(mapping)))
            });
            writer
        })
    }

    /// Converts `values`, which are rows of the columns of `table` at `positions`.
    fn encode<'p>(
        &self,
        table: &Table,
        positions: impl Iterator<Item = &'p u16> + Clone,
        values: &mut [Value],
    ) -> Result<()> {
        let columns = positions.map(|&at| &table.columns[usize::from(at)]);
        if columns.clone().all(|column| column.recoding.is_none()) {
            return Ok(());
        }
        let columns: SmallVec<[_; 8]> = columns.collect();
        let recodings = Recodings(
            columns.iter().enumerate().filter_map(|(at, it)| Some((at, it.recoding?))).collect(),
        );
        if recodings.are_idle(self.zone) {
            return Ok(());
        }
        let encoded =
            values.chunks_mut(columns.len()).try_for_each(|row| recodings.encode(self.zone, row));
        encoded.map_err(|(at, error)| {
            error.context(format!("cannot write `{}`.`{}`", table.name, columns[at].name))
        })
    }
}

/// Fails if `row` would be written with no value in a column that needs one.
fn check_required(model: &Model, shape: &Shape, row: &[Cell]) -> Result<()> {
    let written = shape.set.iter().map(|&at| usize::from(at));
    let missing = written
        .filter(|&at| matches!(row[at], Cell::Blank | Cell::Value(Value::Null)))
        .map(|at| &model[shape.table].columns[at])
        .find_map(|column| column.attribute.filter(|_| !column.nullable && column.write.is_none()));
    missing.map_or(Ok(()), |attribute| {
        let message = format!("`{}` is required, but is not set", model[attribute].label);
        Err(Error::new(ErrorKind::NotNullViolation, message))
    })
}

/// Moves the cells of `row` at `positions` into a batch. `ids` has the place of each ticket's id.
#[inline]
fn move_cells(
    row: &mut [Cell],
    positions: &[u16],
    ids: &[usize],
    (values, patches): (&mut Vec<Value>, &mut Vec<Patch>),
) {
    for &at in positions {
        match mem::take(&mut row[usize::from(at)]) {
            Cell::Value(value) => values.push(value),
            Cell::Generated(ticket) => {
                // The graph has put the insert that generates it in an earlier batch.
                let generated = ids.get(ticket.0).copied().unwrap_or(usize::MAX);
                patches.push(Patch { value: values.len(), generated });
                values.push(Value::Null);
            }
            Cell::Blank => values.push(Value::Null),
        }
    }
}
