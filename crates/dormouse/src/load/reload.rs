//! Reads again the rows of entities that the store has.

use std::sync::Arc;

use dormouse_driver::Cost;
use dormouse_model::CandidateId;
use dormouse_query::{Fetch, Load, Locking};
use foldhash::HashSet;

use super::{Loader, Reading, Rows};
use crate::store::{Entry, State};
use crate::{Lock, LockMode, Result};

impl Loader<'_> {
    /// Reads `root` again under `lock`, with what cascades from it, and says whether it has a row.
    pub(crate) async fn refresh(&mut self, root: Entry, lock: Lock) -> Result<bool> {
        let (mapping, mut seen) = (&self.engine.mapping, HashSet::from_iter([root]));
        let mut reached = self.store.refreshed_with(mapping, &[root], &mut seen);
        let keys = self.keys_of([root].iter());
        self.doubt(self.store.entity(root), &keys).await;
        let found = match lock.mode < LockMode::Read {
            true => !self.reload(&[root], Locking::None).await?.is_empty(),
            false => self.lock(&[root], lock, Reading::Again).await?,
        };
        let mut read = vec![root];
        while found && !read.is_empty() {
            self.refresh_all(&reached).await?;
            // The rows may link to others than the entities did.
            read.extend(&reached);
            read.retain(|&entry| self.store.state(entry) == State::Stored);
            reached = self.store.refreshed_with(mapping, &read, &mut seen);
            read.clone_from(&reached);
        }
        // A user holds these, so a failure must not let go of them as `complete` would.
        Box::pin(self.load_eager(&Default::default())).await?;
        match found && lock.mode < LockMode::Read {
            true => self.lock(&[root], lock, Reading::Earlier).await,
            false => Ok(found),
        }
    }

    /// Fails unless grants let it read `root` again, with what cascades from it. A refusal that
    /// came part-way would doom the transaction.
    pub(crate) fn check_refresh(&mut self, root: Entry) -> Result<()> {
        if self.channel.ambience.rights().is_none() {
            return Ok(());
        }
        let (mapping, mut seen) = (&self.engine.mapping, HashSet::from_iter([root]));
        let mut entries = vec![root];
        entries.extend(self.store.refreshed_with(mapping, &[root], &mut seen));
        let mut types = HashSet::default();
        entries.retain(|&it| {
            self.store.state(it) == State::Stored && types.insert(self.store.entity(it))
        });
        for entry in entries {
            let entity = self.store.entity(entry);
            self.check_read(entity)?;
            if mapping[entity].loader.is_none() {
                let load = Load::Entities(entity, CandidateId::ID);
                let keys = self.keys_of([entry].iter());
                self.check_footprint(&self.plan_for(load, &keys, &Fetch::default())?.0.footprint)?;
            }
        }
        Ok(())
    }

    /// Reads the stored ones of `entries` again, and drops the new ones.
    async fn refresh_all(&mut self, entries: &[Entry]) -> Result<()> {
        let (mapping, mut stored) = (&self.engine.mapping, entries.to_vec());
        self.store.drop_new(mapping, entries.to_vec());
        self.store.settle(mapping);
        stored.retain(|&entry| self.store.state(entry) == State::Stored);
        stored.sort_by_key(|&entry| self.store.entity(entry));
        let types: Vec<_> =
            stored.chunk_by(|&a, &b| self.store.entity(a) == self.store.entity(b)).collect();
        for alike in types {
            let keys = self.keys_of(alike.iter());
            self.doubt(self.store.entity(alike[0]), &keys).await;
            let found: HashSet<_> = self.reload(alike, Locking::None).await?.into_iter().collect();
            for &entry in alike.iter().filter(|entry| !found.contains(entry)) {
                if self.store.state(entry) == State::Stored {
                    self.store.note_vanished(mapping, entry);
                }
            }
        }
        Ok(())
    }

    /// Reads `entries`, which are of one type, and gives those that have rows.
    pub(super) async fn reload(
        &mut self,
        entries: &[Entry],
        locking: Locking,
    ) -> Result<Vec<Entry>> {
        let (mapping, mut found) = (&self.engine.mapping, Vec::new());
        let Some(entity) = entries.first().map(|&entry| self.store.entity(entry)) else {
            return Ok(found);
        };
        let keys: Vec<_> =
            entries.iter().filter_map(|&entry| self.store.key(entry).cloned()).collect();
        if let Some(query) = mapping[entity].loader.as_ref().filter(|_| self.uses_own_sql()) {
            for key in &keys {
                found.extend(
                    self.read_custom_again(query, entity, key)
                        .await?
                        .overwrite(mapping, self.store)?,
                );
            }
            return Ok(found);
        }
        for keys in keys.chunks(self.most_keys(&keys)) {
            let (plan, arguments) = self.plan_locking(
                Load::Entities(entity, CandidateId::ID),
                keys,
                &Fetch::default(),
                locking,
            )?;
            let rows = Rows::new(Arc::clone(&plan.layout), None, &self.channel.zone);
            let rows = self.read_into(&plan, arguments, Cost::General, rows)?.await?;
            found.extend(rows.overwrite(mapping, self.store)?);
        }
        Ok(found)
    }
}
