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
    let (shapes, shape_of) = shapes(&engine.mapping, &writes);
    let mut script = ScriptWriter {
        engine,
        zone,
        writes,
        batches: Vec::new(),
        receipt: Receipt::default(),
        ids: Vec::new(),
    };
    if let ([shape], false) = (&*shapes, graph.has_edges()) {
        script.add_run(&Run::of_all(&script.writes, shape))?;
    } else {
        let mut agenda = Agenda::new(&engine.mapping, &shapes, &shape_of, graph);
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
    for run in writes.list.chunk_by(|a, b| Shape::is_shared(model, writes, a, b)) {
        let shape = Shape::of(model, writes, &run[0]);
        // Most flushes have one shape, which needs no index.
        let index = if run.len() == writes.list.len() {
            shapes = vec![shape];
            0
        } else {
            *indexes.entry(shape).or_insert_with_key(|shape| {
                shapes.push(shape.clone());
                shapes.len() - 1
            })
        };
        shape_of.extend(iter::repeat_n(index, run.len()));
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
        let values = Vec::with_capacity(ids.len() * writer.write().width());
        let mut batch = Batch { writer, rows: ids.len(), values, patches: Vec::new() };
        self.receipt.batches.push((shape.kind(), shape.table, self.receipt.entries.len()));
        self.receipt.entries.reserve(ids.len());
        self.receipt.generated.reserve(if shape.generates { ids.len() } else { 0 });
        let conditions: Columns = shape.key.iter().chain(&shape.checked).copied().collect();
        for write in ids.iter().map(|&id| &self.writes.list[id]) {
            // A user's update takes the unchanged columns too.
            if let (Some(_), Some(after), Some(before)) = (shape.custom, write.after, write.before)
            {
                for at in shape.set.iter().map(|&at| usize::from(at)) {
                    if self.writes.after[after + at].is_blank() {
                        self.writes.after[after + at] = self.writes.before[before + at].clone();
                    }
                }
            }
            if let Some(after) = write.after.filter(|_| self.engine.policies.checks_nullability) {
                check_required(model, shape, &self.writes.after[after..])?;
            }
            let sides = [
                (&mut self.writes.after, write.after, &shape.set),
                (&mut self.writes.before, write.before, &conditions),
            ];
            for (cells, start, columns) in sides {
                let row = &mut cells[start.unwrap_or(0)..];
                columns.iter().for_each(|&at| {
                    push(&mut batch, mem::take(&mut row[usize::from(at)]), &self.ids)
                });
            }
            if let Some(ticket) = write.generates {
                if self.ids.len() <= ticket.0 {
                    self.ids.resize(2 * ticket.0 + 1, usize::MAX);
                }
                self.ids[ticket.0] = self.receipt.generated.len();
                self.receipt.generated.push(ticket);
            }
            self.receipt.entries.push(write.entry);
        }
        self.encode(&model[shape.table], shape.set.iter().chain(&conditions), &mut batch.values)?;
        self.batches.push(batch);
        Ok(())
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
        positions: impl Iterator<Item = &'p u16>,
        values: &mut [Value],
    ) -> Result<()> {
        let columns: SmallVec<[_; 8]> =
            positions.map(|&at| &table.columns[usize::from(at)]).collect();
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

#[inline]
fn push(batch: &mut Batch, cell: Cell, ids: &[usize]) {
    let value = match cell {
        Cell::Value(value) => value,
        Cell::Generated(ticket) => {
            // The graph has put the insert that generates it in an earlier batch.
            let generated = ids.get(ticket.0).copied().unwrap_or(usize::MAX);
            batch.patches.push(Patch { value: batch.values.len(), generated });
            Value::Null
        }
        Cell::Blank => Value::Null,
    };
    batch.values.push(value);
}
