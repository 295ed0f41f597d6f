//! Loads entities by their keys.

use std::slice;
use std::sync::Arc;

use dormouse_driver::Cost;
use dormouse_model::EntityId;
use dormouse_query::{Fetch, Load, Locking, Matching};
use dormouse_sql::Value;
use futures_util::future::BoxFuture;

use super::{Eagerness, Loader, Plan};
use crate::Result;
use crate::mapping::Key;
use crate::query::arguments::Arguments;
use crate::store::Entry;

impl Loader<'_> {
    /// The entity with `key`, from the store or else from the database.
    pub(crate) async fn find(&mut self, entity: EntityId, key: &Key) -> Result<Option<Entry>> {
        match self.store.find(entity, key) {
            Some(entry) => Ok(Some(entry)),
            None => self.look_up(entity, key).await,
        }
    }

    /// The entity with `key`, which the store lacks. The box keeps all of this out of the
    /// application's futures and its crate.
    fn look_up<'a>(
        &'a mut self,
        entity: EntityId,
        key: &'a Key,
    ) -> BoxFuture<'a, Result<Option<Entry>>> {
        if self.keeper_for(entity).is_some() || !self.has_plain_lookup(entity, key) {
            return Box::pin(self.find_elsewhere(entity, key));
        }
        Box::pin(async move {
            let plan = self.engine.plan_by_id(entity)?;
            let found = self.run(plan, key.to_vec(), Cost::Lookup, None).await?.first_root();
            Ok(found.and_then(|entry| self.found_by(entry, key)))
        })
    }

    /// Whether `key` is looked up with the entity's usual plan, and nothing more.
    #[inline]
    fn has_plain_lookup(&self, entity: EntityId, key: &Key) -> bool {
        let (mapping, mapper) = (&self.engine.mapping, self.engine.mapping.mapper(entity));
        let joins_as_mapped = match self.eagerness {
            Eagerness::None => mapper.joins.is_empty(),
            Eagerness::Mapped(_) => mapper.joined_collection.is_none(),
        };
        joins_as_mapped
            && key.is_id()
            && mapping[entity].loader.is_none()
            && self.scope().is_usual()
    }

    /// The entity with `key`, which the store lacks, from any keeper or else from the database.
    async fn find_elsewhere(&mut self, entity: EntityId, key: &Key) -> Result<Option<Entry>> {
        let (keeper, keys) = (self.keeper_for(entity), slice::from_ref(key));
        if let Some(keeper) = keeper {
            self.check_read(entity)?;
            keeper.admit(self, entity, keys).await?;
            if let Some(entry) = self.store.find(entity, key) {
                return Ok(Some(entry));
            }
        }
        let found = Box::pin(self.read_by_key(entity, key)).await?;
        if let Some(keeper) = keeper.filter(|_| found.is_none()) {
            let told = keeper.missed(self, entity, keys);
            told.await;
        }
        Ok(found.and_then(|entry| self.found_by(entry, key)))
    }

    async fn read_by_key(&mut self, entity: EntityId, key: &Key) -> Result<Option<Entry>> {
        let (mapping, nothing) = (&self.engine.mapping, Fetch::default());
        let (joins, collection) = match (self.eagerness, mapping.mapper(entity)) {
            (Eagerness::None, _) => (&nothing, None),
            (Eagerness::Mapped(_), mapper) => (&mapper.joins, mapper.joined_collection),
        };
        match (&mapping[entity].loader, collection) {
            (Some(query), _) if key.is_id() && self.uses_own_sql() => {
                Box::pin(self.load_custom(query, entity, key)).await
            }
            (_, Some(collection)) => Box::pin(self.find_with_members(collection, key, joins)).await,
            _ => {
                let load = Load::Entities(entity, key.candidate());
                let (plan, arguments) = self.plan_for(load, slice::from_ref(key), joins)?;
                Ok(self.run(&plan, arguments, Cost::Lookup, None).await?.first_root())
            }
        }
    }

    /// The entity that has `key` here, given that the database found `entry` by it.
    pub(super) fn found_by(&mut self, entry: Entry, key: &Key) -> Option<Entry> {
        if let found @ Some(_) = self.store.find(self.store.entity(entry), key) {
            return found;
        }
        // Its key in the store is another if that is spelt differently, or has been edited.
        if key.is_id() || !self.store.has_changed_key(&self.engine.mapping, entry, key.candidate())
        {
            self.store.alias(entry, key.clone());
        }
        self.store.find(self.store.entity(entry), key)
    }

    /// Loads the entities with `keys` that the store lacks, joining the to-one links in `fetch`.
    pub(crate) async fn find_all(
        &mut self,
        entity: EntityId,
        keys: &[Key],
        fetch: &Fetch,
    ) -> Result<()> {
        let mut missing: Vec<_> =
            keys.iter().filter(|key| self.store.find(entity, key).is_none()).cloned().collect();
        missing.sort_unstable();
        missing.dedup();
        if (missing.len() == 1 && fetch.is_empty()) || self.engine.mapping[entity].loader.is_some()
        {
            for key in &missing {
                self.find(entity, key).await?;
            }
            return Ok(());
        }
        if let Some(keeper) = self.keeper_for(entity) {
            missing.first().map_or(Ok(()), |_| self.check_read(entity))?;
            keeper.admit(self, entity, &missing).await?;
            missing.retain(|key| self.store.find(entity, key).is_none());
        }
        let mut found_any = false;
        for alike in missing.chunk_by(|a, b| a.candidate() == b.candidate()) {
            for keys in alike.chunks(self.most_keys(alike)) {
                let (plan, arguments) =
                    self.plan_for(Load::Entities(entity, keys[0].candidate()), keys, fetch)?;
                found_any |=
                    !self.run(&plan, arguments, Cost::General, None).await?.roots().is_empty();
            }
        }
        missing.retain(|key| self.store.find(entity, key).is_none());
        if !missing.is_empty()
            && let Some(keeper) = self.keeper_for(entity)
        {
            let told = keeper.missed(self, entity, &missing);
            told.await;
        }
        // The database may match a key that is spelt another way, so its own lookup has the last
        // word.
        for key in missing.iter().filter(|key| found_any && key.texts().next().is_some()) {
            self.find(entity, key).await?;
        }
        Ok(())
    }

    /// The plan of `load` for `keys`, and its arguments.
    pub(super) fn plan_for(
        &self,
        load: Load,
        keys: &[Key],
        fetch: &Fetch,
    ) -> Result<(Arc<Plan>, Vec<Value>)> {
        self.plan_locking(load, keys, fetch, Locking::None)
    }

    pub(super) fn plan_locking(
        &self,
        load: Load,
        keys: &[Key],
        fetch: &Fetch,
        locking: Locking,
    ) -> Result<(Arc<Plan>, Vec<Value>)> {
        let mut arguments = Arguments::new(self.engine.pool.dialect());
        let list = arguments.list(
            keys.iter().flat_map(Key::values).collect(),
            keys.first().map_or(1, Key::len),
            None,
        );
        let is_padded = keys.iter().flat_map(Key::texts).any(|text| text.ends_with(' '));
        let matching = if is_padded { Matching::ByOwners } else { Matching::Directly };
        let plan = self.engine.plan_load(load, list, matching, fetch, locking, &self.scope())?;
        Ok((plan, arguments.into_values()))
    }

    /// How many of `keys` one statement can take.
    pub(super) fn most_keys(&self, keys: &[Key]) -> usize {
        Arguments::longest_list(self.engine.pool.dialect(), keys.first().map_or(1, Key::len))
    }
}
