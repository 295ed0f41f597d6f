//! The statements that lock rows by their keys.

use std::slice;

use dormouse_model::{CandidateId, ColumnId, EntityId, TableId, TableSource};
use dormouse_query::{Fetch, Load};
use dormouse_sql::Value;
use foldhash::HashMap;

use super::Loader;
use crate::mapping::{Key, Mapping};
use crate::store::Entry;
use crate::{Error, ErrorKind, Lock, Result};

impl Loader<'_> {
    /// Locks the main rows that have `keys`, and gives the version of each, or null for none.
    pub(super) async fn lock_main_rows(
        &mut self,
        entity: EntityId,
        keys: &[Key],
        lock: Lock,
    ) -> Result<HashMap<Key, Value>> {
        let mut versions = self.read_versions(entity, keys, lock).await?;
        // A row may spell its key another way, as when it pads it.
        for key in keys.iter().filter(|key| keys.len() > 1 && key.texts().next().is_some()) {
            if !versions.contains_key(key) {
                versions.extend(self.read_versions(entity, slice::from_ref(key), lock).await?);
            }
        }
        Ok(versions)
    }

    /// Locks the rows with `keys` in the entity's tables other than the main one.
    pub(super) async fn lock_other_tables(
        &mut self,
        entity: EntityId,
        keys: &[Key],
        lock: Lock,
    ) -> Result<()> {
        let (mapping, lock) = (&self.engine.mapping, Lock { skips: false, ..lock });
        for &table in &mapping[entity].tables[1..] {
            if mapping[table].source == TableSource::Stored {
                self.lock_table(table, &mapping[table].primary_key, None, keys, lock).await?;
            }
        }
        Ok(())
    }

    /// Locks the rows of those collections of `owners` that have tables of their own.
    pub(super) async fn lock_collections(
        &mut self,
        entity: EntityId,
        owners: &[Entry],
        lock: Lock,
    ) -> Result<()> {
        let (mapping, lock) = (&self.engine.mapping, Lock { skips: false, ..lock });
        for &collection in mapping[entity].links.iter().chain(&mapping[entity].elements) {
            let Some(link) = mapping[collection].rows().and(mapping[collection].owner_link())
            else {
                continue;
            };
            let (link, table) = (&mapping[link], mapping[mapping[link].entity].main_table());
            let keys: Vec<_> = owners
                .iter()
                .filter_map(|&it| self.store.key_for(mapping, it, link.candidate()))
                .collect();
            self.lock_table(table, &link.columns, None, &keys, lock).await?;
        }
        Ok(())
    }

    async fn read_versions(
        &mut self,
        entity: EntityId,
        keys: &[Key],
        lock: Lock,
    ) -> Result<HashMap<Key, Value>> {
        let (mapping, mut versions) = (&self.engine.mapping, HashMap::default());
        if keys.is_empty() {
            return Ok(versions);
        }
        for table in mapping.stored_tables(entity) {
            if mapping[table].source != TableSource::Stored {
                return Err(Error::misuse(format!(
                    "`{}` is read from a query, so it cannot be locked",
                    mapping[entity].name
                )));
            }
            let version =
                mapping[entity].checked_version().and_then(|it| mapping.column_like(table, it));
            for mut row in
                self.lock_table(table, &mapping[table].primary_key, version, keys, lock).await?
            {
                let version = version.and_then(|_| row.pop()).unwrap_or_default();
                let key = match keys {
                    [only] => Some(only.clone()),
                    _ => Key::new(CandidateId::ID, row.into()),
                };
                versions.extend(key.map(|key| (key, version)));
            }
        }
        Ok(versions)
    }

    /// Locks the rows of `table` whose `columns` hold one of `keys`, and gives those and `other`.
    async fn lock_table(
        &mut self,
        table: TableId,
        columns: &[ColumnId],
        other: Option<ColumnId>,
        keys: &[Key],
        lock: Lock,
    ) -> Result<Vec<Vec<Value>>> {
        let (mapping, mut rows) = (&self.engine.mapping, Vec::new());
        for keys in keys.chunks(self.most_keys(keys)) {
            let load = Load::Rows(table, columns.to_vec(), Vec::from_iter(other));
            let (plan, arguments) =
                self.plan_locking(load, keys, &Fetch::default(), lock.locking())?;
            for row in self.read_plan(&plan, arguments).await?.rows() {
                let values = row.iter().zip(columns.iter().chain(&other));
                let values = values.map(|(value, &column)| as_typed(mapping, column, value));
                rows.push(values.collect::<Result<_>>()?);
            }
        }
        Ok(rows)
    }
}

/// What was read from `column`, as a value of that column's type.
fn as_typed(mapping: &Mapping, column: ColumnId, value: &Value) -> Result<Value> {
    let column = &mapping[column];
    let unfit =
        |it| Error::new(ErrorKind::Data, format!("the column `{}` holds {it}", column.name));
    Ok(value.as_ref().coerce(column.ty).map_err(unfit)?.to_value())
}
