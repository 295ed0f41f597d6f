//! Locks the rows of entities, and checks that they are as the session knows them.

use std::slice;

use dormouse_driver::Cost;
use dormouse_model::{CandidateId, ColumnId, EntityId, TableId, TableSource};
use dormouse_query::{Fetch, Load};
use dormouse_sql::Value;
use foldhash::HashMap;

use super::Loader;
use crate::mapping::Key;
use crate::store::{Entry, Marks, State};
use crate::{Error, ErrorKind, Lock, LockMode, Result};

/// When the entities to lock were read.
#[derive(Clone, Copy)]
pub(crate) enum Reading<'a> {
    Earlier,
    /// They are to be read again, under the lock.
    Again,
    /// Those since `marks` by a query, which may have locked their main rows.
    Query {
        marks: &'a Marks,
        is_locked: bool,
    },
    /// The same, by a key. What has changed since is no conflict.
    Lookup {
        marks: &'a Marks,
        is_locked: bool,
    },
}

impl Loader<'_> {
    /// The managed entity with `key`, under `lock`.
    pub(crate) async fn find_locked(
        &mut self,
        entity: EntityId,
        key: &Key,
        lock: Lock,
    ) -> Result<Option<Entry>> {
        let (mapping, marks) = (&self.engine.mapping, self.store.marks());
        let (lock, mut is_locked) = (lock.on(&mapping[entity])?, false);
        self.limits.lock = Some(lock);
        let found = if lock.mode < LockMode::Read
            || mapping[entity].loader.is_some()
            || self.store.find(entity, key).is_some()
        {
            self.find(entity, key).await?
        } else {
            let load = Load::Entities(entity, key.candidate());
            let (plan, arguments) =
                self.plan_locking(load, slice::from_ref(key), &Fetch::default(), lock.locking())?;
            is_locked = plan.locks;
            self.run(&plan, arguments, Cost::Lookup, None).await?.roots().first().copied()
        };
        let Some(entry) = found.filter(|&entry| self.store.state(entry).is_managed()) else {
            return Ok(None);
        };
        let is_held =
            self.lock(&[entry], lock, Reading::Lookup { marks: &marks, is_locked }).await?;
        self.complete().await.map(|()| is_held.then_some(entry))
    }

    /// Locks `entries`, which are of one type. Says `false` if one was skipped, or had not been
    /// seen and is gone.
    pub(crate) async fn lock(
        &mut self,
        entries: &[Entry],
        lock: Lock,
        reading: Reading<'_>,
    ) -> Result<bool> {
        let mapping = &self.engine.mapping;
        let Some(entity) = entries.first().map(|&entry| self.store.entity(entry)) else {
            return Ok(true);
        };
        let lock = lock.on(&mapping[entity])?;
        self.limits.lock = Some(lock);
        self.store.settle(mapping);
        // A new one's row is locked from its insert on.
        let mut entries = entries.to_vec();
        entries
            .retain(|&entry| lock.mode != LockMode::None && self.store.state(entry) != State::New);
        if lock.mode >= LockMode::Read && !self.lock_rows(entity, &entries, lock, reading).await? {
            return Ok(false);
        }
        for entry in entries {
            self.store.hand_out(entry);
            self.store.forget_unasked(mapping, entry);
            self.store.note_lock(mapping, entry, lock.mode);
        }
        match reading {
            Reading::Earlier => self.complete().await.map(|()| true),
            _ => Ok(true),
        }
    }

    /// Checks the versions that are locked optimistically, and keeps them from moving.
    pub(crate) async fn check_watched(&mut self) -> Result<()> {
        let mut watched = self.store.watched();
        watched.sort_unstable();
        for alike in watched.chunk_by(|a, b| a.0 == b.0) {
            let (entity, keys) = (alike[0].0, Vec::from_iter(alike.iter().map(|it| it.1.clone())));
            let versions = self.lock_main_rows(entity, &keys, Lock::new(LockMode::Read)).await?;
            if let Some((_, key, _)) =
                alike.iter().find(|(_, key, version)| versions.get(key) != Some(version))
            {
                return Err(self.stale(entity, key));
            }
        }
        Ok(())
    }

    async fn lock_rows(
        &mut self,
        entity: EntityId,
        entries: &[Entry],
        lock: Lock,
        reading: Reading<'_>,
    ) -> Result<bool> {
        let (model, store) = (&self.engine.mapping[entity], &*self.store);
        let has_one_lock = self.engine.pool.dialect().capabilities().single_writer;
        let is_one_row = has_one_lock || model.tables.len() == 1;
        let (mut checked, mut reread) = (Vec::new(), Vec::new());
        for &entry in entries {
            match reading {
                Reading::Query { marks, is_locked } | Reading::Lookup { marks, is_locked }
                    if marks.precede(entry) =>
                {
                    // A statement that waits for its lock may read the other tables as they were.
                    let is_checked = !is_locked
                        && matches!(reading, Reading::Query { .. })
                        && model.checked_version().is_some();
                    match is_locked && is_one_row {
                        true => {}
                        false if is_checked => checked.push(entry),
                        false => reread.push(entry),
                    }
                }
                Reading::Again => reread.push(entry),
                _ if store.is_unasked(entry) => reread.push(entry),
                _ if store.lock_mode(entry) < lock.mode.min(LockMode::Write) => checked.push(entry),
                _ => {}
            }
        }
        let is_plain = self.engine.mapping[model.main_table()].source == TableSource::Stored;
        let reads_and_locks = is_one_row && is_plain && model.loader.is_none();
        let unlocked = checked.iter().chain(reread.iter().filter(|_| !reads_and_locks));
        let keys: Vec<_> = unlocked.filter_map(|&entry| store.key(entry).cloned()).collect();
        let versions = self.lock_main_rows(entity, &keys, lock).await?;
        for (key, entry) in keys.iter().zip(checked.iter().map(Some).chain(std::iter::repeat(None)))
        {
            let version = entry.and_then(|&it| self.store.stored_version(&self.engine.mapping, it));
            match versions.get(key) {
                None if lock.skips
                    || (entry.is_none() && !matches!(reading, Reading::Query { .. })) =>
                {
                    return Ok(false);
                }
                Some(found) if version.is_none_or(|version| version == *found) => {}
                _ => return Err(self.stale(entity, key)),
            }
        }
        if !has_one_lock {
            self.lock_other_rows(entity, &keys, entries, lock).await?;
        }
        let found = self.reload(&reread, lock.locking()).await?;
        let gone = (found.len() < reread.len())
            .then(|| reread.iter().find(|it| !found.contains(it)))
            .flatten();
        match (gone.and_then(|&entry| self.store.key(entry).cloned()), reading) {
            (Some(key), Reading::Query { .. }) => Err(self.stale(entity, &key)),
            (gone, _) => Ok(gone.is_none()),
        }
    }

    /// Locks the main rows that have `keys`, and gives the version of each, or null for none.
    async fn lock_main_rows(
        &mut self,
        entity: EntityId,
        keys: &[Key],
        lock: Lock,
    ) -> Result<HashMap<Key, Value>> {
        let (mapping, mut versions) = (&self.engine.mapping, HashMap::default());
        for table in mapping.stored_tables(entity).into_iter().filter(|_| !keys.is_empty()) {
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
                // The row may spell its key another way, as when it pads it.
                let key = if let [only] = keys {
                    Some(only.clone())
                } else {
                    Key::new(CandidateId::ID, row.into())
                };
                versions.extend(key.map(|key| (key, version)));
            }
        }
        Ok(versions)
    }

    /// Locks the rows with `keys` in the entity's other tables, and for an extended lock those of
    /// the collections of `owners`.
    async fn lock_other_rows(
        &mut self,
        entity: EntityId,
        keys: &[Key],
        owners: &[Entry],
        lock: Lock,
    ) -> Result<()> {
        let (mapping, model) = (&self.engine.mapping, &self.engine.mapping[entity]);
        let lock = Lock { skips: false, ..lock };
        for &table in
            model.tables[1..].iter().filter(|&&it| mapping[it].source == TableSource::Stored)
        {
            self.lock_table(table, &mapping[table].primary_key, None, keys, lock).await?;
        }
        let collections = model.links.iter().chain(&model.elements).map(|&it| &mapping[it]);
        for link in collections
            .filter(|it| lock.extended && it.rows().is_some())
            .filter_map(|it| it.owner_link())
        {
            let (link, table) = (&mapping[link], mapping[mapping[link].entity].main_table());
            let keys: Vec<_> = owners
                .iter()
                .filter_map(|&it| self.store.key_for(mapping, it, link.candidate()))
                .collect();
            self.lock_table(table, &link.columns, None, &keys, lock).await?;
        }
        Ok(())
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
                let value = |(value, &column): (&Value, &ColumnId)| {
                    let unfit = |it| {
                        Error::new(
                            ErrorKind::Data,
                            format!("the column `{}` holds {it}", mapping[column].name),
                        )
                    };
                    Ok(value.as_ref().coerce(mapping[column].ty).map_err(unfit)?.to_value())
                };
                rows.push(
                    row.iter()
                        .zip(columns.iter().chain(&other))
                        .map(value)
                        .collect::<Result<_>>()?,
                );
            }
        }
        Ok(rows)
    }

    /// What rests on an outdated row must not be committed.
    fn stale(&mut self, entity: EntityId, key: &Key) -> Error {
        self.channel.fail(ErrorKind::StaleVersion);
        let (name, why) = (
            &self.engine.mapping[entity].name,
            "another transaction has changed or deleted it since it was read",
        );
        Error::new(ErrorKind::StaleVersion, format!("cannot lock `{name}` {key:?}: {why}"))
    }
}
