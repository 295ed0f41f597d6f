//! Evicting entries, and asking whether they are there.

use std::any::Any;
use std::fmt;

use dormouse_model::{AttributeId, EntityId};

use super::access::report;
use super::codec::{self, Stripe};
use super::keeper::goes_by_id;
use super::provider::{Guard, Ticket};
use super::roles::{Named, resolve};
use super::shared::{Role, Shared, new_holder};
use super::work::unlocked;
use crate::database::{Engine, Pools};
use crate::mapping::{Key, Mapping};
use crate::{Database, Entity, Error, ErrorKind, IntoId, Result};

/// A database's second-level cache. [`Database::cache`] gives it.
///
/// An eviction is immediate, is for all tenants, and is no part of any transaction. One of
/// something that is not cached does nothing. [`contains`](Self::contains) and its like ask about
/// the [tenant](Database::for_tenant) that the database is for.
#[derive(Clone, Copy)]
pub struct Cache<'a> {
    pub(super) mapping: &'a Mapping,
    pub(super) shared: Option<&'a Shared>,
    pub(super) pool: &'a Pools,
    tenant: Option<&'a str>,
}

impl Database {
    /// Evicts from the second-level cache, and reports on it.
    pub fn cache(&self) -> Cache<'_> {
        Cache { tenant: self.ambience().tenant(), ..self.engine().cache() }
    }
}

impl Engine {
    pub(crate) fn cache(&self) -> Cache<'_> {
        let shared = self.keeper.as_deref().and_then(|it| (it as &dyn Any).downcast_ref());
        Cache { mapping: &self.mapping, shared, pool: &self.pool, tenant: None }
    }
}

impl Cache<'_> {
    /// Whether it has the entity with this id.
    ///
    /// # Errors
    ///
    /// If `T` is not registered, or the provider fails.
    pub async fn contains<T: Entity>(&self, id: impl IntoId<T::Id>) -> Result<bool> {
        let (entity, id) = (self.mapping.entity_of::<T>()?, id.into_key()?);
        self.has(self.shared.and_then(|it| it.form(entity)).map(|form| &form.role), &id).await
    }

    /// Whether it has the collection at the path `field` of the entity with this id.
    ///
    /// # Errors
    ///
    /// [`Misuse`](crate::ErrorKind::Misuse) if `T` has no such collection. It also fails if the
    /// provider does.
    pub async fn contains_collection<T: Entity>(
        &self,
        id: impl IntoId<T::Id>,
        field: &str,
    ) -> Result<bool> {
        let (collection, id) = (self.collection::<T>(field)?, id.into_key()?);
        self.has(self.shared.and_then(|it| it.collections.get(&collection)), &id).await
    }

    /// Evicts the entity with this id, and the results of the queries that read its tables.
    ///
    /// # Errors
    ///
    /// If `T` is not registered, or the provider fails.
    pub async fn evict<T: Entity>(&self, id: impl IntoId<T::Id>) -> Result<()> {
        let (entity, id) = (self.mapping.entity_of::<T>()?, id.into_key()?);
        self.invalidate(|shared| {
            let own = shared.form(entity).map(|form| Stripe::of(id.parts()).reach(form.role.guard));
            own.into_iter().flatten().chain(self.tables(shared, entity)).collect()
        })
        .await
    }

    /// Evicts the collection at the path `field` of the entity with this id.
    ///
    /// # Errors
    ///
    /// [`Misuse`](crate::ErrorKind::Misuse) if `T` has no such collection. It also fails if the
    /// provider does.
    pub async fn evict_collection<T: Entity>(
        &self,
        id: impl IntoId<T::Id>,
        field: &str,
    ) -> Result<()> {
        let (collection, id) = (self.collection::<T>(field)?, id.into_key()?);
        self.invalidate(|shared| match shared.collections.get(&collection) {
            Some(role) if goes_by_id(self.mapping, collection) => {
                Stripe::of(id.parts()).reach(role.guard).into_vec()
            }
            role => Vec::from_iter(role.map(|role| role.guard)),
        })
        .await
    }

    /// Evicts all the entities of one type, such as `Item`, or one collection of every owner, such
    /// as `Item.bids`.
    ///
    /// # Errors
    ///
    /// [`Misuse`](crate::ErrorKind::Misuse) if nothing of that kind has the name. It also fails if
    /// the provider does.
    pub async fn evict_role(&self, role: &str) -> Result<()> {
        let named = resolve(self.mapping, role, ErrorKind::Misuse)?;
        self.invalidate(|shared| match named {
            Named::Entity(entity) => {
                let own = shared.form(entity).map(|form| form.role.guard);
                own.into_iter().chain(self.tables(shared, entity)).collect()
            }
            Named::Collection(it) => Vec::from_iter(shared.collections.get(&it).map(|it| it.guard)),
        })
        .await
    }

    /// Evicts the natural ids of the entity that has this name.
    ///
    /// # Errors
    ///
    /// [`Misuse`](crate::ErrorKind::Misuse) if nothing of that kind has the name. It also fails if
    /// the provider does.
    pub async fn evict_natural_ids(&self, entity: &str) -> Result<()> {
        let Named::Entity(id) = resolve(self.mapping, entity, ErrorKind::Misuse)? else {
            return Err(Error::misuse(format!("`{entity}` is a collection, with no natural id")));
        };
        self.invalidate(|shared| {
            let role = shared.form(id).and_then(|form| form.natural_ids.as_ref());
            Vec::from_iter(role.map(|role| role.guard))
        })
        .await
    }

    /// Evicts all that is in a region, named with or without the prefix. That of the queries
    /// which name none is `queries`.
    ///
    /// # Errors
    ///
    /// If the provider fails.
    pub async fn evict_region(&self, region: &str) -> Result<()> {
        self.invalidate(|shared| {
            let (bare, area) = shared.known_area(region).unzip();
            let region = bare.as_deref().unwrap_or(region);
            let is_there =
                |role: &&Role| area.as_ref().is_some_and(|it| it.region == role.area.region);
            let forms = shared.entities.iter().flatten();
            let roles = forms.flat_map(|form| form.natural_ids.iter().chain([&form.role]));
            let roles = roles.chain(shared.collections.values()).filter(is_there);
            roles.map(|role| role.guard).chain([shared.region_guard(region)]).collect()
        })
        .await
    }

    /// Evicts everything.
    ///
    /// # Errors
    ///
    /// If the provider fails.
    pub async fn evict_all(&self) -> Result<()> {
        self.invalidate(|shared| vec![shared.everything]).await
    }

    /// Blocks everything while `commit` lands writes that no session knows of, and then drops it.
    /// If that fails or is cancelled it may yet land, so the lock stands until it lapses.
    pub(crate) async fn blocked<T>(&self, commit: impl Future<Output = Result<T>>) -> Result<T> {
        let Some(shared) = self.shared else { return commit.await };
        let (holder, guards) = (new_holder(), [shared.everything]);
        shared.provider.lock(holder, &guards, shared.lock_timeout()).await.map_err(unlocked)?;
        let outcome = commit.await?;
        if let Err(error) = shared.provider.release(holder, &guards, Ticket::default(), &[]).await {
            report(&error);
        }
        Ok(outcome)
    }

    async fn invalidate(&self, guards: impl FnOnce(&Shared) -> Vec<Guard> + Send) -> Result<()> {
        let Some(shared) = self.shared else { return Ok(()) };
        let guards = guards(shared);
        shared.invalidate(&guards).await
    }

    async fn has(&self, role: Option<&Role>, key: &Key) -> Result<bool> {
        let Some((shared, role)) = self.shared.zip(role) else { return Ok(false) };
        let source = shared.source(self.pool, self.tenant);
        let keys =
            Vec::from_iter(source.and_then(|it| shared.key(role, role.fingerprint, it, key)));
        let hits = shared.provider.get(&keys).await?.hits;
        let mut found = keys.iter().zip(hits).filter_map(|(key, hit)| Some((key, hit?)));
        Ok(found.any(|(key, hit)| codec::decode(key, &hit.value, shared.is_remote).is_some()))
    }

    /// The guards of the results that may hold an `entity`.
    fn tables(&self, shared: &Shared, entity: EntityId) -> Vec<Guard> {
        let tables = self.mapping[entity].tables.iter().filter(|_| shared.config.has_queries);
        tables.map(|&table| shared.table_guard(&self.mapping[table].name.name)).collect()
    }

    fn collection<T: Entity>(&self, field: &str) -> Result<AttributeId> {
        let entity = self.mapping.entity_of::<T>()?;
        let found = self.mapping.attribute_at(entity, field);
        found.filter(|&it| self.mapping[it].listing().is_some()).ok_or_else(|| {
            Error::misuse(format!("`{}` has no collection `{field}`", self.mapping[entity].name))
        })
    }
}

impl fmt::Debug for Cache<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache").field("is_on", &self.shared.is_some()).finish_non_exhaustive()
    }
}
