//! Starts the history of rows that are older than it.

use dormouse_model::{AuditTable, ColumnId, Model};
use dormouse_sql::tree::{Alias, Expr, Select, Source, Strength, Table};

use super::Archive;
use super::journal::Journal;
use super::probes::{Probes, presence};
use super::read::{LIVE, Reading, value_of};
use crate::{Error, Result, Session};

impl Session {
    /// Has this transaction's revision record, as inserted, each audited entity and collection that
    /// has no history yet. Says how many entities that is.
    ///
    /// Call it once auditing is switched on for rows that exist, before they are changed. It locks
    /// them and holds them in memory until the commit, whichever tenant they belong to.
    ///
    /// # Errors
    ///
    /// If nothing is audited, or the flush that comes first fails.
    pub async fn audit_baseline(&mut self) -> Result<u64> {
        self.channel.ambience.check_sql("start the history of every entity")?;
        let database = self.database.clone();
        let archive = Archive::of(&database.engine().mapping).ok_or_else(|| {
            Error::misuse("there is no history to start, as no entity is audited")
        })?;
        self.flush_to("find the rows that have no history").await?;
        let (model, tables, mut probes) = (archive.model, &archive.audit.tables, Probes::default());
        for (at, table) in tables.iter().enumerate() {
            let columns = match table.collection.and_then(|it| model[it].owner_link()) {
                Some(owner) => &model[owner].columns,
                None if table.is_main() => &model[table.live].primary_key,
                None => continue,
            };
            let mut filter = presence(model, table);
            filter.push(has_history(model, table, columns).negated());
            let reading =
                Reading { model, table: table.live, columns, filter, lock: Strength::Update };
            for key in reading.all(self).await? {
                match table.collection {
                    Some(_) => probes.add(archive, at, columns, key),
                    None => probes.add_state(archive, table.entity, &key),
                }
            }
        }
        let rows = probes.read(self, archive).await?;
        let count = rows.keys().filter(|(at, _)| tables[*at].is_main()).count();
        Journal::edit(self, |journal| journal.record_baseline(rows));
        Ok(count as u64)
    }
}

/// Whether `table` has a row with what the live one has in `columns`.
fn has_history(model: &Model, table: &AuditTable, columns: &[ColumnId]) -> Expr {
    let alias = Alias(LIVE.0 + 1);
    // A copy has the name of its live column.
    let is_same = |&it: &ColumnId| value_of(&model[it], alias).equals(value_of(&model[it], LIVE));
    let source = Source { table: Table::Named(model[table.table].name.clone()), alias };
    let (columns, filter) = (vec![Expr::Integer(1)], columns.iter().map(is_same).collect());
    Expr::Exists(Box::new(Select { columns, filter, ..Select::new(source) }))
}
