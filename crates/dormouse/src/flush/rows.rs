//! Compares each changed entity with its baseline, and gives the row writes that make up the
//! difference.

use dormouse_model::{
    AttributeId, Column, ColumnId, Entity, Kind, OptimisticLock, Presence, Table, TableSource,
};
use dormouse_sql::Value;

use super::collections::Effect;
use super::hidden::Hidden;
use super::marks::liveness;
use super::versions::Clocks;
use super::writes::{RowWrite, Style, Writes};
use crate::mapping::{Key, Mapper, Mapping, stored_tag};
use crate::store::{Cell, Change, Entry, Flushed, Removal, State, Store};
use crate::{Result, Session};

pub(super) fn row_writes(
    session: &mut Session,
    clocks: Clocks,
    hidden: &Hidden,
) -> Result<(Writes, Flushed)> {
    let (mapping, store) = (&session.database.engine().mapping, &session.store);
    let mut differ = Differ::new(session, clocks, hidden);
    differ.writes.list.reserve_exact(store.changes().len());
    differ.free_members()?;
    store.changes().chunk_by(Change::is_like).try_for_each(|alike| differ.diff_all(alike))?;

    let Differ { mut writes, flushed, extra, .. } = differ;
    let is_amended = session.store.is_heard() && session.store.review_amendments(mapping);
    writes.before = session.store.take_baselines();
    writes.before.extend(extra);
    if is_amended {
        writes.undo_amendments(mapping, &session.store);
    }
    Ok((writes, flushed))
}

pub(super) struct Differ<'a> {
    pub(super) session: &'a Session,
    pub(super) mapping: &'a Mapping,
    pub(super) store: &'a Store,
    pub(super) writes: Writes,
    pub(super) flushed: Flushed,
    /// How many tickets there are so far.
    pub(super) tickets: usize,
    /// The stored rows that are no entity's, which will follow the baselines.
    pub(super) extra: Vec<Cell>,
    pub(super) clocks: Clocks,
    pub(super) hidden: &'a Hidden,
}

/// A changed entity, with its type at hand.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) change: &'a Change,
    pub(super) entity: &'a Entity,
    pub(super) mapper: &'a Mapper,
    pub(super) main_table: &'a Table,
}

impl Subject<'_> {
    #[inline]
    pub(super) fn entry(&self) -> Entry {
        self.change.entry
    }
}

impl<'a> Differ<'a> {
    #[inline]
    pub(super) fn new(session: &'a Session, clocks: Clocks, hidden: &'a Hidden) -> Self {
        let (mapping, store) = (&session.database.engine().mapping, &session.store);
        let (tickets, (writes, flushed, extra)) = (store.changes().len(), Default::default());
        Self { session, mapping, store, writes, flushed, tickets, extra, clocks, hidden }
    }

    #[inline]
    pub(super) fn subject(&self, change: &'a Change) -> Subject<'a> {
        let (mapping, id) = (self.mapping, self.store.entity(change.entry));
        let (entity, mapper) = (&mapping[id], mapping.mapper(id));
        Subject { change, entity, mapper, main_table: &mapping[entity.main_table()] }
    }

    /// Adds the writes for `changes`, which are to entities of one type.
    fn diff_all(&mut self, changes: &'a [Change]) -> Result<()> {
        let (store, Some(first)) = (self.store, changes.first()) else { return Ok(()) };
        let (first, baselines) = (self.subject(first), store.baselines());
        self.writes.after.reserve(changes.len() * first.mapper.width);
        self.flushed.assigned.reserve(first.entity.version.map_or(0, |_| changes.len()));
        for change in changes {
            let subject = &Subject { change, ..first };
            let stored = change.baseline.and_then(|at| baselines.get(at..at + first.mapper.width));
            match (store.state(change.entry), stored) {
                (State::New, _) => self.insert(subject)?,
                (State::Stored, Some(stored)) => match self.is_restored(subject, stored) {
                    Some(marker) => self.unmark(subject, stored, marker)?,
                    None => self.update(subject, stored)?,
                },
                (State::Removed, Some(stored)) => self.delete(subject, stored)?,
                _ => {}
            }
        }
        Ok(())
    }

    fn insert(&mut self, subject: &Subject<'_>) -> Result<()> {
        let (&Subject { entity, mapper, .. }, entry) = (subject, subject.entry());
        self.check_has_table(subject)?;
        let start = self.current_rows(subject)?;
        let rows = &self.writes.after[start..];
        self.check_has_tag(subject, rows)?;
        if !mapper.mirrored.is_empty() {
            self.store.check_joined(self.mapping, entry, rows)?;
        }
        if self.store.key(entry).is_none() {
            self.flushed.has_generated |= mapper.narrow_id && mapper.identity.is_some();
            if mapper.derived_id || entity.key().len() > 1 {
                let key = entity.key().iter().map(|&column| rows[mapper.offset(column)].clone());
                self.flushed.keys.push((entry, key.collect()));
            }
        }
        self.start_version(subject, start)?;
        self.generate(subject, start)?;
        if let Some(hierarchy) = &entity.hierarchy {
            self.check_subtype(subject, hierarchy, start)?;
        }
        if !mapper.formula_links.is_empty() {
            self.note_unread_links(subject);
        }
        self.add_writes(subject, None, Some(start));
        if entity.dynamic_insert {
            self.writes.after[start..]
                .iter_mut()
                .filter(|cell| cell.is_null())
                .for_each(|cell| *cell = Cell::Blank);
        }
        self.diff_collections(subject).map(drop)
    }

    pub(super) fn update(&mut self, subject: &Subject<'_>, stored: &[Cell]) -> Result<()> {
        let &Subject { change, entity, mapper, main_table } = subject;
        let collections = self.diff_collections(subject)?;
        let start = self.current_rows(subject)?;
        let version = entity.version.map(|(_, column)| column.position());
        if !change.is_replica
            && version.is_some_and(|at| !self.writes.after[start + at].is(&stored[at]))
        {
            self.check_version(subject, stored)?;
        }
        let columns = self.diff_columns(subject, &self.writes.after[start..], stored)?;
        if let Some(hierarchy) = &entity.hierarchy {
            self.check_subtype(subject, hierarchy, start)?;
        }
        let forced = if change.raises_version { Effect::Versioned } else { Effect::None };
        let effect = columns.max(collections).max(forced);
        if columns == Effect::None && (effect == Effect::None || version.is_none()) {
            self.writes.after.truncate(start);
            return Ok(());
        }
        self.check_watched(change.entry)?;
        let is_updatable = |at: usize| main_table.columns[at].rules.updatable;
        if let Some(at) = version
            .filter(|&at| effect == Effect::Versioned && !change.is_replica && is_updatable(at))
        {
            self.set_version(subject, start, &stored[at])?;
        }
        if columns != Effect::None || effect == Effect::Versioned {
            self.generate(subject, start)?;
        }
        let first = self.writes.list.len();
        self.add_writes(subject, Some(stored), Some(start));
        // The main table comes first.
        let main = mapper.rows[0].0;
        if self.writes.list.get(first).is_none_or(|write| write.table != main) {
            // A trigger would raise the version for a change that is not to.
            let is_due = |it: &ColumnId| effect == Effect::Versioned || is_updatable(it.position());
            let Some(column) = entity.checked_version().filter(is_due) else { return Ok(()) };
            self.pin_version(subject, stored, start, column);
        }
        self.flushed.updated.push(change.entry);
        Ok(())
    }

    /// What `rows` come to, beside the `stored` ones.
    #[inline]
    fn diff_columns(
        &self,
        subject: &Subject<'_>,
        rows: &[Cell],
        stored: &[Cell],
    ) -> Result<Effect> {
        let (&Subject { entity, mapper, .. }, mut effect) = (subject, Effect::None);
        for &(table, offset) in &mapper.rows {
            let table = &self.mapping[table];
            let cells = rows[offset..].iter().zip(&stored[offset..]);
            for (position, (column, (cell, stored))) in table.columns.iter().zip(cells).enumerate()
            {
                let at = offset + position;
                // Whatever can be removed can be restored.
                let is_marker = || table.marker.is_some_and(|it| it.column.position() == at);
                if !cell.replaces(stored) || is_marker() {
                    continue;
                }
                if column.rules.immutable
                    || self.store.is_read_only(subject.entry())
                    || entity.hierarchy.as_ref().is_some_and(|it| mapper.offset(it.column) == at)
                {
                    return Err(self.unchangeable(subject.entry(), column.attribute));
                }
                if column.rules.updatable {
                    effect = effect.max(Effect::of(column.rules));
                }
            }
        }
        Ok(effect)
    }

    /// Checks a version whose row no other write reaches, by setting it to what it is. The database
    /// then raises one of its own.
    fn pin_version(
        &mut self,
        subject: &Subject<'_>,
        stored: &[Cell],
        start: usize,
        column: ColumnId,
    ) {
        let (entry, table) = (subject.entry(), column.table());
        self.writes.after[start + column.position()] = stored[column.position()].clone();
        let part = self.kind(subject, stored).and_then(|kind| kind.table);
        let mark = liveness(&self.mapping[table], Some(stored));
        let style = Style { check: Some(column), part, mark, ..Style::default() };
        let (before, after) = (subject.change.baseline, Some(start));
        self.writes.list.push(RowWrite { table, before, after, generates: None, style, entry });
    }

    fn delete(&mut self, subject: &Subject<'_>, stored: &[Cell]) -> Result<()> {
        let entry = subject.entry();
        self.check_has_table(subject)?;
        self.check_version(subject, stored)?;
        self.check_watched(entry)?;
        if let Some(marker) = subject.main_table.marker
            && self.store.is_kept(self.mapping, entry)
        {
            return self.mark(subject, stored, marker);
        }
        self.delete_collections(entry)?;
        self.sweep_links_to(entry)?;
        self.reset_id(subject);
        if subject.change.removal != Removal::ByDatabase {
            self.add_writes(subject, Some(stored), None);
        }
        Ok(())
    }

    /// Adds a write for each of the entity's tables whose row comes, changes or goes.
    // Each caller knows which of `stored` and `start` it has, and then needs a third of this.
    #[inline(always)]
    pub(super) fn add_writes(
        &mut self,
        subject: &Subject<'_>,
        stored: Option<&[Cell]>,
        start: Option<usize>,
    ) {
        let (mapping, &Subject { change, entity, mapper, .. }) = (self.mapping, subject);
        let rows = || stored.or(start.map(|start| &self.writes.after[start..]));
        let kind = entity.hierarchy.as_ref().and_then(|_| self.kind(subject, rows()?));
        for &(id, offset) in &mapper.rows {
            let (table, after) = (&mapping[id], start.map(|start| start + offset));
            let (had, has) = match table.presence {
                _ if matches!(table.source, TableSource::Inverse) => continue,
                Presence::Subtype(subtype) if !is_within(mapping, kind, subtype) => continue,
                Presence::Always | Presence::Subtype(_) => (stored.is_some(), after.is_some()),
                Presence::Optional(shadow) => {
                    self.optional_row(subject, (table, offset), shadow, stored, after)
                }
            };
            let (stored_row, after) = (stored.filter(|_| had), after.filter(|_| has));
            let row = after.map(|after| &mut self.writes.after[after..]);
            let generates = match (row, stored_row) {
                (None, None) => continue,
                (None, Some(_)) => None,
                (Some(row), None) => table.identity.and_then(|id| row[id.position()].ticket()),
                (Some(row), Some(stored)) => {
                    let is_needed = match entity.update_all {
                        true => keep_updatable(table, row, &stored[offset..]),
                        false => keep_changes(table, row, &stored[offset..]),
                    };
                    if !is_needed {
                        continue;
                    }
                    None
                }
            };
            let is_union = matches!(table.source, TableSource::Union);
            let style = Style {
                check: entity.checked_version().filter(|column| column.table() == id && had),
                compares: if had { entity.optimistic_lock } else { OptimisticLock::None },
                part: kind.filter(|_| is_union).and_then(|kind| kind.table),
                // A purge takes the row away even if another transaction has marked it.
                mark: liveness(table, stored.filter(|_| start.is_some())),
                early: change.removal == Removal::Orphan && !self.store.has_presumed_rows(),
                ..Style::default()
            };
            let (entry, before) = (change.entry, change.baseline.filter(|_| had));
            let before = before.map(|start| start + offset);
            self.writes.list.push(RowWrite { table: id, before, after, generates, style, entry });
        }
    }

    /// Whether an optional table had a row, and whether it is to have one, which `shadow` records.
    #[inline(never)]
    fn optional_row(
        &mut self,
        subject: &Subject<'_>,
        (table, offset): (&Table, usize),
        shadow: AttributeId,
        stored: Option<&[Cell]>,
        after: Option<usize>,
    ) -> (bool, bool) {
        let at = subject.mapper.offset(self.mapping[shadow].columns[0]);
        let stored = stored.filter(|rows| rows[at] == Cell::Value(Value::Bool(true)));
        let has = after.is_some_and(|after| {
            needs_row(table, &self.writes.after[after..], stored.map(|rows| &rows[offset..]))
        });
        self.flushed.assigned.push((subject.entry(), shadow, Value::Bool(has)));
        (stored.is_some(), has)
    }

    /// The concrete type whose rows these are, if the entity has subtypes.
    #[inline(never)]
    pub(super) fn kind<'s>(&self, subject: &Subject<'s>, rows: &[Cell]) -> Option<&'s Kind> {
        let (mapping, &Subject { entity, mapper, .. }) = (self.mapping, subject);
        let hierarchy = entity.hierarchy.as_ref()?;
        let tag = &rows[mapper.offset(hierarchy.column)];
        let is_tagged = |kind: &&Kind| {
            let name = kind.variant.map_or(&entity.name, |variant| &mapping[variant].name);
            matches!(tag, Cell::Value(tag) if *tag == stored_tag(&kind.tag, name))
        };
        // Where a field writes the discriminator, it may hold any value.
        let is_held = |kind: &&Kind| {
            kind.variant.is_none_or(|variant| self.store.has(mapping, subject.entry(), variant))
        };
        hierarchy.kinds.iter().find(is_tagged).or_else(|| hierarchy.kinds.iter().rfind(is_held))
    }

    /// Appends the rows that the entity should have, and says where they start.
    #[inline]
    pub(super) fn current_rows(&mut self, subject: &Subject<'_>) -> Result<usize> {
        let (entry, start) = (subject.entry(), self.writes.after.len());
        let appended = self.store.append_rows(self.mapping, entry, &mut self.writes.after);
        appended.map_err(|error| self.cannot_store(entry, error))?;

        // The key is in the main table, whose row comes first.
        let cell = |column: &ColumnId| &self.writes.after[start + column.position()];
        let Some(key) = self.store.key(entry) else { return Ok(start) };
        let is_unchanged = match (key, subject.entity.key()) {
            (Key::Int(id), [column]) => {
                matches!(cell(column), Cell::Value(Value::Int(held)) if held == id)
            }
            (key, columns) => has_parts(key, columns.iter().map(cell)),
        };
        if is_unchanged { Ok(start) } else { Err(self.id_was_changed(entry)) }
    }

    pub(super) fn describe(&self, entry: Entry) -> String {
        self.store.describe(self.mapping, entry)
    }
}

fn has_parts<'c>(key: &Key, cells: impl Iterator<Item = &'c Cell>) -> bool {
    key.parts()
        .zip(cells)
        .all(|(part, cell)| matches!(cell, Cell::Value(it) if it.as_ref() == part))
}

/// Whether `kind` is `subtype`, or one below that.
fn is_within(mapping: &Mapping, kind: Option<&Kind>, subtype: AttributeId) -> bool {
    let own = kind.and_then(|kind| kind.variant);
    own.is_some_and(|own| mapping.lineage(own).any(|outer| outer == subtype))
}

/// Whether an update is needed for `column` to hold `cell` in place of `stored`.
#[inline]
fn is_change(column: &Column, cell: &Cell, stored: &Cell) -> bool {
    match column.refreshed {
        true => !cell.is_blank(),
        false => column.rules.updatable && cell.replaces(stored),
    }
}

/// Blanks the cells of `row` that are no change, and says whether any is left.
#[inline]
fn keep_changes(table: &Table, row: &mut [Cell], stored: &[Cell]) -> bool {
    let mut changed = false;
    for ((column, cell), stored) in table.columns.iter().zip(row).zip(stored) {
        match is_change(column, cell, stored) {
            true => changed = true,
            false => *cell = Cell::Blank,
        }
    }
    changed
}

/// Blanks the cells of `row` that no update writes, and says whether any was a change.
fn keep_updatable(table: &Table, row: &mut [Cell], stored: &[Cell]) -> bool {
    let mut changed = false;
    for (at, (column, cell)) in table.columns.iter().zip(row).enumerate() {
        changed |= is_change(column, cell, &stored[at]);
        let is_key = table.primary_key.iter().any(|key| key.position() == at);
        if is_key || !(column.rules.updatable || column.refreshed) {
            *cell = Cell::Blank;
        }
    }
    changed
}

/// Whether an optional table has a value to store in `row`, or may have one that is not loaded.
fn needs_row(table: &Table, row: &[Cell], stored: Option<&[Cell]>) -> bool {
    let mut values = (table.primary_key.len()..table.columns.len())
        .filter(|&at| table.columns[at].rules.is_written());
    let is_same = |at: usize| stored.is_some_and(|stored| !row[at].replaces(&stored[at]));
    // A row of nulls that is stored already is left as it is.
    values.clone().all(is_same) && stored.is_some()
        || values.any(|at| if row[at].is_blank() { stored.is_some() } else { !row[at].is_null() })
}
