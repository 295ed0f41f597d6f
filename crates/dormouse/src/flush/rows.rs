//! Compares each changed entity with its baseline, and gives the row writes that make up the
//! difference.

use dormouse_model::{ColumnId, Kind, OptimisticLock, Presence, Table, TableSource};
use dormouse_sql::Value;

use super::collections::Effect;
use super::hidden::Hidden;
use super::versions::Clocks;
use super::writes::{RowWrite, Style, Writes};
use crate::mapping::{Key, Mapping, stored_tag};
use crate::store::{Cell, Change, Entry, Flushed, Removal, State, Store};
use crate::{Error, Result, Session};

pub(super) fn row_writes(
    session: &mut Session,
    clocks: Clocks,
    hidden: &Hidden,
) -> Result<(Writes, Flushed)> {
    let (mapping, store) = (&session.database.engine().mapping, &session.store);
    let width = |change: &Change| mapping.mapper(store.entity(change.entry)).width;
    let writes = Writes {
        list: Vec::with_capacity(store.changes().len()),
        after: Vec::with_capacity(store.changes().iter().map(width).sum()),
        ..Writes::default()
    };
    let stored = store.changes().iter().filter(|change| change.baseline.is_some()).count();
    let (assigned, updated) = (Vec::with_capacity(stored), Vec::with_capacity(stored));
    let flushed = Flushed { assigned, updated, ..Flushed::default() };
    let mut differ = Differ { writes, flushed, ..Differ::new(session, clocks, hidden) };
    differ.free_members()?;
    for change in store.changes() {
        match (store.state(change.entry), store.baseline(mapping, change)) {
            (State::New, _) => differ.insert(change)?,
            (State::Stored, Some(stored)) => match differ.is_restored(change.entry, stored) {
                Some(marker) => differ.unmark(change, stored, marker)?,
                None => differ.update(change, stored)?,
            },
            (State::Removed, Some(stored)) => differ.delete(change, stored)?,
            _ => {}
        }
    }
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

impl<'a> Differ<'a> {
    #[inline]
    pub(super) fn new(session: &'a Session, clocks: Clocks, hidden: &'a Hidden) -> Self {
        let (mapping, store) = (&session.database.engine().mapping, &session.store);
        let (tickets, (writes, flushed, extra)) = (store.changes().len(), Default::default());
        Self { session, mapping, store, writes, flushed, tickets, extra, clocks, hidden }
    }

    fn insert(&mut self, change: &Change) -> Result<()> {
        let (mapping, entity) = (self.mapping, self.store.entity(change.entry));
        self.check_has_table(change.entry)?;
        let start = self.current_rows(change.entry)?;
        let (mapper, rows) = (mapping.mapper(entity), &self.writes.after[start..]);
        self.check_has_tag(change.entry, rows)?;
        self.store.check_joined(mapping, change.entry, rows)?;
        if self.store.key(change.entry).is_none()
            && (mapper.derived_id || mapping[entity].key().len() > 1)
        {
            let key =
                mapping[entity].key().iter().map(|&column| rows[mapper.offset(column)].clone());
            self.flushed.keys.push((change.entry, key.collect()));
        }
        self.start_version(change, start)?;
        self.generate(change, start)?;
        self.add_writes(change, None, Some(start));
        if mapping[entity].dynamic_insert {
            self.writes.after[start..]
                .iter_mut()
                .filter(|cell| cell.is_null())
                .for_each(|cell| *cell = Cell::Blank);
        }
        self.diff_collections(change).map(drop)
    }

    pub(super) fn update(&mut self, change: &Change, stored: &[Cell]) -> Result<()> {
        let (mapping, entry) = (self.mapping, change.entry);
        let (entity, collections) =
            (&mapping[self.store.entity(entry)], self.diff_collections(change)?);
        let start = self.current_rows(entry)?;
        let version = entity.version.map(|(_, column)| column);
        if !change.is_replica
            && version
                .is_some_and(|it| self.writes.after[start + it.position()] != stored[it.position()])
        {
            self.check_version(entry, stored)?;
        }
        let columns = self.diff_columns(entry, start, stored)?;
        let forced = if change.raises_version { Effect::Versioned } else { Effect::None };
        let effect = columns.max(collections).max(forced);
        if columns == Effect::None && (effect == Effect::None || version.is_none()) {
            self.writes.after.truncate(start);
            return Ok(());
        }
        self.check_watched(entry)?;
        if let Some(column) = version.filter(|&it| {
            effect == Effect::Versioned && !change.is_replica && mapping[it].rules.updatable
        }) {
            self.set_version(change, start, &stored[column.position()])?;
        }
        if columns != Effect::None || effect == Effect::Versioned {
            self.generate(change, start)?;
        }
        let first = self.writes.list.len();
        self.add_writes(change, Some(stored), Some(start));
        if self.writes.list[first..].iter().all(|write| write.table != entity.main_table()) {
            // A trigger would raise the version for a change that is not to.
            let is_due =
                |&it: &ColumnId| effect == Effect::Versioned || mapping[it].rules.updatable;
            let Some(column) = entity.checked_version().filter(is_due) else { return Ok(()) };
            self.pin_version(change, stored, start, column);
        }
        self.flushed.updated.push(entry);
        Ok(())
    }

    /// What the rows at `start` come to, beside the `stored` ones.
    #[inline]
    fn diff_columns(&self, entry: Entry, start: usize, stored: &[Cell]) -> Result<Effect> {
        let (mapping, id, mut effect) = (self.mapping, self.store.entity(entry), Effect::None);
        let (hierarchy, mapper) = (&mapping[id].hierarchy, mapping.mapper(id));
        for &(table, offset) in &mapper.rows {
            for (column, at) in mapping[table].columns.iter().zip(offset..) {
                let cell = &self.writes.after[start + at];
                if cell.is_blank() || *cell == stored[at] {
                    continue;
                }
                // Whatever can be removed can be restored.
                if mapping[table].marker.is_some_and(|it| it.column.position() == at) {
                    continue;
                }
                if column.rules.immutable
                    || self.store.is_read_only(entry)
                    || hierarchy.as_ref().is_some_and(|it| mapper.offset(it.column) == at)
                {
                    return Err(self.unchangeable(entry, column.attribute));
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
    fn pin_version(&mut self, change: &Change, stored: &[Cell], start: usize, column: ColumnId) {
        let (entry, table) = (change.entry, column.table());
        self.writes.after[start + column.position()] = stored[column.position()].clone();
        let part = self.kind(entry, stored).and_then(|kind| kind.table);
        let mark = self.liveness(table, Some(stored));
        let style = Style { check: Some(column), part, mark, ..Style::default() };
        let (before, after) = (change.baseline, Some(start));
        self.writes.list.push(RowWrite { table, before, after, generates: None, style, entry });
    }

    fn delete(&mut self, change: &Change, stored: &[Cell]) -> Result<()> {
        self.check_has_table(change.entry)?;
        self.check_version(change.entry, stored)?;
        self.check_watched(change.entry)?;
        if let Some(marker) = self.mapping.marker(self.store.entity(change.entry))
            && self.store.is_kept(self.mapping, change.entry)
        {
            return self.mark(change, stored, marker);
        }
        self.delete_collections(change.entry)?;
        self.sweep_links_to(change.entry)?;
        self.reset_id(change.entry);
        if change.removal != Removal::ByDatabase {
            self.add_writes(change, Some(stored), None);
        }
        Ok(())
    }

    /// Adds a write for each of the entity's tables whose row comes, changes or goes.
    #[inline]
    pub(super) fn add_writes(
        &mut self,
        change: &Change,
        stored: Option<&[Cell]>,
        start: Option<usize>,
    ) {
        let (mapping, id) = (self.mapping, self.store.entity(change.entry));
        let (entity, mapper) = (&mapping[id], mapping.mapper(id));
        let rows = || stored.or(start.map(|start| &self.writes.after[start..]));
        let kind = entity.hierarchy.as_ref().and_then(|_| self.kind(change.entry, rows()?));
        for &(table, offset) in &mapper.rows {
            let (columns, after) = (&mapping[table], start.map(|start| start + offset));
            let (had, has) = match columns.presence {
                _ if columns.source == TableSource::Inverse => continue,
                Presence::Subtype(it)
                    if !kind
                        .and_then(|kind| kind.variant)
                        .is_some_and(|own| mapping.lineage(own).any(|outer| outer == it)) =>
                {
                    continue;
                }
                Presence::Always | Presence::Subtype(_) => (stored.is_some(), after.is_some()),
                Presence::Optional(shadow) => {
                    let had = stored.is_some_and(|rows| {
                        rows[mapper.offset(mapping[shadow].columns[0])]
                            == Cell::Value(Value::Bool(true))
                    });
                    let has = after.is_some_and(|after| {
                        needs_row(
                            columns,
                            &self.writes.after[after..],
                            stored.filter(|_| had).map(|rows| &rows[offset..]),
                        )
                    });
                    self.flushed.assigned.push((change.entry, shadow, Value::Bool(has)));
                    (had, has)
                }
            };
            let (before, after) = (
                change.baseline.map(|start| start + offset).filter(|_| had),
                after.filter(|_| has),
            );
            let is_needed = match (stored, after) {
                (Some(stored), Some(after)) if had => keep_changes(
                    columns,
                    &mut self.writes.after[after..],
                    &stored[offset..],
                    entity.update_all,
                ),
                _ => had || has,
            };
            if !is_needed {
                continue;
            }
            let generates = match after
                .zip(columns.identity)
                .map(|(after, id)| &self.writes.after[after + id.position()])
            {
                Some(&Cell::Generated(ticket)) => Some(ticket),
                _ => None,
            };
            let compares = if had { entity.optimistic_lock } else { OptimisticLock::None };
            let check = entity.checked_version().filter(|column| column.table() == table && had);
            let part =
                kind.and_then(|kind| kind.table).filter(|_| columns.source == TableSource::Union);
            let style = Style {
                check,
                compares,
                part,
                // A purge takes the row away even if another transaction has marked it.
                mark: self.liveness(table, stored.filter(|_| start.is_some())),
                early: change.removal == Removal::Orphan && !self.store.has_presumed_rows(),
                ..Style::default()
            };
            self.writes.list.push(RowWrite {
                table,
                before,
                after,
                generates,
                style,
                entry: change.entry,
            });
        }
    }

    /// The concrete type whose rows these are, if the entity has subtypes.
    pub(super) fn kind(&self, entry: Entry, rows: &[Cell]) -> Option<&'a Kind> {
        let (mapping, entity) = (self.mapping, self.store.entity(entry));
        let hierarchy = mapping[entity].hierarchy.as_ref()?;
        let tag = &rows[mapping.mapper(entity).offset(hierarchy.column)];
        let is_tagged = |kind: &&Kind| {
            let name = kind.variant.map_or(&mapping[entity].name, |variant| &mapping[variant].name);
            matches!(tag, Cell::Value(tag) if *tag == stored_tag(&kind.tag, name))
        };
        // Where a field writes the discriminator, it may hold any value.
        let is_held = |kind: &&Kind| {
            kind.variant.is_none_or(|variant| self.store.has(mapping, entry, variant))
        };
        hierarchy.kinds.iter().find(is_tagged).or_else(|| hierarchy.kinds.iter().rfind(is_held))
    }

    /// Appends the rows that `entry` should have, and says where they start.
    pub(super) fn current_rows(&mut self, entry: Entry) -> Result<usize> {
        let start = self.writes.after.len();
        let appended = self.store.append_rows(self.mapping, entry, &mut self.writes.after);
        appended
            .map_err(|error| error.context(format!("cannot store {}", self.describe(entry))))?;

        let entity = self.store.entity(entry);
        let cell = |&column: &ColumnId| {
            &self.writes.after[start + self.mapping.mapper(entity).offset(column)]
        };
        let is_unchanged = match (self.store.key(entry), self.mapping[entity].key()) {
            (None, _) => true,
            (Some(Key::Int(id)), [column]) => {
                matches!(cell(column), Cell::Value(Value::Int(held)) if held == id)
            }
            (Some(key), columns) => key.parts().zip(columns).all(
                |(part, column)| matches!(cell(column), Cell::Value(it) if it.as_ref() == part),
            ),
        };
        if is_unchanged {
            return Ok(start);
        }
        let advice = "an id cannot change, so remove the entity and persist a new one";
        Err(Error::misuse(format!("the id of {} was changed; {advice}", self.describe(entry))))
    }

    pub(super) fn describe(&self, entry: Entry) -> String {
        self.store.describe(self.mapping, entry)
    }
}

/// Blanks the cells of `row` that an update does not write, and says whether any is left.
fn keep_changes(table: &Table, row: &mut [Cell], stored: &[Cell], update_all: bool) -> bool {
    let is_change = |at: usize, cell: &Cell| {
        let column = &table.columns[at];
        !cell.is_blank() && (column.refreshed || (column.rules.updatable && *cell != stored[at]))
    };
    let row = &mut row[..table.columns.len()];
    if !update_all {
        let mut changed = false;
        for (at, cell) in row.iter_mut().enumerate() {
            match is_change(at, cell) {
                true => changed = true,
                false => *cell = Cell::Blank,
            }
        }
        return changed;
    }
    let changed = row.iter().enumerate().any(|(at, cell)| is_change(at, cell));
    for (at, cell) in row.iter_mut().enumerate() {
        if !(table.columns[at].rules.updatable || table.columns[at].refreshed)
            || table.primary_key.iter().any(|key| key.position() == at)
        {
            *cell = Cell::Blank;
        }
    }
    changed
}

/// Whether an optional table has a value to store in `row`, or may have one that is not loaded.
fn needs_row(table: &Table, row: &[Cell], stored: Option<&[Cell]>) -> bool {
    let mut values = (table.primary_key.len()..table.columns.len())
        .filter(|&at| table.columns[at].rules.is_written());
    let is_same =
        |at: usize| stored.is_some_and(|stored| row[at].is_blank() || row[at] == stored[at]);
    // A row of nulls that is stored already is left as it is.
    values.clone().all(is_same) && stored.is_some()
        || values.any(|at| if row[at].is_blank() { stored.is_some() } else { !row[at].is_null() })
}
