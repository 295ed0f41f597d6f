//! Finds the audited rows that the database itself will delete, along foreign keys that cascade.

use std::collections::{BTreeMap, BTreeSet};

use dormouse_model::{ColumnId, ForeignKey, Model, TableId, TableSource};
use dormouse_sql::Value;
use dormouse_sql::tree::Strength;

use super::probes::Probes;
use super::read::Reading;
use super::watch::{Moment, Side, Watch};
use super::{Archive, Row};
use crate::hooks::RowChange;
use crate::{Result, Session};

/// The keys along which a delete may come to an audited row, each with its table.
pub(super) struct Cascades(Vec<(TableId, ForeignKey)>);

/// The rows of a table that have one of some keys in some columns.
struct Doomed {
    table: TableId,
    by: Vec<ColumnId>,
    keys: BTreeSet<Row>,
}

impl Cascades {
    pub(super) fn new(model: &Model, watch: &Watch) -> Self {
        let mut unused = Vec::<(TableId, ForeignKey)>::new();
        for (id, table) in model.tables().filter(|(_, it)| it.source == TableSource::Stored) {
            let keys = table.foreign_keys.iter().filter(|it| it.enforced && it.on_delete_cascade);
            unused.extend(keys.map(|key| (id, key.clone())));
        }
        let mut found = Self(Vec::new());
        while let Some(at) = unused.iter().position(|&(table, _)| {
            watch.entity_of(whole(model, table)).is_some() || found.start_at(table)
        }) {
            found.0.push(unused.swap_remove(at));
        }
        found
    }

    pub(super) fn start_at(&self, table: TableId) -> bool {
        self.0.iter().any(|(_, key)| key.target == table)
    }

    /// Seeks all that goes with those of `rows` that are deleted.
    pub(super) async fn follow(
        &self,
        session: &mut Session,
        archive: Archive<'_>,
        watch: &Watch,
        rows: &[RowChange],
        probes: &mut Probes,
    ) -> Result<()> {
        let model = archive.model;
        let mut pending = self.deleted(session, model, rows);
        let mut seen = BTreeSet::<(usize, Row)>::new();
        while let Some(doomed) = pending.pop() {
            for (at, (table, key)) in self.0.iter().enumerate() {
                if key.target != doomed.table {
                    continue;
                }
                let mut keys = doomed.values(session, model, &key.target_columns).await?;
                keys.retain(|key| seen.insert((at, key.clone())));
                if keys.is_empty() {
                    continue;
                }
                let next = Doomed { table: *table, by: key.columns.clone(), keys };
                next.seek(session, archive, watch, probes).await?;
                pending.push(next);
            }
        }
        Ok(())
    }

    fn deleted(&self, session: &Session, model: &Model, rows: &[RowChange]) -> Vec<Doomed> {
        let mut ids = BTreeMap::<TableId, BTreeSet<Row>>::new();
        for row in rows.iter().filter(|it| it.after.is_none() && self.start_at(it.table)) {
            let side = Side { model, zone: &session.channel.zone, row, moment: Moment::Before };
            ids.entry(row.table).or_default().extend(side.key(&model[row.table].primary_key));
        }
        let doomed = |(table, keys): (TableId, BTreeSet<Row>)| Doomed {
            table,
            by: model[table].primary_key.clone(),
            keys,
        };
        ids.into_iter().map(doomed).collect()
    }
}

impl Doomed {
    /// What they have in `columns`, where that is a key.
    async fn values(
        &self,
        session: &mut Session,
        model: &Model,
        columns: &[ColumnId],
    ) -> Result<BTreeSet<Row>> {
        // The lock keeps others from adding rows that would go unseen.
        let reading = Reading {
            model,
            table: self.table,
            columns,
            filter: Vec::new(),
            lock: Strength::Exclusive,
        };
        let rows = reading.with_keys(session, &self.by, &self.keys).await?;
        Ok(rows.into_iter().filter(|row| !row.iter().any(Value::is_null)).collect())
    }

    async fn seek(
        &self,
        session: &mut Session,
        archive: Archive<'_>,
        watch: &Watch,
        probes: &mut Probes,
    ) -> Result<()> {
        let model = archive.model;
        let Some(entity) = watch.entity_of(whole(model, self.table)) else { return Ok(()) };
        if model[entity].row_of.is_none() {
            for id in self.values(session, model, &model[self.table].primary_key).await? {
                probes.add_rows(archive, entity, Some(self.table), &id);
            }
        } else if let Some(table) = archive.audit.tables.iter().position(|it| it.entity == entity) {
            self.keys.iter().for_each(|key| probes.add(archive, table, &self.by, key.clone()));
        }
        Ok(())
    }
}

/// The union that `table` is a part of, or else itself.
fn whole(model: &Model, table: TableId) -> TableId {
    let found = model.entities().find(|&(id, _)| model.stored_tables(id).contains(&table));
    found.map_or(table, |(_, entity)| entity.main_table())
}
