//! What makes row writes alike enough to share a statement.

use std::sync::Arc;

use dormouse_driver::RowWriter;
use dormouse_model::{
    AttributeId, AttributeKind, Column, ColumnId, Model, OptimisticLock, Parameters, Storage,
    Table, TableId, Verb,
};
use dormouse_sql::Type;
use dormouse_sql::tree::{Write, WriteColumn, WriteKind};
use smallvec::SmallVec;

use super::marks;
use super::writes::{Mark, RowWrite, Style, Writes};
use crate::database::Cache;
use crate::store::Cell;

/// The statements for the shapes of write that were used lately.
pub(crate) type Writers = Cache<Shape, RowWriter>;

/// The positions of some columns of a table.
pub(super) type Columns = SmallVec<[u16; 8]>;

/// What the rows of one statement share. Shapes sort in the order in which they are preferred.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Shape {
    phase: Phase,
    /// Tables that are referred to come first, except for deletes.
    rank: isize,
    pub(super) table: TableId,
    /// The columns that are written.
    pub(super) set: Columns,
    /// The columns that are written with SQL of their own.
    computed: Columns,
    /// The columns whose values find an existing row, and those that are null in it.
    pub(super) key: Columns,
    null: Columns,
    /// The columns that must still hold their old values.
    pub(super) checked: Columns,
    pub(super) style: Style,
    pub(super) generates: bool,
    /// Which of the user's own statements it is.
    pub(super) custom: Option<Verb>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Phase {
    /// The rows of collections, which nothing refers to and which must go before their successors.
    DeleteRows,
    /// The marked ones that are in the way of those, some of which have only just been marked.
    SweepRows,
    DeleteOrphans,
    Insert,
    Update,
    Delete,
}

impl Shape {
    pub(super) fn of(model: &Model, writes: &Writes, write: &RowWrite) -> Self {
        let (table, style) = (&model[write.table], write.style);
        let (phase, rank) = match write.kind() {
            WriteKind::Insert => (Phase::Insert, table.rank as isize),
            WriteKind::Update => (Phase::Update, table.rank as isize),
            WriteKind::Delete if style.mark == Mark::Sweeps => (Phase::SweepRows, 0),
            WriteKind::Delete if style.any_rows => (Phase::DeleteRows, 0),
            WriteKind::Delete if style.early => (Phase::DeleteOrphans, -(table.rank as isize)),
            WriteKind::Delete => (Phase::Delete, -(table.rank as isize)),
        };
        let generated =
            table.identity.filter(|_| write.generates.is_some()).map(ColumnId::position);
        if let Some(custom) = write.verb().and_then(|verb| table.custom(verb)) {
            let whole = Self::whole(model, write.table, custom.verb, &custom.parameters);

            return Self { phase, rank, style, custom: Some(custom.verb), ..whole };
        }
        let primary_key = || table.primary_key.iter().map(|column| column.position() as u16);
        let (mut set, mut computed) = (Columns::new(), Columns::new());
        for ((cell, column), at) in
            writes.new_row(model, write).iter().zip(&table.columns).zip(0_u16..)
        {
            let is_written = !cell.is_blank()
                && Some(usize::from(at)) != generated
                && (column.rules.insertable || phase != Phase::Insert);
            match column.computed {
                _ if !is_written => {}
                Some(_) if !primary_key().any(|key| key == at) => computed.push(at),
                _ => set.push(at),
            }
        }
        computed.extend(
            generated.filter(|&at| table.columns[at].computed.is_some()).map(|at| at as u16),
        );

        let (mut key, mut null, mut checked) = (Columns::new(), Columns::new(), Columns::new());
        match write.before {
            None => set.sort_by_key(|&at| primary_key().any(|key| key == at)),
            Some(start) if style.any_rows => {
                for ((cell, column), at) in
                    writes.before[start..].iter().zip(&table.columns).zip(0..)
                {
                    if column.is_stored() && !cell.is_blank() {
                        if cell.is_null() { &mut null } else { &mut key }.push(at);
                    }
                }
            }
            Some(start) => {
                key.extend(primary_key());
                for at in compared(table, write, &set).filter(|at| !key.contains(at)) {
                    match &writes.before[start + usize::from(at)] {
                        Cell::Blank => {}
                        old if old.is_null() => null.push(at),
                        _ => checked.push(at),
                    }
                }
            }
        }
        Self {
            phase,
            rank,
            table: write.table,
            set,
            computed,
            key,
            null,
            checked,
            style,
            generates: generated.is_some(),
            custom: None,
        }
    }

    /// The shape of the statement that does `verb` with all of `parameters`.
    pub(crate) fn whole(
        model: &Model,
        table: TableId,
        verb: Verb,
        parameters: &Parameters,
    ) -> Self {
        let positions =
            |columns: &[ColumnId]| columns.iter().map(|it| it.position() as u16).collect();
        Self {
            phase: match verb.kind() {
                WriteKind::Insert => Phase::Insert,
                WriteKind::Update => Phase::Update,
                WriteKind::Delete => Phase::Delete,
            },
            rank: 0,
            table,
            set: positions(&parameters.set),
            computed: Columns::new(),
            key: positions(&parameters.key),
            null: Columns::new(),
            checked: positions(parameters.version.as_slice()),
            style: Style::default(),
            generates: verb == Verb::Insert && model[table].identity.is_some(),
            custom: None,
        }
    }

    /// How many of `list`, from the first, surely have one shape. That is quicker to see than to
    /// make theirs.
    pub(super) fn count_alike(model: &Model, writes: &Writes, list: &[RowWrite]) -> usize {
        let Some((first, rest)) = list.split_first() else { return 0 };
        let outline = |it: &RowWrite| {
            (it.table, it.before.is_some(), it.after.is_some(), it.generates.is_some())
        };
        let (style, row, expected) = (first.style, writes.new_row(model, first), outline(first));
        let lacks_version = |write: &RowWrite| {
            style.check.and_then(|version| writes.old(write, version)).is_some_and(Cell::is_null)
        };
        if style.any_rows || style.compares > OptimisticLock::Version || lacks_version(first) {
            return 1;
        }
        let is_alike = |write: &&RowWrite| {
            let cells = || row.iter().zip(&writes.after[write.after.unwrap_or(0)..]);
            outline(write) == expected
                && write.style == style
                && !lacks_version(write)
                && cells().all(|(a, b)| a.is_blank() == b.is_blank())
        };
        1 + rest.iter().take_while(is_alike).count()
    }

    pub(super) fn kind(&self) -> WriteKind {
        match self.phase {
            Phase::Insert => WriteKind::Insert,
            Phase::Update => WriteKind::Update,
            Phase::DeleteRows | Phase::SweepRows | Phase::DeleteOrphans | Phase::Delete => {
                WriteKind::Delete
            }
        }
    }

    pub(crate) fn write(&self, model: &Model) -> Write {
        let Style { part, any_rows, if_absent, shown_in, mark, .. } = self.style;
        let kind = if mark == Mark::Sets { WriteKind::Update } else { self.kind() };
        let shown = shown_in.and_then(|collection| restriction(model, collection));
        let table = &model[self.table];
        let at = |position: usize| {
            let column = &table.columns[position];
            WriteColumn {
                expression: column.write.clone(),
                ..WriteColumn::new(column.name.clone(), column.stored_type())
            }
        };
        let all = |columns: &Columns| {
            columns.iter().map(|&position| at(position.into())).collect::<Vec<_>>()
        };
        let computed = self.computed.iter().map(|&at| &table.columns[usize::from(at)]);
        Write {
            set: all(&self.set),
            computed: computed
                .filter_map(|it| Some((it.name.clone(), it.computed.clone()?)))
                .collect(),
            custom: self.custom.and_then(|verb| table.custom(verb)).map(|it| it.write.clone()),
            key: all(&self.key),
            check: all(&self.checked),
            null: all(&self.null).into_iter().map(|column| column.name).collect(),
            restriction: both(shown, marks::condition(model, self.table, mark).map(Into::into)),
            any_rows,
            if_absent,
            primary_key: table
                .primary_key
                .iter()
                .map(|&column| model[column].name.clone())
                .collect(),
            generated: table
                .identity
                .filter(|_| self.generates)
                .map(|column| at(column.position())),
            found_by: table
                .found_by
                .iter()
                .filter_map(|it| self.set.iter().position(|&at| usize::from(at) == it.position()))
                .collect(),
            ..Write::new(kind, model[part.unwrap_or(self.table)].name.clone())
        }
    }
}

/// The columns whose old values `write`, which sets `set`, compares with its row.
fn compared(table: &Table, write: &RowWrite, set: &Columns) -> impl Iterator<Item = u16> {
    let is_wanted = move |at: &u16| match write.style.compares {
        OptimisticLock::None | OptimisticLock::Version => false,
        OptimisticLock::Dirty if write.kind() == WriteKind::Update => set.contains(at),
        OptimisticLock::Dirty | OptimisticLock::All => true,
    };
    let is_tenant = move |at: u16| table.tenant.is_some_and(|it| it.position() == usize::from(at));
    let columns = table
        .columns
        .iter()
        .zip(0..)
        .filter(move |(column, at)| is_tenant(*at) || (is_wanted(at) && is_comparable(column)));
    write
        .style
        .check
        .map(|version| version.position() as u16)
        .into_iter()
        .chain(columns.map(|(_, at)| at))
}

/// Whether every database finds a row by the value that the session has for `column`.
fn is_comparable(column: &Column) -> bool {
    let Column { rules, read, write, .. } = column;
    column.is_stored()
        && rules.versioned
        && rules.insertable
        && rules.updatable
        && read.as_ref().or(write.as_ref()).is_none()
        && column.stored_type().can_be_key()
        && column.stored_type() != Type::Float32
}

/// The condition that the rows of its own table meet if `collection` shows them.
fn restriction(model: &Model, collection: AttributeId) -> Option<Arc<str>> {
    let (rows, own) = match &model[collection].kind {
        AttributeKind::Elements(rows, listing) => (*rows, listing.restriction.as_ref()),
        AttributeKind::ToMany(many) => match many.storage {
            Storage::Table { rows, .. } => (rows, None),
            Storage::Link { .. } => return None,
        },
        _ => return None,
    };
    both(model[rows.entity].restriction.clone(), own.cloned())
}

fn both(first: Option<Arc<str>>, second: Option<Arc<str>>) -> Option<Arc<str>> {
    match (first, second) {
        (Some(first), Some(second)) => Some(format!("({first}) and ({second})").into()),
        (first, second) => first.or(second),
    }
}
