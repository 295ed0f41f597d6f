//! Bringing entities into a session, and taking them out.

use std::any::Any;

use dormouse_model::EntityId;

use super::Session;
use crate::events::Moment::{After, Before};
use crate::events::Operation::{Evict, Persist, Remove};
use crate::hooks::About;
use crate::mapping::{AnyComposite, Id, Key};
use crate::store::{Entry, Handle, State, check_tenant};
use crate::{Entity, Error, ErrorKind, IntoId, Ref, Result};

impl Session {
    /// Moves a new value into the session, with the new values that its cascading links own.
    ///
    /// It sends no SQL: the next flush inserts the entity as it is by then.
    ///
    /// # Errors
    ///
    /// If a generated id is set already, an assigned one is missing, or the session has an entity
    /// with that id. The session is then as it was, unless the id is that of an owned value which a
    /// [listener](crate::events) has heard of. After that, or after
    /// [`Refused`](ErrorKind::Refused), it can only be rolled back.
    pub fn persist<T: Entity>(&mut self, mut value: T) -> Result<Ref<T>> {
        self.check()?;
        let entity = self.entity_for(&value)?;
        self.announce(Before(Persist), About::Value(entity, &mut value))?;
        let mapping = &self.database.engine().mapping;
        check_tenant(mapping, (entity, &value), self.channel.ambience.tenant_value())?;
        let entry = self.store.persist(mapping, entity, value)?;
        self.announce(After(Persist), About::Entry(entry))?;
        Ok(self.handle(entry))
    }

    /// The entity with this id. If the session has it already, no SQL is sent.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotFound`] if there is none.
    pub async fn get<T: Entity>(&mut self, id: impl IntoId<T::Id>) -> Result<Ref<T>> {
        let key = id.into_key()?;
        self.find_by_key(&key).await?.ok_or_else(|| self.missing::<T>(&key))
    }

    /// Like [`get`](Self::get), but gives `None` if there is no such entity.
    pub async fn find<T: Entity>(&mut self, id: impl IntoId<T::Id>) -> Result<Option<Ref<T>>> {
        self.find_by_key(&id.into_key()?).await
    }

    /// The entity with this natural id. If the session has it already, no SQL is sent.
    ///
    /// An entity whose natural id has been edited is found by the new one, and not by the old.
    pub async fn find_by_natural_id<T: Entity<NaturalId: Id>>(
        &mut self,
        id: impl IntoId<T::NaturalId>,
    ) -> Result<Option<Ref<T>>> {
        let Some(key) = self.natural_key::<T>(id.into_key()?)? else { return Ok(None) };
        self.find_by_key(&key).await
    }

    /// The entity's id, which is generated now if need be. For an identity column that takes a
    /// flush.
    ///
    /// # Errors
    ///
    /// If the handle is not this session's, or the flush fails.
    pub async fn id<T: Entity>(&mut self, handle: Ref<T>) -> Result<T::Id> {
        let entry = self.store.entry(Ref::raw(handle))?;
        self.loader().settle()?;
        if self.store.awaits_id(entry) {
            self.check()?;
            Box::pin(self.generate_ids(vec![entry])).await?;
        }
        if self.store.key(entry).is_none() && self.store.state(entry).is_managed() {
            self.flush_to("generate this id").await?;
        }
        self.store.key(entry).ok_or_else(|| self.no_id(entry)).and_then(Id::from_key)
    }

    /// Has the next flush delete the entity, and those that its links cascade the removal to.
    ///
    /// Until then it is not found, edits to its values are ignored, and linking to it fails the
    /// flush. It stays readable afterwards. With `soft_delete`, its row is only marked.
    ///
    /// # Errors
    ///
    /// If the handle is not this session's, or was let go by a rollback.
    pub fn remove<T: Entity>(&mut self, handle: Ref<T>) -> Result<()> {
        self.check()?;
        let (mapping, entry) =
            (&self.database.engine().mapping, self.store.entry(Ref::raw(handle))?);
        if let state @ State::RolledBack = self.store.state(entry) {
            let what = self.store.describe(mapping, entry);
            return Err(Error::misuse(format!("cannot remove {what}, which {}", state.fate())));
        }
        self.store.remove(mapping, entry);
        self.announce(After(Remove), About::Entry(entry))
    }

    /// Takes back the [removal](Self::remove) of an entity, which the flush then leaves in place.
    ///
    /// An entity that was [read](Self::show_deleted) from a row that is marked as deleted becomes
    /// live again with the next flush. That does not cascade.
    ///
    /// # Errors
    ///
    /// If it has been deleted already, or a new entity has taken its id.
    pub fn restore<T: Entity>(&mut self, handle: Ref<T>) -> Result<()> {
        self.check()?;
        let entry = self.store.entry(Ref::raw(handle))?;
        let restored = self.store.restore(&self.database.engine().mapping, entry);
        self.check().and(restored)
    }

    /// Has an edit to the entity fail the flush, or with `false` lets it be written again. It can be
    /// removed either way.
    ///
    /// # Errors
    ///
    /// If the handle is not this session's.
    pub fn set_read_only<T: Entity>(&mut self, handle: Ref<T>, read_only: bool) -> Result<()> {
        let entry = self.store.entry(Ref::raw(handle))?;
        self.store.set_read_only(&self.database.engine().mapping, entry, read_only);
        Ok(())
    }

    /// Whether the entity is one of this session's that is read-only.
    pub fn is_read_only<T: Entity>(&self, handle: Ref<T>) -> bool {
        self.store.own(Ref::raw(handle)).is_some_and(|entry| self.store.is_read_only(entry))
    }

    /// Whether the entities that are loaded from now on are [read-only](Self::set_read_only).
    pub fn set_default_read_only(&mut self, read_only: bool) {
        self.store.loads_read_only = read_only;
    }

    /// Whether the session manages the entity, and so would write an edit to it.
    pub fn contains<T: Entity>(&self, handle: Ref<T>) -> bool {
        self.store.own(Ref::raw(handle)).is_some_and(|entry| self.store.state(entry).is_managed())
    }

    /// Takes the entity out of the session, cancels its pending writes and gives its value back.
    ///
    /// Loaded links with `cascade = evict` come with it as owned values; the rest are unloaded.
    /// Its handle must not be used again.
    ///
    /// # Errors
    ///
    /// If the handle is not this session's, or its entity has been evicted.
    pub fn evict<T: Entity>(&mut self, handle: Ref<T>) -> Result<T> {
        let entry = self.store.entry(Ref::raw(handle))?;
        let (entity, gone) =
            (self.store.entity(entry), || Error::misuse("the entity has been evicted already"));
        self.announce(Before(Evict), About::Entry(entry))?;
        let mut value =
            self.store.evict(&self.database.engine().mapping, entry).ok_or_else(gone)?;
        self.announce(After(Evict), About::Value(entity, &mut *value))?;
        downcast(value).ok_or_else(gone)
    }

    /// Drops every entity and pending change. What was flushed stays in the transaction.
    ///
    /// No earlier handle may be used again. Flushing and clearing now and then keeps a long job's
    /// memory flat.
    pub fn clear(&mut self) {
        self.store.clear();
    }

    /// The value of `handle`, unless it has been evicted and not loaded again.
    pub(crate) fn peek<T: Entity>(&self, handle: Handle) -> Result<Option<&T>> {
        let Some(entry) = self.store.own(handle) else {
            return self.store.entry(handle).map(|_| None);
        };
        self.store.hand_out(entry);
        Ok(self
            .store
            .get(entry)
            .or_else(|| self.peek_in(self.store.entity(entry), self.store.key(entry)?)))
    }

    pub(crate) fn peek_by_key<T: Entity>(&self, key: &Key) -> Result<Option<&T>> {
        Ok(self.peek_in(self.database.engine().mapping.entity_of::<T>()?, key))
    }

    fn peek_in<T: Entity>(&self, entity: EntityId, key: &Key) -> Option<&T> {
        let entry = self
            .store
            .find(entity, key)
            .filter(|entry| !self.store.incomplete().contains(entry))?;
        self.store.hand_out(entry);
        self.store.get(entry)
    }

    /// Whether a link that ignores missing rows has found that `key` has none.
    pub(crate) fn is_known_missing<T: Entity>(&self, key: &Key) -> bool {
        self.database
            .engine()
            .mapping
            .entity_of::<T>()
            .is_ok_and(|entity| self.store.is_missing(entity, key))
    }

    #[inline]
    pub(crate) fn handle<T: Entity>(&self, entry: Entry) -> Ref<T> {
        Ref::wrap(self.store.hand_out(entry))
    }

    /// `values` as the natural id of a `T`, by which the entities here can then be found.
    pub(super) fn natural_key<T: Entity>(&mut self, values: Key) -> Result<Option<Key>> {
        self.loader().settle()?;
        let mapping = &self.database.engine().mapping;
        let entity = &mapping[self.entity_of::<T>()?];
        if entity.tenant.is_some() && self.channel.ambience.scope().all_tenants {
            let why = format!("a natural id of `{}` names one only within a tenant", entity.name);
            return Err(Error::new(ErrorKind::Tenant, why));
        }
        let none = || Error::misuse(format!("`{}` has no natural id", entity.name));
        Ok(Key::new(entity.natural_id.ok_or_else(none)?, values.values().collect()))
    }

    pub(super) fn missing<T: Entity>(&self, key: &Key) -> Error {
        let mapping = &self.database.engine().mapping;
        let name = self.entity_of::<T>().map_or(T::NAME, |entity| &mapping[entity].name);
        Error::new(ErrorKind::NotFound, format!("`{name}` {key:?} does not exist"))
    }

    pub(crate) fn no_row(&self, entry: Entry) -> Error {
        let what = self.store.describe(&self.database.engine().mapping, entry);
        Error::misuse(format!("{what} has no row, as it {}", self.store.state(entry).fate()))
    }

    pub(crate) fn no_id(&self, entry: Entry) -> Error {
        let what = self.store.describe(&self.database.engine().mapping, entry);
        Error::misuse(format!(
            "{what} has no id, as it {} before it was stored",
            self.store.state(entry).fate()
        ))
    }

    async fn find_by_key<T: Entity>(&mut self, key: &Key) -> Result<Option<Ref<T>>> {
        self.check()?;
        let (entity, key) = self.lookup::<T>(key)?;
        if self.store.is_heard() {
            let found = Box::pin(self.find_heard(entity, &key)).await?;
            return Ok(found.map(|entry| self.handle(entry)));
        }
        let mut loader = self.loader();
        let found = loader.find(entity, &key).await?;
        loader.complete().await?;
        Ok(found
            .filter(|&entry| self.store.state(entry).is_managed())
            .map(|entry| self.handle(entry)))
    }
}

pub(crate) fn downcast<T: Entity>(value: Box<dyn AnyComposite>) -> Option<T> {
    (value as Box<dyn Any>).downcast().ok().map(|value| *value)
}
