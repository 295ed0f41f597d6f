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
        let mapping = &self.engine.mapping;
        let mut entries = self.store.refreshed_with(mapping, root).split_off(1);
        let found = match lock.mode < LockMode::Read {
            true => {
                !self.reload(&[root], Locking::None).await?.is_empty()
                    && self.lock(&[root], lock, Reading::Earlier).await?
            }
            false => self.lock(&[root], lock, Reading::Again).await?,
        };
        entries.retain(|_| found);
        entries.sort_by_key(|&entry| self.store.entity(entry));
        let (stored, new): (Vec<_>, Vec<_>) =
            entries.into_iter().partition(|&it| self.store.state(it) == State::Stored);
        new.into_iter().for_each(|entry| self.store.remove(mapping, entry));
        for alike in stored
            .chunk_by(|&a, &b| self.store.entity(a) == self.store.entity(b))
            .collect::<Vec<_>>()
        {
            let found: HashSet<_> = self.reload(alike, Locking::None).await?.into_iter().collect();
            for &entry in alike.iter().filter(|entry| !found.contains(entry)) {
                if self.store.state(entry) == State::Stored {
                    self.store.note_vanished(mapping, entry);
                }
            }
        }
        self.complete().await.map(|()| found)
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
        if let Some(query) = &mapping[entity].loader {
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
