//! Row writes: what the planner works on. It knows tables and keys, and nothing of entities.

use dormouse_model::{AttributeId, ColumnId, Model, OptimisticLock, TableId, Verb};
use dormouse_sql::tree::WriteKind;

use crate::database::Engine;
use crate::hooks::RowChange;
use crate::mapping::Mapping;
use crate::store::{Cell, Entry, Store, Ticket};

/// A position in [`Writes::list`].
pub(super) type WriteId = usize;

#[derive(Clone, Copy)]
pub(super) struct RowWrite {
    pub(super) table: TableId,
    /// Where the row as it is stored starts in [`Writes::before`], unless this inserts it.
    pub(super) before: Option<usize>,
    /// Where the row as it will be starts in [`Writes::after`], unless this deletes it.
    /// A blank cell there is not written.
    pub(super) after: Option<usize>,
    /// The id that this insert generates.
    pub(super) generates: Option<Ticket>,
    pub(super) style: Style,
    /// The entity whose row it is, or whose collection's.
    pub(super) entry: Entry,
}

/// What else shapes the statement of a write.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Style {
    /// The column that must still hold its old value.
    pub(super) check: Option<ColumnId>,
    /// Which other columns must.
    pub(super) compares: OptimisticLock,
    /// The table that has the row, if the write's own is a union.
    pub(super) part: Option<TableId>,
    /// Whether a delete goes before the inserts, where no key says otherwise.
    pub(super) early: bool,
    /// Whether a delete is of all the rows that match its cells, and not of one by its key.
    pub(super) any_rows: bool,
    /// Whose rows those are.
    pub(super) span: Span,
    /// The collection whose restriction such a delete keeps to.
    pub(super) shown_in: Option<AttributeId>,
    /// Whether an update only sets or clears the links that close a cycle.
    pub(super) breaks_cycle: bool,
    /// Whether an insert may find that its row is there already.
    pub(super) if_absent: bool,
    pub(super) mark: Mark,
}

/// What a write has to do with the marker of a table that keeps its deleted rows.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Mark {
    #[default]
    None,
    /// It finds only a row that is live.
    Live,
    /// It deletes such a row by marking it.
    Sets,
    /// It changes a marked row of an entity, which another write then makes live.
    Untold,
    /// It is that other write.
    Clears,
    /// It takes away a marked row whose key is needed.
    Sweeps,
}

/// Which rows of a collection's table a delete is for.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Span {
    /// Those of one element.
    #[default]
    Element,
    /// All of one owner's.
    Owner,
    /// All that link to one member.
    Member,
}

impl RowWrite {
    /// Which of its table's statements it is, if it is one that a user can replace.
    pub(super) fn verb(&self) -> Option<Verb> {
        match (self.kind(), self.style.span) {
            _ if matches!(self.style.mark, Mark::Sets | Mark::Clears | Mark::Sweeps) => None,
            (WriteKind::Insert, _) => Some(Verb::Insert),
            (WriteKind::Update, _) => (!self.style.breaks_cycle).then_some(Verb::Update),
            (WriteKind::Delete, Span::Element) => Some(Verb::Delete),
            (WriteKind::Delete, Span::Owner) => Some(Verb::DeleteAll),
            (WriteKind::Delete, Span::Member) => None,
        }
    }

    pub(super) fn kind(&self) -> WriteKind {
        match (self.before, self.after) {
            (None, _) => WriteKind::Insert,
            (_, None) => WriteKind::Delete,
            _ if self.style.mark == Mark::Sets => WriteKind::Delete,
            _ => WriteKind::Update,
        }
    }
}

/// Where the row of `write` starts among those of its entity, unless it is a collection's.
pub(super) fn offset_of(mapping: &Mapping, store: &Store, write: &RowWrite) -> Option<usize> {
    let mut rows = mapping.mapper(store.entity(write.entry)).rows.iter();
    rows.find(|&&(table, _)| table == write.table).map(|&(_, offset)| offset)
}

#[derive(Default)]
pub(super) struct Writes {
    pub(super) list: Vec<RowWrite>,
    pub(super) before: Vec<Cell>,
    pub(super) after: Vec<Cell>,
    /// Pairs of writes to one row, the earlier first.
    pub(super) sequence: Vec<(WriteId, WriteId)>,
    /// What hooks are told of an entity that is marked or made live, and that is never run. An
    /// insert comes with where its marked row starts in [`before`](Self::before).
    pub(super) apparent: Vec<(RowWrite, Option<usize>)>,
}

impl Writes {
    /// The writes that a hook is to hear of.
    #[inline]
    pub(super) fn watched(&self, Engine { hooks, mapping, .. }: &Engine) -> Vec<RowChange> {
        if hooks.is_empty() {
            return Vec::new();
        }
        let has_cells = hooks.read_cells();
        let change = |(write, marked): (RowWrite, Option<usize>)| {
            let RowWrite { table, before, after, style, entry, .. } = write;
            let width = if has_cells { mapping[table].columns.len() } else { 0 };
            let row = |cells: &[Cell], start: usize| cells[start..][..width].into();
            RowChange {
                table,
                part: style.part,
                entry,
                before: before.map(|start| row(&self.before, start)),
                marked: marked.map(|start| row(&self.before, start)),
                after: after
                    .filter(|_| style.mark != Mark::Sets)
                    .map(|start| row(&self.after, start)),
            }
        };
        let is_told =
            |it: &&RowWrite| !matches!(it.style.mark, Mark::Untold | Mark::Clears | Mark::Sweeps);
        let told = self.list.iter().filter(is_told).map(|&write| (write, None));
        let told = told.chain(self.apparent.iter().copied());
        told.filter(|(write, _)| hooks.watch(write.table)).map(change).collect()
    }

    /// Puts what the rows hold in place of what listeners have had their entities show.
    pub(super) fn undo_amendments(&mut self, mapping: &Mapping, store: &Store) {
        let own = self.list.iter().filter(|write| !write.style.any_rows).map(|&it| (it, None));
        for (write, marked) in own.chain(self.apparent.iter().copied()) {
            let Some(offset) = offset_of(mapping, store, &write) else { continue };
            let row = offset..offset + mapping[write.table].columns.len();
            for amendment in store.amendments(write.entry).iter().filter(|it| row.contains(&it.at))
            {
                let at = amendment.at - offset;
                let before = write.before.or(marked).map(|start| &mut self.before[start + at]);
                let after = write.after.map(|start| &mut self.after[start + at]);
                for cell in before.into_iter().chain(after).filter(|it| **it == amendment.shown) {
                    cell.clone_from(&amendment.stored);
                }
            }
        }
    }

    /// What `column` holds before `write`, if the row exists then.
    #[inline]
    pub(super) fn old(&self, write: &RowWrite, column: ColumnId) -> Option<&Cell> {
        Some(&self.before[write.before? + column.position()])
    }

    /// What `column` holds after `write`, if the row exists then.
    pub(super) fn new_value(&self, write: &RowWrite, column: ColumnId) -> Option<&Cell> {
        match &self.after[write.after? + column.position()] {
            Cell::Blank => self.old(write, column),
            cell => Some(cell),
        }
    }

    /// The cells that `write` stores, of which a delete has none.
    #[inline]
    pub(super) fn new_row(&self, model: &Model, write: &RowWrite) -> &[Cell] {
        write.after.map_or(&[], |start| &self.after[start..][..model[write.table].columns.len()])
    }

    /// Whether `write` adds, changes or takes away any of `columns`.
    #[inline]
    pub(super) fn changes(&self, write: &RowWrite, columns: &[ColumnId]) -> bool {
        let (Some(_), Some(after)) = (write.before, write.after) else { return true };
        columns.iter().any(|column| !matches!(self.after[after + column.position()], Cell::Blank))
    }

    /// Has an update write the unchanged ones among `positions` too, as a user's statement does.
    pub(super) fn fill_blanks(&mut self, id: WriteId, positions: &[u16]) {
        let RowWrite { before: Some(before), after: Some(after), .. } = self.list[id] else {
            return;
        };
        for at in positions.iter().map(|&at| usize::from(at)) {
            if self.after[after + at].is_blank() {
                self.after[after + at] = self.before[before + at].clone();
            }
        }
    }

    /// Makes `id` write NULL to `columns`, and adds an update after it that writes their values.
    pub(super) fn postpone(&mut self, model: &Model, id: WriteId, columns: &[ColumnId]) {
        let write = self.list[id];
        let Some(first) = write.after else { return };
        let after = self.blank_row(model, write.table);
        for &column in columns {
            let value = self.new_value(&write, column).cloned().unwrap_or_default();
            self.after[after + column.position()] = value;
            self.after[first + column.position()] = Cell::NULL;
        }
        let width = model[write.table].columns.len();
        let kept = |at: usize| match (&self.after[first + at], write.before) {
            (Cell::Blank, Some(before)) => self.before[before + at].clone(),
            (cell, _) => cell.clone(),
        };
        let between: Vec<_> = (0..width).map(kept).collect();
        let before = self.before.len();
        self.before.extend(between);
        let (before, after) = (Some(before), Some(after));
        let style = Style { part: write.style.part, breaks_cycle: true, ..Style::default() };
        self.list.push(RowWrite { before, after, generates: None, style, ..write });
        self.sequence.push((id, self.list.len() - 1));
    }

    /// Adds an update before `id` that writes NULL to `columns`.
    pub(super) fn vacate(&mut self, model: &Model, id: WriteId, columns: &[ColumnId]) {
        let write = self.list[id];
        let Some(stored) = write.before else { return };
        let (before, after) = (self.before.len(), self.blank_row(model, write.table));
        self.before.extend_from_within(stored..stored + model[write.table].columns.len());
        for &column in columns {
            if let Some((last, value)) = write.after.zip(self.new_value(&write, column).cloned()) {
                self.after[last + column.position()] = value;
            }
            self.before[stored + column.position()] = Cell::NULL;
            self.after[after + column.position()] = Cell::NULL;
        }
        let style = Style { early: false, breaks_cycle: true, ..write.style };
        self.list.push(RowWrite { before: Some(before), after: Some(after), style, ..write });
        self.sequence.push((self.list.len() - 1, id));
    }

    pub(super) fn blank_row(&mut self, model: &Model, table: TableId) -> usize {
        let start = self.after.len();
        self.after.resize(start + model[table].columns.len(), Cell::Blank);
        start
    }
}
