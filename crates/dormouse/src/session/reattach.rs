//! Taking detached values in: as they are, as changed, or from another database.

use dormouse_model::{Cascade, EntityId};
use dormouse_query::Fetch;

use super::Session;
use crate::events::Moment::{After, Before};
use crate::events::Operation::Merge;
use crate::hooks::About;
use crate::mapping::AnyComposite;
use crate::store::{Arrival, Entry, State, check_tenant};
use crate::{Entity, Lock, Ref, Result};

/// What [`Session::replicate`] does with a value whose id has a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Replication {
    /// It leaves the row, and whatever the value owns.
    Ignore,
    /// It overwrites the row.
    Overwrite,
    /// It fails with [`AlreadyExists`](crate::ErrorKind::AlreadyExists).
    Fail,
    /// It overwrites the row only if that has a lower version, or the entity has none.
    LatestVersion,
}

impl Session {
    /// Makes a detached value managed, on trust that its row holds what it does. Earlier edits are
    /// not written, and later ones are. Values in links with `cascade = lock` come with it, and its
    /// collections of entities are unloaded.
    ///
    /// It sends no SQL, unless the row holds something that the value does not: an unloaded link, a
    /// position in a list, whether an optional table has a row, or proof that it is the tenant's.
    ///
    /// # Errors
    ///
    /// [`AlreadyExists`](crate::ErrorKind::AlreadyExists) if the session has an entity with its id.
    pub async fn reattach<T: Entity>(&mut self, value: T) -> Result<Ref<T>> {
        self.take_in(value, Arrival::Unchanged(Cascade::LOCK)).await
    }

    /// [Reattaches](Self::reattach) a value, and [locks](Self::lock) it but not what it owns. With
    /// [`LockMode::Read`](crate::LockMode::Read), an outdated version is found at once.
    pub async fn reattach_locked<T: Entity>(
        &mut self,
        value: T,
        lock: impl Into<Lock>,
    ) -> Result<Ref<T>> {
        let (lock, handle) = (lock.into(), self.reattach(value).await?);
        self.lock(handle, lock).await.map(|()| handle)
    }

    /// Makes a detached value managed, and has the flush write all its columns, with its version
    /// checked. Values in links with `cascade = save_or_update` are saved or updated in turn.
    ///
    /// With `select_before_update`, or where the old row is needed, that is read now, and only
    /// what differs is written.
    ///
    /// # Errors
    ///
    /// If the value is new, or the session has an entity with its id.
    pub async fn update<T: Entity>(&mut self, value: T) -> Result<Ref<T>> {
        self.take_in(value, Arrival::Update).await
    }

    /// [Persists](Self::persist) a new value, and [updates](Self::update) any other. If neither its
    /// id nor its version tells which it is, its row is looked up.
    pub async fn save_or_update<T: Entity>(&mut self, value: T) -> Result<Ref<T>> {
        self.take_in(value, Arrival::SaveOrUpdate).await
    }

    /// Has the flush store a value from another database, with the id and version that it has, and
    /// likewise those in links with `cascade = replicate`.
    ///
    /// A sequence, PostgreSQL's for an identity column too, is not moved past the id.
    pub async fn replicate<T: Entity>(
        &mut self,
        value: T,
        existing: Replication,
    ) -> Result<Ref<T>> {
        self.take_in(value, Arrival::Replicate(existing)).await
    }

    /// [Removes](Self::remove) the entity that a detached value stands for. The flush checks the
    /// version that the value carries.
    pub async fn remove_detached<T: Entity>(&mut self, value: T) -> Result<()> {
        self.check()?;
        let mapping = &self.database.engine().mapping;
        let entity = self.entity_for(&value)?;
        check_tenant(mapping, (entity, &value), self.channel.ambience.tenant_value())?;
        let counterpart = self.store.counterpart(mapping, entity, &value);
        let handle = match counterpart.inspect_err(|it| self.channel.count_failure(it.kind()))? {
            Some(entry) => self.handle(entry),
            None => self.take_in(value, Arrival::Unchanged(Cascade::NONE)).await?,
        };
        self.remove(handle)
    }

    pub(super) async fn take_in<T: Entity>(
        &mut self,
        mut value: T,
        arrival: Arrival,
    ) -> Result<Ref<T>> {
        let entity = self.entity_for(&value)?;
        self.check()?;
        self.announce(Before(Merge), About::Value(entity, &mut value))?;
        let entry = self.take_in_tree(entity, Box::new(value), arrival).await?;
        self.announce(After(Merge), About::Entry(entry))?;
        Ok(self.handle(entry))
    }

    pub(super) async fn take_in_tree(
        &mut self,
        entity: EntityId,
        value: Box<dyn AnyComposite>,
        arrival: Arrival,
    ) -> Result<Entry> {
        self.check()?;
        let writes_collections = !self.is_stateless;
        let mut loader = self.loader();
        let (mapping, nothing) = (&loader.engine.mapping, Fetch::default());
        check_tenant(mapping, (entity, &*value), loader.channel.ambience.tenant_value())?;
        loader.settle()?;
        let survey =
            loader.store.survey(mapping, &loader.engine.policies, (entity, &*value), arrival)?;
        for (&entity, needs) in &survey {
            loader.find_all(entity, &needs.keys, &nothing).await?;
            loader.complete().await?;
            // What the tree replaces is compared with what is stored, and a collection brings most
            // of its members with it.
            let mut replaced: Vec<_> = needs
                .replaced
                .iter()
                .filter_map(|(it, key)| Some((*it, loader.store.find(entity, key)?)))
                .collect();
            replaced.retain(|&(_, owner)| loader.store.state(owner) == State::Stored);
            replaced.sort_unstable();
            for alike in replaced.chunk_by(|a, b| a.0 == b.0) {
                let owners: Vec<_> = alike.iter().map(|&(_, owner)| owner).collect();
                loader.load_link(&owners, alike[0].0, &nothing).await?;
            }
        }
        loader.complete().await?;
        if writes_collections {
            let (scope, used) = (loader.channel.ambience.scope(), &loader.engine.used_filters);
            loader.store.check_excerpts(mapping, &survey, scope, used)?;
        }
        let merged = loader.store.merge(mapping, (entity, value), survey, arrival);
        merged.inspect_err(|error| loader.channel.count_failure(error.kind()))
    }
}
