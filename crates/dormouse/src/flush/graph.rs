//! Finds which row writes must come before which, from the tables' foreign and unique keys.

use dormouse_model::{ColumnId, ForeignKey, Model, TableId};
use foldhash::HashMap;
use smallvec::SmallVec;

use super::writes::{RowWrite, WriteId, Writes};
use crate::store::Cell;

/// `from` must be written before `to`.
#[derive(Clone, Copy)]
pub(super) struct Edge<'m> {
    pub(super) from: WriteId,
    pub(super) to: WriteId,
    pub(super) cause: Cause<'m>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Cause<'m> {
    /// `to` refers, by these columns, to a key that `from` brings.
    Needs(&'m [ColumnId]),
    /// `from` stops referring, by these columns, to a key that `to` takes away.
    Leaves(&'m [ColumnId]),
    /// `from` gives up the value in these unique columns that `to` takes.
    Frees(&'m [ColumnId]),
    /// Both write one row.
    Sequence,
}

/// The value of a primary or unique key.
type KeyValue<'m, 'w> = (&'m [ColumnId], SmallVec<[&'w Cell; 2]>);

pub(super) fn edges<'m>(model: &'m Model, writes: &Writes) -> Vec<Edge<'m>> {
    let sequence =
        writes.sequence.iter().map(|&(from, to)| Edge { from, to, cause: Cause::Sequence });
    let mut edges: Vec<_> = sequence.collect();
    let tables = contested_tables(model, writes);
    if tables.is_empty() {
        return edges;
    }
    // The rows of collections are deleted before all else, so those deletes need no edges.
    let all = || writes.list.iter().enumerate().filter(|(_, write)| !write.style.any_rows);
    let contested = || all().filter(|(_, write)| tables.contains(&write.table));

    let mut freers = HashMap::default();
    for (id, write) in contested().filter(|(_, write)| write.before.is_some()) {
        let keys = model[write.table].candidate_keys().filter(|key| writes.changes(write, key));
        freers.extend(
            keys.filter_map(|key| value(key, key, |column| writes.old(write, column)))
                .map(|key| (key, id)),
        );
    }

    let mut takers = HashMap::default();
    for (id, write) in contested().filter(|(_, write)| write.after.is_some()) {
        for key in model[write.table].candidate_keys().filter(|key| writes.changes(write, key)) {
            let Some(taken) = value(key, key, |column| writes.new_value(write, column)) else {
                continue;
            };
            if let Some(&from) = freers.get(&taken).filter(|&&from| from != id) {
                edges.push(Edge { from, to: id, cause: Cause::Frees(key) });
            }
            takers.insert(taken, id);
        }
    }

    for (id, write) in all().filter(|_| !(takers.is_empty() && freers.is_empty())) {
        let keys = model[write.table].foreign_keys.iter();
        for key in keys.filter(|key| writes.changes(write, &key.columns)) {
            let (columns, target) = (key.columns.as_slice(), key.target_columns.as_slice());
            let needed = value(target, columns, |column| writes.new_value(write, column));
            // A row may refer to itself, unless its key is known only once it is written.
            if let Some(&from) = needed.and_then(|needed| takers.get(&needed))
                && (from != id || write.generates.is_some())
            {
                edges.push(Edge { from, to: id, cause: Cause::Needs(columns) });
            }
            let left = value(target, columns, |column| writes.old(write, column));
            if let Some(&to) = left.and_then(|left| freers.get(&left))
                && (to != id || can_be_vacated(model, write, key))
            {
                edges.push(Edge { from: id, to, cause: Cause::Leaves(columns) });
            }
        }
    }
    edges
}

/// The tables whose keys can make one write wait for another: those that a written table refers
/// to, and those in which some keys go while others come. Most flushes have none.
fn contested_tables(model: &Model, writes: &Writes) -> SmallVec<[TableId; 4]> {
    // For each written table, whether it gives up any key, and whether it takes any.
    let mut written = SmallVec::<[(TableId, bool, bool); 4]>::new();
    for run in writes.list.chunk_by(|a, b| a.table == b.table) {
        let table = run[0].table;
        let keys: SmallVec<[_; 4]> = model[table].candidate_keys().flatten().copied().collect();
        let keys = keys.as_slice();
        let at = written.iter().position(|it| it.0 == table).unwrap_or(written.len());
        if at == written.len() {
            written.push((table, false, false));
        }
        let (_, frees, takes) = &mut written[at];
        for write in run.iter().filter(|it| !it.style.any_rows && writes.changes(it, keys)) {
            *frees |= write.before.is_some();
            *takes |= write.after.is_some();
        }
    }
    let is_referred_to = |table: TableId| {
        let keys = written.iter().flat_map(|it| &model[it.0].foreign_keys);
        keys.flat_map(|key| &key.target_columns).any(|column| column.table() == table)
    };
    let is_contested = |&&(table, frees, takes): &&(TableId, bool, bool)| {
        (frees && takes) || ((frees || takes) && is_referred_to(table))
    };
    written.iter().filter(is_contested).map(|it| it.0).collect()
}

/// MySQL refuses to delete a row that refers to itself, so that link is cleared first if it can be.
fn can_be_vacated(model: &Model, write: &RowWrite, key: &ForeignKey) -> bool {
    write.after.is_none() && key.columns.iter().any(|&column| model[column].nullable)
}

/// What `columns` hold, as a value of `key`. With a null in it, it names no row and clashes with
/// none.
fn value<'m, 'w>(
    key: &'m [ColumnId],
    columns: &[ColumnId],
    cell: impl Fn(ColumnId) -> Option<&'w Cell>,
) -> Option<KeyValue<'m, 'w>> {
    let cells = columns
        .iter()
        .map(|&column| cell(column).filter(|cell| !(cell.is_null() || cell.is_blank())));
    Some((key, cells.collect::<Option<_>>()?))
}

/// For each write, the writes that wait for it.
pub(super) struct Graph {
    writes: usize,
    /// Sorted by the first of each pair.
    edges: Vec<(WriteId, WriteId)>,
}

impl Graph {
    pub(super) fn new(writes: usize, edges: impl Iterator<Item = (WriteId, WriteId)>) -> Self {
        let mut edges: Vec<_> = edges.collect();
        edges.sort_unstable();
        Self { writes, edges }
    }

    /// How many others each write waits for.
    pub(super) fn waits_for(&self) -> Vec<usize> {
        let mut waits_for = vec![0; self.writes];
        self.edges.iter().for_each(|&(_, to)| waits_for[to] += 1);
        waits_for
    }

    pub(super) fn has_edges(&self) -> bool {
        !self.edges.is_empty()
    }

    /// Counts `write` as done in `waits_for`, and passes on each write that is ready now.
    pub(super) fn finish(
        &self,
        write: WriteId,
        waits_for: &mut [usize],
        mut ready: impl FnMut(WriteId),
    ) {
        let first = self.edges.partition_point(|&(from, _)| from < write);
        for &(_, to) in self.edges[first..].iter().take_while(|&&(from, _)| from == write) {
            waits_for[to] -= 1;
            if waits_for[to] == 0 {
                ready(to);
            }
        }
    }

    /// For each write, whether it is on a cycle or waits for one.
    pub(super) fn stuck(&self) -> Vec<bool> {
        let mut waits_for = self.waits_for();
        let mut ready: Vec<_> =
            (0..waits_for.len()).filter(|&write| waits_for[write] == 0).collect();
        while let Some(write) = ready.pop() {
            self.finish(write, &mut waits_for, |next| ready.push(next));
        }
        waits_for.into_iter().map(|waits| waits > 0).collect()
    }
}
