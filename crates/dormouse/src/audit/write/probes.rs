//! Which live rows to read, and the reading of them.

use std::collections::{BTreeMap, BTreeSet};

use dormouse_model::{AuditTable, ColumnId, EntityId, Model, TableId};
use dormouse_sql::Value;
use dormouse_sql::tree::{Expr, Strength};

use super::read::{LIVE, Reading, value_of};
use super::{Archive, Row, Snapshot, pick};
use crate::{Result, Session};

/// The keys that are sought in each way.
#[derive(Default)]
pub(super) struct Probes(BTreeMap<Way, BTreeSet<Row>>);

/// Ways sort as their tables depend on each other, so that all transactions lock in one order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    rank: usize,
    table: usize,
    by: Vec<ColumnId>,
}

impl Probes {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn merge(&mut self, others: Self) {
        for (way, mut keys) in others.0 {
            self.0.entry(way).or_default().append(&mut keys);
        }
    }

    /// Seeks the rows that the audit table at `table` copies, and that have `key` in `by`.
    pub(super) fn add(&mut self, archive: Archive<'_>, table: usize, by: &[ColumnId], key: Row) {
        let rank = archive.model[archive.audit.tables[table].live].rank;
        self.0.entry(Way { rank, table, by: by.to_vec() }).or_default().insert(key);
    }

    /// Seeks the state of the `entity` that has this `id`.
    pub(super) fn add_state(&mut self, archive: Archive<'_>, entity: EntityId, id: &[Value]) {
        self.add_by_id(archive, id, |it| it.entity == entity && it.collection.is_none());
    }

    /// Seeks all that is copied from its rows, of which the main one is in `part` if that is known.
    pub(super) fn add_rows(
        &mut self,
        archive: Archive<'_>,
        entity: EntityId,
        part: Option<TableId>,
        id: &[Value],
    ) {
        let is_elsewhere = |it: &AuditTable| it.is_main() && part.is_some_and(|own| own != it.live);
        self.add_by_id(archive, id, |it| it.entity == entity && !is_elsewhere(it));
    }

    fn add_by_id(
        &mut self,
        archive: Archive<'_>,
        id: &[Value],
        is_due: impl Fn(&AuditTable) -> bool,
    ) {
        for (at, table) in archive.audit.tables.iter().enumerate() {
            if is_due(table) {
                self.add(archive, at, &archive.model[table.live].primary_key, id.to_vec());
            }
        }
    }

    /// Locks the rows that are sought, and gives them as they are now.
    pub(super) async fn read(
        &self,
        session: &mut Session,
        archive: Archive<'_>,
    ) -> Result<Snapshot> {
        let (model, mut found) = (archive.model, Snapshot::new());
        for (way, keys) in &self.0 {
            let table = &archive.audit.tables[way.table];
            let columns: Vec<_> = table.columns.iter().map(|it| it.live).collect();
            let filter = presence(model, table);
            let reading = Reading {
                model,
                table: table.live,
                columns: &columns,
                filter,
                lock: Strength::Update,
            };
            for values in reading.with_keys(session, &way.by, keys).await? {
                let mut row = vec![Value::Null; model[table.table].columns.len()];
                for (column, value) in table.columns.iter().zip(values) {
                    row[column.own.position()] = value;
                }
                // An element has no states: one that changes is another element.
                let key =
                    if table.collection.is_some() { row.clone() } else { pick(&row, &table.key) };
                found.insert((way.table, key), row);
            }
        }
        Ok(found)
    }
}

/// What a live row must meet to exist, as far as `table` is concerned.
pub(super) fn presence(model: &Model, table: &AuditTable) -> Vec<Expr> {
    let value = |column: ColumnId| value_of(&model[column], LIVE);
    let required = table.columns.iter().filter(|_| table.is_of_join_column);
    let is_linked = required.map(|it| value(it.live).is_null().negated());
    let is_live = model[table.live].marker.map(|marker| match marker.by.live() {
        Value::Null => value(marker.column).is_null(),
        live => value(marker.column).equals(Expr::Literal(live, model[marker.column].ty)),
    });
    is_linked.chain(is_live).collect()
}
