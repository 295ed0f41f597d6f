//! Chooses which row writes go next, among those that their graph allows.

use std::collections::BTreeSet;
use std::mem;

use dormouse_model::{ColumnId, Model, TableId};
use dormouse_sql::Value;
use dormouse_sql::tree::WriteKind;
use smallvec::{SmallVec, smallvec};

use super::graph::Graph;
use super::shape::Shape;
use super::writes::{Span, WriteId, Writes};
use crate::store::Cell;

/// The most batches that a table's updates are split into, so as to keep the order of their keys.
const MOST_RUNS: usize = 32;

/// Writes that share a statement, in their order.
pub(super) struct Run<'a> {
    pub(super) shape: &'a Shape,
    pub(super) ids: Vec<WriteId>,
}

impl<'a> Run<'a> {
    /// All of `writes`, where they have one `shape` and none waits for another.
    pub(super) fn of_all(writes: &Writes, shape: &'a Shape) -> Self {
        let mut ids: Vec<_> = (0..writes.list.len()).collect();
        sort(writes, shape, &mut ids);
        Self { shape, ids }
    }
}

type Runs<'a> = SmallVec<[Run<'a>; 1]>;

/// The parts of a flush, within each of which shapes go in their own order.
///
/// An owner's update comes before the rows of its collections, so that the later of two rivals
/// waits for the owner and finds its version stale, and does not clash over those rows.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    /// The deletes of orphans, then inserts and updates.
    Entities,
    CollectionDeletes,
    ElementDeletes,
    ElementUpdates,
    ElementInserts,
    Deletes,
}

/// The writes that have yet to be given a place.
pub(super) struct Agenda<'a> {
    shapes: &'a [Shape],
    /// The index of each write's shape.
    shape_of: &'a [usize],
    graph: &'a Graph,
    waits_for: Vec<usize>,
    /// For each shape: its stage, and those of its writes that wait for no other.
    ready: Vec<(Stage, Vec<WriteId>)>,
    /// The shapes that have any of those.
    due: BTreeSet<(Stage, &'a Shape, usize)>,
}

impl<'a> Agenda<'a> {
    pub(super) fn new(
        model: &Model,
        shapes: &'a [Shape],
        shape_of: &'a [usize],
        graph: &'a Graph,
    ) -> Self {
        let ready = shapes.iter().map(|it| (Stage::of(model, it, shapes), Vec::new())).collect();
        let waits_for = graph.waits_for();
        let mut agenda = Self { shapes, shape_of, graph, waits_for, ready, due: BTreeSet::new() };
        for id in 0..shape_of.len() {
            if agenda.waits_for[id] == 0 {
                agenda.add(id);
            }
        }
        agenda
    }

    /// The writes that go next.
    pub(super) fn take(&mut self, writes: &Writes) -> Option<Runs<'a>> {
        let mut runs: Runs<'a> = smallvec![self.take_first()?];
        let first = runs[0].shape;
        let is_update = |it: &Shape| it.kind() == WriteKind::Update && it.table == first.table;
        while is_update(first) && self.due.first().is_some_and(|&(_, next, _)| is_update(next)) {
            runs.extend(self.take_first());
        }
        let (graph, mut waits_for) = (self.graph, mem::take(&mut self.waits_for));
        for Run { shape, ids } in &mut runs {
            ids.iter().for_each(|&id| graph.finish(id, &mut waits_for, |next| self.add(next)));
            sort(writes, shape, ids);
        }
        self.waits_for = waits_for;
        Some(if runs.len() > 1 { self.interleave(writes, runs) } else { runs })
    }

    #[inline]
    fn add(&mut self, id: WriteId) {
        let index = self.shape_of[id];
        let (stage, ready) = &mut self.ready[index];
        if ready.is_empty() {
            self.due.insert((*stage, &self.shapes[index], index));
        }
        ready.push(id);
    }

    fn take_first(&mut self) -> Option<Run<'a>> {
        let (_, shape, index) = self.due.pop_first()?;
        Some(Run { shape, ids: mem::take(&mut self.ready[index].1) })
    }

    /// Puts `updates`, of different columns of one table, in the order of their keys, unless that
    /// takes too many statements.
    fn interleave(&self, writes: &Writes, updates: Runs<'a>) -> Runs<'a> {
        let (shapes, shape_of) = (self.shapes, self.shape_of);
        let mut ids: Vec<_> = updates.iter().flat_map(|run| &run.ids).copied().collect();
        sort(writes, updates[0].shape, &mut ids);
        let runs = || ids.chunk_by(|&a, &b| shape_of[a] == shape_of[b]);
        if runs().count() > MOST_RUNS {
            return updates;
        }
        runs().map(|ids| Run { shape: &shapes[shape_of[ids[0]]], ids: ids.to_vec() }).collect()
    }
}

impl Stage {
    fn of(model: &Model, shape: &Shape, all: &[Shape]) -> Self {
        let is_element = || {
            model.entities().any(|(_, it)| it.row_of.is_some() && it.main_table() == shape.table)
        };
        match shape.kind() {
            _ if all.len() == 1 => Self::Entities,
            // These wait for nothing and have no edges, so their stage alone keeps them in time.
            WriteKind::Delete if shape.style.any_rows => match shape.style.span {
                _ if all.iter().any(|it| may_block(model, shape.table, it)) => Self::Entities,
                Span::Owner => Self::CollectionDeletes,
                Span::Element | Span::Member => Self::ElementDeletes,
            },
            WriteKind::Delete if !shape.style.early => Self::Deletes,
            WriteKind::Update if is_element() => Self::ElementUpdates,
            WriteKind::Insert if is_element() => Self::ElementInserts,
            _ => Self::Entities,
        }
    }
}

/// Whether a row of `table` may refer to a key that `other` takes away in the first stage.
fn may_block(model: &Model, table: TableId, other: &Shape) -> bool {
    let is_set = |it: &ColumnId| {
        it.table() == other.table && other.set.iter().any(|&at| usize::from(at) == it.position())
    };
    match other.kind() {
        WriteKind::Update => {
            model[table].foreign_keys.iter().flat_map(|key| &key.target_columns).any(is_set)
        }
        WriteKind::Delete if other.style.early && !other.style.any_rows => {
            let is_deleted = |it: TableId| it == other.table || Some(it) == other.style.part;
            depended_on(model, table).into_iter().any(is_deleted)
        }
        WriteKind::Insert | WriteKind::Delete => false,
    }
}

/// The tables that `table` refers to, and those whose deletes the database passes on to them.
fn depended_on(model: &Model, table: TableId) -> Vec<TableId> {
    let mut tables: Vec<_> = model[table].foreign_keys.iter().map(|key| key.target).collect();
    let mut next = 0;
    while let Some(&table) = tables.get(next) {
        for key in &model[table].foreign_keys {
            if key.on_delete_cascade && !tables.contains(&key.target) {
                tables.push(key.target);
            }
        }
        next += 1;
    }
    tables
}

/// Inserts keep the order of `persist`. The rest go by key, so that two flushes that share rows
/// lock them in the same order.
fn sort(writes: &Writes, shape: &Shape, ids: &mut [WriteId]) {
    let cell = |id: WriteId, at: u16| {
        writes.list[id].before.map(|start| &writes.before[start + usize::from(at)])
    };
    let cells = |id| shape.key.iter().map(move |&at| cell(id, at));
    match *shape.key {
        [] => ids.sort_unstable(),
        // Rows are mostly edited in the order in which they were read.
        [at] if ascends(ids.iter().map(|&id| cell(id, at))) => {}
        [at] => ids.sort_unstable_by_key(|&id| (cell(id, at), id)),
        _ => ids.sort_unstable_by(|&a, &b| cells(a).cmp(cells(b)).then(a.cmp(&b))),
    }
}

/// Whether all are integers, each above the last.
#[inline]
fn ascends<'c>(mut cells: impl Iterator<Item = Option<&'c Cell>>) -> bool {
    let next = |last: i64, cell: Option<&Cell>| match cell {
        Some(&Cell::Value(Value::Int(number))) if last < number => Some(number),
        _ => None,
    };
    cells.try_fold(i64::MIN, next).is_some()
}
