//! Locking entities.

use super::{FlushMode, Session};
use crate::events::Moment::{After, Before};
use crate::events::Operation;
use crate::hooks::About;
use crate::load::Reading;
use crate::mapping::{Id, Key};
use crate::store::State;
use crate::{Entity, Error, ErrorKind, IntoId, Lock, LockMode, Ref, Result};

impl Session {
    /// Locks an entity until the transaction ends. Its fields are not read again, and asking for a
    /// lock that it has, or a weaker one, sends no SQL.
    ///
    /// # Errors
    ///
    /// [`StaleVersion`](ErrorKind::StaleVersion) if its version has moved or its row is gone, and
    /// [`LockTimeout`](ErrorKind::LockTimeout) if the lock is not granted. The session can then
    /// only be rolled back.
    pub async fn lock<T: Entity>(&mut self, handle: Ref<T>, lock: impl Into<Lock>) -> Result<()> {
        let (lock, entry) = (lock.into(), self.store.entry(Ref::raw(handle))?);
        self.check()?;
        if !(self.store.state(entry).is_managed() || self.store.state(entry) == State::Removed) {
            return Err(self.no_row(entry));
        }
        self.announce(Before(Operation::Lock), About::Entry(entry))?;
        if !self.loader().lock(&[entry], lock, Reading::Earlier).await? {
            let what = self.store.describe(&self.database.engine().mapping, entry);
            return Err(Error::new(
                ErrorKind::LockTimeout,
                format!("{what} was skipped, as it is locked or gone"),
            ));
        }
        self.raise_at_once(lock, None).await?;
        self.announce(After(Operation::Lock), About::Entry(entry))
    }

    /// How the entity is locked. It is [`LockMode::Write`] once its row is inserted or updated.
    pub fn lock_mode<T: Entity>(&self, handle: Ref<T>) -> LockMode {
        self.store.own(Ref::raw(handle)).map_or(LockMode::None, |entry| self.store.lock_mode(entry))
    }

    /// Like [`get`](Self::get), and [locks](Self::lock) the entity. One that the session lacks is
    /// read under the lock.
    pub async fn get_locked<T: Entity>(
        &mut self,
        id: impl IntoId<T::Id>,
        lock: impl Into<Lock>,
    ) -> Result<Ref<T>> {
        let (key, lock) = (id.into_key()?, lock.into());
        self.lock_by_key(&key, lock).await?.ok_or_else(|| self.missing::<T>(&key))
    }

    /// Like [`get_locked`](Self::get_locked), but gives `None` if there is no such entity, or if it
    /// is skipped.
    pub async fn find_locked<T: Entity>(
        &mut self,
        id: impl IntoId<T::Id>,
        lock: impl Into<Lock>,
    ) -> Result<Option<Ref<T>>> {
        let (key, lock) = (id.into_key()?, lock.into());
        self.lock_by_key(&key, lock).await
    }

    /// Like [`find_locked`](Self::find_locked), by the natural id.
    pub async fn find_by_natural_id_locked<T: Entity<NaturalId: Id>>(
        &mut self,
        id: impl IntoId<T::NaturalId>,
        lock: impl Into<Lock>,
    ) -> Result<Option<Ref<T>>> {
        let (Some(key), lock) = (self.natural_key::<T>(id.into_key()?)?, lock.into()) else {
            return Ok(None);
        };
        self.lock_by_key(&key, lock).await
    }

    /// Flushes the versions that `lock` has raised, if it wants that done at once.
    pub(crate) async fn raise_at_once(
        &mut self,
        lock: Lock,
        mode: Option<FlushMode>,
    ) -> Result<()> {
        let is_due = lock.mode == LockMode::WriteIncrement
            && mode.unwrap_or(self.flush_mode) != FlushMode::Manual;
        if is_due { Box::pin(self.flush()).await } else { Ok(()) }
    }

    async fn lock_by_key<T: Entity>(&mut self, key: &Key, lock: Lock) -> Result<Option<Ref<T>>> {
        self.check()?;
        let (entity, key) = self.lookup::<T>(key)?;
        self.announce(Before(Operation::Find), About::Key(entity, &key))?;
        self.announce(Before(Operation::Lock), About::Key(entity, &key))?;
        let found = self.loader().find_locked(entity, &key, lock).await?;
        self.raise_at_once(lock, None).await?;
        if let Some(entry) = found {
            self.announce(After(Operation::Lock), About::Entry(entry))?;
        }
        self.announce_found((entity, &key), found)?;
        Ok(found.map(|entry| self.handle(entry)))
    }
}
