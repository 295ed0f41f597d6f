//! Compares each changed entity with its baseline, and gives the row writes that make up the
//! difference.

use dormouse_model::ColumnId;
use dormouse_sql::{Type, Value};

use super::writes::{RowWrite, Writes};
use crate::mapping::Mapping;
use crate::store::{Cell, Change, Entry, Flushed, State, Store};
use crate::{Error, ErrorKind, Result};

pub(super) fn row_writes(mapping: &Mapping, store: &mut Store) -> Result<(Writes, Flushed)> {
    let width = |change: &Change| mapping.mapper(store.entity(change.entry)).width;
    let writes = Writes {
        list: Vec::with_capacity(store.changes().len()),
        after: Vec::with_capacity(store.changes().iter().map(width).sum()),
        ..Writes::default()
    };
    let mut differ = Differ { mapping, store, writes, flushed: Flushed::default() };
    for change in store.changes() {
        match (store.state(change.entry), store.baseline(mapping, change)) {
            (State::New, _) => differ.insert(change)?,
            (State::Stored, Some(stored)) => differ.update(change, stored)?,
            (State::Removed, Some(stored)) => differ.delete(change, stored)?,
            _ => {}
        }
    }
    let Differ { mut writes, flushed, .. } = differ;
    writes.before = store.take_baselines();
    Ok((writes, flushed))
}

struct Differ<'a> {
    mapping: &'a Mapping,
    store: &'a Store,
    writes: Writes,
    flushed: Flushed,
}

impl Differ<'_> {
    fn insert(&mut self, change: &Change) -> Result<()> {
        let start = self.current_rows(change.entry)?;
        self.add_writes(change, Some(start), |_| true);
        Ok(())
    }

    fn update(&mut self, change: &Change, stored: &[Cell]) -> Result<()> {
        let entity = self.store.entity(change.entry);
        let start = self.current_rows(change.entry)?;
        self.check_version(change.entry, stored)?;
        let rows = &mut self.writes.after[start..];
        let mut changed = false;
        for (cell, old) in rows.iter_mut().zip(stored) {
            if cell == old {
                *cell = Cell::Blank;
            } else {
                changed = true;
            }
        }
        if !changed {
            self.writes.after.truncate(start);
            return Ok(());
        }
        if let Some((_, column)) = self.mapping[entity].version {
            let offset = self.mapping.mapper(entity).offset(column);
            let next = next_version(&stored[offset], self.mapping[column].ty);
            rows[offset] = Cell::Value(Value::Int(next));
            self.flushed.versions.push((change.entry, next));
        }
        self.add_writes(change, Some(start), |row| {
            row.iter().any(|cell| !matches!(cell, Cell::Blank))
        });
        Ok(())
    }

    fn delete(&mut self, change: &Change, stored: &[Cell]) -> Result<()> {
        self.check_version(change.entry, stored)?;
        self.add_writes(change, None, |_| true);
        Ok(())
    }

    /// Adds a write for each of the entity's tables whose new row passes `needed`.
    fn add_writes(
        &mut self,
        change: &Change,
        after: Option<usize>,
        needed: impl Fn(&[Cell]) -> bool,
    ) {
        let entity = self.store.entity(change.entry);
        let version = self.mapping[entity].version.map(|(_, column)| column);
        for &(table, offset) in &self.mapping.mapper(entity).rows {
            let after = after.map(|start| start + offset);
            let row =
                after.map(|start| &self.writes.after[start..][..self.mapping[table].columns.len()]);
            if !row.is_none_or(&needed) {
                continue;
            }
            let generates =
                match row.zip(self.mapping[table].identity).map(|(row, id)| &row[id.position()]) {
                    Some(&Cell::Generated(ticket)) => Some(ticket),
                    _ => None,
                };
            self.writes.list.push(RowWrite {
                table,
                before: change.baseline.map(|start| start + offset),
                after,
                check: version
                    .filter(|version| version.table() == table && change.baseline.is_some()),
                generates,
                orphan: change.orphan,
                entry: change.entry,
            });
        }
    }

    /// Appends the rows that `entry` should have, and says where they start.
    fn current_rows(&mut self, entry: Entry) -> Result<usize> {
        let start = self.writes.after.len();
        let appended = self.store.append_rows(self.mapping, entry, &mut self.writes.after);
        appended
            .map_err(|error| error.context(format!("cannot store {}", self.describe(entry))))?;

        let entity = self.store.entity(entry);
        let cell = |&column: &ColumnId| {
            &self.writes.after[start + self.mapping.mapper(entity).offset(column)]
        };
        let mut parts = self.store.key(entry).into_iter().flat_map(|key| key.parts());
        let mut cells = self.mapping[entity].key.iter().map(cell);
        if parts
            .all(|part| matches!(cells.next(), Some(Cell::Value(value)) if value.as_ref() == part))
        {
            return Ok(start);
        }
        let advice = "an id cannot change, so remove the entity and persist a new one";
        Err(Error::misuse(format!("the id of {} was changed; {advice}", self.describe(entry))))
    }

    /// A version that was assigned is the one that the user's edits were made against.
    fn check_version(&self, entry: Entry, stored: &[Cell]) -> Result<()> {
        let entity = self.store.entity(entry);
        let Some((_, column)) = self.mapping[entity].version else { return Ok(()) };
        let loaded = &stored[self.mapping.mapper(entity).offset(column)];
        if self.store.version(self.mapping, entry).as_ref() == Some(loaded) {
            return Ok(());
        }
        let message =
            format!("{} has changed since the version that it was given", self.describe(entry));
        Err(Error::new(ErrorKind::StaleVersion, message))
    }

    fn describe(&self, entry: Entry) -> String {
        self.store.describe(self.mapping, entry)
    }
}

/// A version starts again at 0 when it has reached the most that its column holds.
fn next_version(stored: &Cell, ty: Type) -> i64 {
    let most = match ty {
        Type::Int16 => i16::MAX.into(),
        Type::Int32 => i32::MAX.into(),
        _ => i64::MAX,
    };
    match *stored {
        Cell::Value(Value::Int(version)) if version < most => version + 1,
        _ => 0,
    }
}
