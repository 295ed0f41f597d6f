//! Locks entities, and checks that their rows are as the session knows them.

use std::slice;

use dormouse_driver::Cost;
use dormouse_model::{EntityId, TableSource};
use dormouse_query::{Fetch, Load};
use foldhash::HashSet;

use super::{Admitted, Loader, Plan};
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

/// A lock on stored entities of one type, and what it takes for each.
struct Claim {
    entity: EntityId,
    lock: Lock,
    entries: Vec<(Entry, Work)>,
    /// Whether they are in a result, from which none can be dropped any more.
    is_result: bool,
}

/// What it takes to lock an entity's rows.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Work {
    None,
    /// They must be there, with the version that it has.
    Check,
    /// It takes what they hold once they are locked.
    Reread,
    /// The same, where the main one is locked already. A statement that waits for that lock may
    /// read the others as they were.
    Finish,
}

impl Claim {
    fn needing(&self, works: &[Work]) -> Vec<Entry> {
        self.entries.iter().filter(|(_, it)| works.contains(it)).map(|&(entry, _)| entry).collect()
    }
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
        let lock = lock.on(&mapping[entity])?;
        let (found, is_locked) = self.find_to_lock(entity, key, lock).await?;
        let Some(entry) = found.filter(|&entry| self.store.state(entry).is_managed()) else {
            return Ok(None);
        };
        let is_unseen = marks.precede(entry) || self.store.is_unasked(entry);
        let reading = Reading::Lookup { marks: &marks, is_locked };
        let is_held = self.lock(&[entry], lock, reading).await?;
        if is_unseen && !is_held {
            // A later lock must not take it for what the user has seen.
            self.store.take(mapping, entry);
        }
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
        let Some(claim) = self.claim(entries, lock, reading)? else { return Ok(true) };
        self.hand_out(&claim);
        let is_held = self.take_claim(&claim).await?;
        if matches!(reading, Reading::Earlier) {
            self.complete().await?;
        }
        Ok(is_held)
    }

    /// Locks the entities that `plan` has selected, of which those since `marks` are new here.
    pub(super) async fn lock_result(
        &mut self,
        admitted: &Admitted,
        plan: &Plan,
        lock: Lock,
        marks: &Marks,
    ) -> Result<()> {
        let mut claims = Vec::new();
        for column in &admitted.entities {
            let is_locked = plan.locks && column.rows.is_none();
            claims.extend(self.claim(
                &column.entries,
                lock,
                Reading::Query { marks, is_locked },
            )?);
        }
        claims.iter().for_each(|claim| self.hand_out(claim));
        for claim in &claims {
            self.take_claim(claim).await?;
        }
        Ok(())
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
                let error = self.stale(&format!("`{}` {key:?}", self.engine.mapping[entity].name));
                self.doubt(entity, &keys).await;
                return Err(error);
            }
        }
        Ok(())
    }

    /// The entity with `key`, and whether the statement that read it has locked its main row.
    async fn find_to_lock(
        &mut self,
        entity: EntityId,
        key: &Key,
        lock: Lock,
    ) -> Result<(Option<Entry>, bool)> {
        if lock.mode < LockMode::Read
            || self.engine.mapping[entity].loader.is_some()
            || self.store.find(entity, key).is_some()
        {
            return Ok((self.find(entity, key).await?, false));
        }
        self.limits.lock = Some(lock);
        let load = Load::Entities(entity, key.candidate());
        let (plan, arguments) =
            self.plan_locking(load, slice::from_ref(key), &Fetch::default(), lock.locking())?;
        let found = self.run(&plan, arguments, Cost::Lookup, None).await?.roots().first().copied();
        Ok((found.and_then(|entry| self.found_by(entry, key)), plan.locks))
    }

    fn claim(
        &mut self,
        entries: &[Entry],
        lock: Lock,
        reading: Reading<'_>,
    ) -> Result<Option<Claim>> {
        let mapping = &self.engine.mapping;
        let Some(&first) = entries.first().filter(|_| lock.mode != LockMode::None) else {
            return Ok(None);
        };
        let entity = self.store.entity(first);
        let (lock, mut seen) = (lock.on(&mapping[entity])?, HashSet::default());
        self.settle()?;
        // A new one's row is locked from its insert on.
        let stored =
            entries.iter().filter(|&&it| self.store.state(it) != State::New && seen.insert(it));
        let entries = stored.map(|&it| (it, self.work(it, lock.mode, reading))).collect();
        let is_result = matches!(reading, Reading::Query { .. });
        Ok(Some(Claim { entity, lock, entries, is_result }))
    }

    fn work(&self, entry: Entry, mode: LockMode, reading: Reading<'_>) -> Work {
        let entity = self.store.entity(entry);
        let has_version = self.engine.mapping[entity].checked_version().is_some();
        match reading {
            _ if mode < LockMode::Read => Work::None,
            Reading::Query { marks, is_locked: true }
            | Reading::Lookup { marks, is_locked: true }
                if marks.precede(entry) =>
            {
                if self.has_one_lock(entity) {
                    Work::None
                } else {
                    Work::Finish
                }
            }
            Reading::Query { marks, .. } if marks.precede(entry) && has_version => Work::Check,
            Reading::Query { marks, .. } | Reading::Lookup { marks, .. }
                if marks.precede(entry) =>
            {
                Work::Reread
            }
            Reading::Again => Work::Reread,
            _ if self.store.is_unasked(entry) => Work::Reread,
            _ if self.store.lock_mode(entry) < mode.min(LockMode::Write) => Work::Check,
            _ => Work::None,
        }
    }

    /// Keeps the entities of `claim` from being let go as unasked, when one that links to them is
    /// locked.
    fn hand_out(&self, claim: &Claim) {
        claim.entries.iter().for_each(|&(entry, _)| _ = self.store.hand_out(entry));
    }

    async fn take_claim(&mut self, claim: &Claim) -> Result<bool> {
        let taken = self.try_claim(claim).await;
        if taken.as_ref().is_err_and(|error| error.kind() == ErrorKind::StaleVersion) {
            let keys = self.keys_of(claim.entries.iter().map(|(entry, _)| entry));
            self.doubt(claim.entity, &keys).await;
        }
        taken
    }

    async fn try_claim(&mut self, claim: &Claim) -> Result<bool> {
        let (mapping, lock) = (&self.engine.mapping, claim.lock);
        self.limits.lock = Some(lock);
        if !(self.lock_rows(claim).await? && self.reread(claim).await?) {
            return Ok(false);
        }
        for &(entry, _) in &claim.entries {
            if self.store.is_outdated(mapping, entry) {
                return Err(self.stale(&self.store.describe(mapping, entry)));
            }
            self.store.forget_unasked(mapping, entry);
            self.store.note_lock(mapping, entry, lock);
        }
        Ok(true)
    }

    /// Locks all the rows that reading the entities again would not.
    async fn lock_rows(&mut self, claim: &Claim) -> Result<bool> {
        let (mapping, &Claim { entity, lock, .. }) = (&self.engine.mapping, claim);
        let locks_as_it_reads = self.has_one_lock(entity)
            && mapping[mapping[entity].main_table()].source == TableSource::Stored
            && mapping[entity].loader.is_none();
        let checked = claim.needing(&[Work::Check]);
        let unseen = if locks_as_it_reads { Vec::new() } else { claim.needing(&[Work::Reread]) };
        let mut keys = self.keys_of(checked.iter().chain(&unseen));
        let versions = self.lock_main_rows(entity, &keys, lock).await?;
        for (nth, &entry) in checked.iter().chain(&unseen).enumerate() {
            let is_checked = nth < checked.len();
            let known = self.store.stored_version(mapping, entry).filter(|_| is_checked);
            match self.store.key(entry).and_then(|key| versions.get(key)) {
                None if lock.skips || !(is_checked || claim.is_result) => return Ok(false),
                Some(found) if known.is_none_or(|known| known == *found) => {}
                _ => return Err(self.stale(&self.store.describe(mapping, entry))),
            }
        }
        if !self.has_one_writer() {
            keys.extend(self.keys_of(claim.needing(&[Work::Finish]).iter()));
            self.lock_other_tables(entity, &keys, lock).await?;
            let owners = claim.entries.iter().map(|&(entry, _)| entry);
            let owners = owners.filter(|&it| lock.extended && !self.store.is_extended(it, lock));
            self.lock_collections(entity, &Vec::from_iter(owners), lock).await?;
        }
        Ok(true)
    }

    /// Reads the entities that want it, under the lock, and says whether each has a row.
    async fn reread(&mut self, claim: &Claim) -> Result<bool> {
        let entries = claim.needing(&[Work::Reread, Work::Finish]);
        let found: HashSet<_> =
            self.reload(&entries, claim.lock.locking()).await?.into_iter().collect();
        match entries.into_iter().find(|entry| !found.contains(entry)) {
            Some(gone) if claim.is_result => {
                Err(self.stale(&self.store.describe(&self.engine.mapping, gone)))
            }
            gone => Ok(gone.is_none()),
        }
    }

    pub(super) fn keys_of<'e>(&self, entries: impl Iterator<Item = &'e Entry>) -> Vec<Key> {
        entries.filter_map(|&entry| self.store.key(entry).cloned()).collect()
    }

    /// Whether the lock on an entity's main row covers all its rows.
    fn has_one_lock(&self, entity: EntityId) -> bool {
        self.has_one_writer() || self.engine.mapping[entity].tables.len() == 1
    }

    fn has_one_writer(&self) -> bool {
        self.engine.pool.dialect().capabilities().single_writer
    }

    /// What rests on an outdated row must not be committed.
    fn stale(&mut self, what: &str) -> Error {
        self.channel.fail(ErrorKind::StaleVersion);
        let why = "another transaction has changed or deleted it since it was read";
        Error::new(ErrorKind::StaleVersion, format!("cannot lock {what}: {why}"))
    }
}
