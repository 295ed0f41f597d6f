//! Writes to the tables that keep their deleted rows.
//!
//! Marking a row is planned, reported and told to hooks as the delete that it stands for. Only its
//! statement is an update. To hooks, making an entity live again is an insert.

use dormouse_model::{Marker, Model, Rows, Table, TableId};
use dormouse_sql::{Type, Value};

use super::collections::Row;
use super::rows::{Differ, Subject};
use super::writes::{Mark, RowWrite, Style, offset_of};
use crate::Result;
use crate::generate::now;
use crate::store::{Cell, Entry};

impl Differ<'_> {
    /// Deletes an entity by marking its main row. Its other rows and its id stay.
    pub(super) fn mark(
        &mut self,
        subject: &Subject<'_>,
        stored: &[Cell],
        marker: Marker,
    ) -> Result<()> {
        if !is_live(marker, stored) {
            return Ok(());
        }
        let (mapping, entry, entity) = (self.mapping, subject.entry(), subject.entity);
        let value = marking(marker)?;
        let start = self.row_with(marker, value.clone());
        if let Some((_, column)) = entity.version.filter(|&(_, it)| mapping[it].rules.updatable) {
            self.set_version(subject, start, &stored[column.position()])?;
        }
        self.flushed
            .assigned
            .extend(mapping.readers_of(marker).map(|it| (entry, it, value.clone())));
        let first = self.writes.list.len();
        self.add_writes(subject, Some(stored), None);
        for write in self.writes.list.split_off(first) {
            if write.table == entity.main_table() {
                let style = Style { mark: Mark::Sets, ..write.style };
                self.writes.list.push(RowWrite { after: Some(start), style, ..write });
            } else {
                self.writes.apparent.push((write, None));
            }
        }
        Ok(())
    }

    /// Whether an entity whose rows are `stored` is marked there, and no longer here.
    #[inline]
    pub(super) fn is_restored(&self, subject: &Subject<'_>, stored: &[Cell]) -> Option<Marker> {
        let (marker, entry) = (subject.main_table.marker?, subject.entry());
        (!is_live(marker, stored) && !self.store.is_marked(self.mapping, entry)).then_some(marker)
    }

    /// Writes the edits to such an entity, and then makes it live. That is a statement of its own,
    /// as a user's update would leave the marker out.
    pub(super) fn unmark(
        &mut self,
        subject: &Subject<'_>,
        stored: &[Cell],
        marker: Marker,
    ) -> Result<()> {
        let (mapping, entry, entity) = (self.mapping, subject.entry(), subject.entity);
        let (first, assigned) = (self.writes.list.len(), self.flushed.assigned.len());
        self.update(subject, stored)?;
        let (table, last) = (entity.main_table(), self.writes.list.len());
        for at in first..last {
            let write = &mut self.writes.list[at];
            if entity.tables.contains(&write.table) {
                write.style.mark = Mark::Untold;
                self.writes.sequence.push((at, last));
            }
        }
        let part = self.kind(subject, stored).and_then(|kind| kind.table);
        let style = Style { part, mark: Mark::Clears, ..Style::default() };
        // Each write uses up the cells that it binds, so this one needs its own.
        let before = Some(self.add_stored(stored));
        let after = Some(self.row_with(marker, marker.by.live()));
        self.writes.list.push(RowWrite { table, before, after, generates: None, style, entry });

        let (start, chosen) = (self.current_rows(subject)?, self.flushed.assigned.len());
        for (_, attribute, value) in &self.flushed.assigned[assigned..] {
            for &column in &mapping[*attribute].columns {
                self.writes.after[start + subject.mapper.offset(column)] =
                    Cell::Value(value.clone());
            }
        }
        self.add_writes(subject, None, Some(start));
        self.flushed.assigned.truncate(chosen);
        for insert in self.writes.list.split_off(last + 1) {
            let offset = offset_of(mapping, self.store, &insert);
            let marked = subject.change.baseline.zip(offset).map(|(start, offset)| start + offset);
            self.writes.apparent.push((insert, marked));
        }
        Ok(())
    }

    /// Turns the deletes from `first` on into marks, if they are of the elements of a collection
    /// whose `table` keeps those.
    pub(super) fn mark_elements(&mut self, table: &Rows, first: usize) -> Result<()> {
        let marker = self.mapping.marker(table.entity).filter(|_| first < self.writes.list.len());
        let Some(marker) = marker else { return Ok(()) };
        let value = marking(marker)?;
        for at in first..self.writes.list.len() {
            if self.writes.list[at].style.shown_in.is_some() {
                self.writes.list[at].after = Some(self.row_with(marker, value.clone()));
                self.writes.list[at].style.mark = Mark::Sets;
            }
        }
        Ok(())
    }

    /// Makes live the row at `start` that `owner` is about to insert, and takes away any marked
    /// row that has one of its keys.
    pub(super) fn make_room(&mut self, owner: Entry, marker: Marker, start: usize) {
        let (id, table) = (marker.column.table(), &self.mapping[marker.column.table()]);
        self.writes.after[start + marker.column.position()] = Cell::Value(marker.by.live());
        for key in table.candidate_keys() {
            let mut row = vec![Cell::Blank; table.columns.len()];
            key.iter().for_each(|it| {
                row[it.position()] = self.writes.after[start + it.position()].clone()
            });
            if key.iter().all(|it| matches!(&row[it.position()], Cell::Value(it) if !it.is_null()))
            {
                let before = Some(self.add_stored(&row));
                let style =
                    Style { any_rows: true, early: true, mark: Mark::Sweeps, ..Style::default() };
                self.add_write(owner, id, before, None, style);
            }
        }
    }

    /// Takes away the marked rows of collections that still name `entry`, whose own row goes.
    #[inline]
    pub(super) fn sweep_links_to(&mut self, entry: Entry) -> Result<()> {
        for &link in &self.mapping[self.store.entity(entry)].marked_links {
            self.delete_naming(link, entry, None)?;
            self.writes.list.last_mut().into_iter().for_each(|it| it.style.mark = Mark::Sweeps);
        }
        Ok(())
    }

    /// Adds a row that writes just `value` to `marker`, and says where it starts.
    fn row_with(&mut self, marker: Marker, value: Value) -> usize {
        let start = self.writes.blank_row(self.mapping, marker.column.table());
        self.writes.after[start + marker.column.position()] = Cell::Value(value);
        start
    }
}

/// What a write that changes the `stored` row of `table` has to do with its marker.
#[inline]
pub(super) fn liveness(table: &Table, stored: Option<&[Cell]>) -> Mark {
    match table.marker.zip(stored) {
        Some((marker, stored)) if is_live(marker, stored) => Mark::Live,
        _ => Mark::None,
    }
}

/// What the row of a write to `table` must meet because of its `mark`.
pub(super) fn condition(model: &Model, table: TableId, mark: Mark) -> Option<String> {
    let marker = model[table].marker?;
    let column = format!("`{}`", model[marker.column].name.replace('`', "``"));
    let is_live = match marker.by.flag() {
        Some(marked) => format!("{column} = {}", !marked),
        None => format!("{column} is null"),
    };
    match mark {
        Mark::None | Mark::Untold => None,
        Mark::Live | Mark::Sets => Some(is_live),
        Mark::Clears | Mark::Sweeps => Some(format!("not ({is_live})")),
    }
}

/// Whether `marker` leaves `row` live, as far as that is known.
fn is_live(marker: Marker, row: Row<'_>) -> bool {
    !matches!(&row[marker.column.position()], Cell::Value(held) if *held != marker.by.live())
}

/// What marks a row now.
fn marking(marker: Marker) -> Result<Value> {
    marker.by.flag().map_or_else(|| now(Type::Timestamp), |flag| Ok(Value::Bool(flag)))
}
