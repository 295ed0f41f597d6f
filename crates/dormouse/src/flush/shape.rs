//! What makes row writes alike enough to share a statement.

use dormouse_driver::RowWriter;
use dormouse_model::{ColumnId, Model, TableId};
use dormouse_sql::tree::{Write, WriteColumn, WriteKind};
use smallvec::SmallVec;

use super::writes::{RowWrite, Writes};
use crate::database::Cache;
use crate::store::Cell;

/// The statements for the shapes of write that were used lately.
pub(crate) type Writers = Cache<Shape, RowWriter>;

/// What the rows of one statement share. Shapes sort in the order in which they are preferred.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Shape {
    phase: Phase,
    /// Tables that are referred to come first, except for deletes.
    rank: isize,
    table: TableId,
    /// The positions of the columns that are written.
    pub(super) set: SmallVec<[u16; 8]>,
    pub(super) check: Option<ColumnId>,
    pub(super) generates: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Phase {
    DeleteOrphans,
    Insert,
    Update,
    Delete,
}

impl Shape {
    pub(super) fn of(model: &Model, writes: &Writes, write: &RowWrite) -> Self {
        let table = &model[write.table];
        let (phase, rank) = match write.kind() {
            WriteKind::Insert => (Phase::Insert, table.rank as isize),
            WriteKind::Update => (Phase::Update, table.rank as isize),
            WriteKind::Delete if write.orphan => (Phase::DeleteOrphans, -(table.rank as isize)),
            WriteKind::Delete => (Phase::Delete, -(table.rank as isize)),
        };
        let generated =
            table.identity.filter(|_| write.generates.is_some()).map(ColumnId::position);
        let row = writes.new_row(model, write);
        let written = |&(cell, at): &(&Cell, u16)| {
            !matches!(cell, Cell::Blank) && Some(at.into()) != generated
        };
        let set = row.iter().zip(0..).filter(written).map(|(_, at)| at).collect();
        Self {
            phase,
            rank,
            table: write.table,
            set,
            check: write.check,
            generates: generated.is_some(),
        }
    }

    /// Whether two writes surely have one shape, which is quicker to see than to make theirs.
    pub(super) fn is_shared(model: &Model, writes: &Writes, a: &RowWrite, b: &RowWrite) -> bool {
        let outline = |write: &RowWrite| {
            (write.table, write.kind(), write.orphan, write.check, write.generates.is_some())
        };
        let is_blank = |cell: &Cell| matches!(cell, Cell::Blank);
        let mut cells = writes.new_row(model, a).iter().zip(writes.new_row(model, b));
        outline(a) == outline(b) && cells.all(|(a, b)| is_blank(a) == is_blank(b))
    }

    pub(super) fn kind(&self) -> WriteKind {
        match self.phase {
            Phase::Insert => WriteKind::Insert,
            Phase::Update => WriteKind::Update,
            Phase::DeleteOrphans | Phase::Delete => WriteKind::Delete,
        }
    }

    /// The columns that find an existing row.
    pub(super) fn key<'m>(&self, model: &'m Model) -> &'m [ColumnId] {
        if self.phase == Phase::Insert { &[] } else { &model[self.table].primary_key }
    }

    pub(super) fn write(&self, model: &Model) -> Write {
        let table = &model[self.table];
        let at = |position: usize| {
            let column = &table.columns[position];
            WriteColumn::new(column.name.clone(), column.ty)
        };
        Write {
            set: self.set.iter().map(|&position| at(position.into())).collect(),
            key: self.key(model).iter().map(|column| at(column.position())).collect(),
            check: self.check.iter().map(|column| at(column.position())).collect(),
            generated: table
                .identity
                .filter(|_| self.generates)
                .map(|column| at(column.position())),
            ..Write::new(self.kind(), table.name.clone())
        }
    }
}
