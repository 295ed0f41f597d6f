//! Tells from the writes of a flush which audited rows they may change.

use dormouse_model::{AuditTable, CandidateId, ColumnId, EntityId, Holder, Model, Rows, TableId};
use foldhash::{HashMap, HashSet};

use super::probes::Probes;
use super::{Archive, Row};
use crate::hooks::RowChange;
use crate::mapping::Zone;
use crate::store::Cell;

/// The live tables of each entity that history copies something from.
pub(super) struct Watch(HashMap<TableId, Watched>);

struct Watched {
    entity: EntityId,
    /// For each column, whether a write to it may change one that is copied.
    matters: Vec<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Moment {
    Before,
    After,
}

/// A row on one side of its write.
#[derive(Clone, Copy)]
pub(super) struct Side<'a> {
    pub(super) model: &'a Model,
    pub(super) zone: &'a Zone,
    pub(super) row: &'a RowChange,
    pub(super) moment: Moment,
}

impl Watch {
    pub(super) fn new(Archive { model, audit }: Archive<'_>) -> Self {
        let mut watched = HashMap::default();
        for AuditTable { entity, live, columns, .. } in &audit.tables {
            let is_part = model.stored_tables(*entity).contains(live);
            let table = if is_part { model[*entity].main_table() } else { *live };
            let known = watched.entry(table).or_insert_with(|| Watched {
                entity: *entity,
                matters: vec![false; model[table].columns.len()],
            });
            for column in columns.iter().filter_map(|it| model.column_like(table, it.live)) {
                known.matters[column.position()] = true;
                // Any update may give it a new value.
                let mut renewed = model[*entity].generated.iter().filter(|it| it.always);
                if renewed.any(|it| model[it.attribute].columns.contains(&column)) {
                    known.matters.fill(true);
                }
            }
        }
        Self(watched)
    }

    pub(super) fn entity_of(&self, table: TableId) -> Option<EntityId> {
        self.0.get(&table).map(|it| it.entity)
    }

    /// What to read at `moment`, to see what `rows` do. Whatever is sought only afterwards is new.
    pub(super) fn probes(
        &self,
        archive: Archive<'_>,
        zone: &Zone,
        rows: &[RowChange],
        moment: Moment,
    ) -> Probes {
        let (model, mut probes) = (archive.model, Probes::default());
        let rows = rows.iter().filter_map(|row| Some((row, self.concerned(row)?)));
        // Where there is a marker, an insert may stand for a restore.
        let is_birth = |&(row, entity): &(&RowChange, EntityId)| {
            row.before.is_none()
                && row.table == model[entity].main_table()
                && model[entity].row_of.is_none()
                && model.marker(entity).is_none()
        };
        let unborn = rows.clone().filter(|it| moment == Moment::Before && is_birth(it));
        let unborn: HashSet<_> = unborn.map(|(row, _)| row.entry).collect();
        for (row, entity) in rows {
            for moment in [Moment::Before, Moment::After] {
                let side = Side { model, zone, row, moment };
                if !unborn.contains(&row.entry) {
                    side.seek_own(archive, entity, &mut probes);
                }
                side.seek_holders(archive, entity, &mut probes);
            }
        }
        probes
    }

    /// The entity that has the table of `row`, unless nothing audited is written.
    fn concerned(&self, row: &RowChange) -> Option<EntityId> {
        let Watched { entity, matters } = self.0.get(&row.table)?;
        let (Some(_), Some(after)) = (&row.before, &row.after) else { return Some(*entity) };
        let mut cells = after.iter().zip(matters);
        cells.any(|(cell, &matters)| matters && !cell.is_blank()).then_some(*entity)
    }
}

impl Side<'_> {
    fn seek_own(self, archive: Archive<'_>, entity: EntityId, probes: &mut Probes) {
        let model = self.model;
        let Some(Rows { owner, value, collection, .. }) =
            model[entity].row_of.and_then(|it| model[it].rows())
        else {
            if let Some(id) = self.key(&model[self.row.table].primary_key) {
                probes.add_rows(archive, entity, self.row.part, &id);
            }
            return;
        };
        // An owner with no key yet has no rows, and those found by the value alone are others'.
        if self.row.before.is_none() && self.key(&model[owner].columns).is_none() {
            return;
        }
        // The database may not find a value by what the session has for it, but it finds a key.
        let links = [owner, value].into_iter().filter(|&it| model[it].to_one().is_some());
        let known = links.map(|it| &model[it].columns).filter(|it| self.key(it).is_some());
        let mut by: Vec<_> = known.flatten().copied().collect();
        // A row that has an id of its own is deleted by that alone.
        if by.is_empty() {
            by.clone_from(&model[self.row.table].primary_key);
        }
        let table = archive.audit.tables.iter().position(|it| it.collection == Some(collection));
        if let (Some(table), Some(key)) = (table, self.key(&by)) {
            probes.add(archive, table, &by, key);
        }
    }

    /// Seeks the entities that the row joins or leaves. To lock one only after the check of a
    /// foreign key has shared it would deadlock with each other transaction that does the same.
    fn seek_holders(self, archive: Archive<'_>, entity: EntityId, probes: &mut Probes) {
        for table in archive.audit.tables.iter().filter(|it| it.entity == entity) {
            for holder in table.holders.iter().filter(|it| it.candidate == CandidateId::ID) {
                let Holder { collection, columns, place, .. } = holder;
                let live = |own: &ColumnId| table.source_of(*own);
                let moves = (table.collection.is_some() && !table.is_of_join_column)
                    || columns.iter().chain(place).filter_map(live).any(|it| self.writes(it));
                let columns: Vec<_> = columns.iter().filter_map(live).collect();
                if let Some(id) = self.key(&columns).filter(|_| moves) {
                    probes.add_state(archive, self.model[*collection].entity, &id);
                }
            }
        }
    }

    /// What the database has in `columns`, if that is known and is a key.
    pub(super) fn key(self, columns: &[ColumnId]) -> Option<Row> {
        let value = |&column: &ColumnId| {
            let at = self.position(column)?;
            let before = self.row.before.as_ref().map(|cells| &cells[at]);
            let cell = match self.moment {
                Moment::Before => before?,
                Moment::After => {
                    Some(&self.row.after.as_ref()?[at]).filter(|it| !it.is_blank()).or(before)?
                }
            };
            let Cell::Value(value) = cell else { return None };
            let stored = match self.model[column].recoding {
                // The flush itself reports a value that cannot be stored.
                Some(recoding) => self.zone.stored(recoding, value.clone()).ok()?,
                None => value.clone(),
            };
            (!stored.is_null()).then_some(stored)
        };
        columns.iter().map(value).collect::<Option<Row>>().filter(|key| !key.is_empty())
    }

    fn writes(self, column: ColumnId) -> bool {
        let (Some(_), Some(after)) = (&self.row.before, &self.row.after) else { return true };
        self.position(column).is_some_and(|at| !after[at].is_blank())
    }

    fn position(self, column: ColumnId) -> Option<usize> {
        match column.table() {
            table if table == self.row.table => Some(column.position()),
            table if Some(table) == self.row.part => {
                self.model.column_like(self.row.table, column).map(ColumnId::position)
            }
            _ => None,
        }
    }
}
