//! Reading entities again.

use super::Session;
use crate::events::Moment::{After, Before};
use crate::events::Operation::Refresh;
use crate::hooks::About;
use crate::store::State;
use crate::{Entity, Error, ErrorKind, Lock, LockMode, Ref, Result};

impl Session {
    /// Reads an entity again, and drops the edits to it that have not been flushed. Its lazy fields
    /// and collections of entities are unloaded. Loaded targets of links with `cascade = refresh`
    /// are read again too, and new ones are dropped.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::NotFound`] if its row is gone. It is then as it was.
    pub async fn refresh<T: Entity>(&mut self, handle: Ref<T>) -> Result<()> {
        self.refresh_locked(handle, LockMode::None).await
    }

    /// Like [`refresh`](Self::refresh), under a [lock](Self::lock) on the entity itself.
    pub async fn refresh_locked<T: Entity>(
        &mut self,
        handle: Ref<T>,
        lock: impl Into<Lock>,
    ) -> Result<()> {
        let (lock, entry) = (lock.into(), self.store.entry(Ref::raw(handle))?);
        self.check()?;
        let mapping = &self.database.engine().mapping;
        let lock = lock.on(&mapping[self.store.entity(entry)])?;
        let what = self.store.describe(mapping, entry);
        match self.store.state(entry) {
            State::Stored => {}
            State::New => {
                return Err(Error::misuse(format!(
                    "cannot refresh {what}, which has not been flushed"
                )));
            }
            state => {
                return Err(Error::misuse(format!(
                    "cannot refresh {what}, which {}",
                    state.fate()
                )));
            }
        }
        self.loader().check_refresh(entry)?;
        self.announce(Before(Refresh), About::Entry(entry))?;
        self.is_midway = true;
        let found = self.loader().refresh(entry, lock).await;
        if !self.conclude(found)? {
            let why = if lock.skips {
                "is locked, or has no row any more"
            } else {
                "has no row any more"
            };
            return Err(Error::new(ErrorKind::NotFound, format!("{what} {why}")));
        }
        self.raise_at_once(lock, None).await?;
        self.announce(After(Refresh), About::Entry(entry))
    }
}
