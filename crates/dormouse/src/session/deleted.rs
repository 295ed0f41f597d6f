//! The explicit requests for entities that `soft_delete` has kept.

use super::Session;
use crate::events::{Moment, Operation};
use crate::hooks::About;
use crate::store::State;
use crate::{Entity, Error, Ref, Result};

impl Session {
    /// Whether what is read from now on includes the entities that are marked as deleted. What the
    /// session has loaded stays as it is.
    ///
    /// # Errors
    ///
    /// If a collection of such entities has been replaced while unloaded, and not flushed since.
    pub fn show_deleted(&mut self, shows: bool) -> Result<()> {
        if shows != self.shows_deleted() {
            let mapping = &self.database.engine().mapping;
            self.store.change_sight(mapping, |it| mapping.leads_to_marked(it))?;
            self.channel.ambience.edit().scope.shows_deleted = shows;
        }
        Ok(())
    }

    /// Whether it [reads](Self::show_deleted) the entities that are marked as deleted.
    pub fn shows_deleted(&self) -> bool {
        self.channel.ambience.scope().shows_deleted
    }

    /// Whether the entity was read from a row that is marked as deleted, or has been removed here,
    /// and has not been [restored](Self::restore).
    pub fn is_deleted<T: Entity>(&self, handle: Ref<T>) -> bool {
        let (mapping, handle) = (&self.database.engine().mapping, Ref::raw(handle));
        self.store.is_removed(handle)
            || self.store.entry(handle).is_ok_and(|entry| self.store.is_marked(mapping, entry))
    }

    /// Like [`remove`](Self::remove), but takes the entity's rows away in spite of `soft_delete`.
    /// It does the same for all that the removal cascades to, whether marked as deleted or not.
    ///
    /// # Errors
    ///
    /// If the handle is not this session's, or its entity has been deleted or rolled back.
    pub fn purge<T: Entity>(&mut self, handle: Ref<T>) -> Result<()> {
        self.check()?;
        let (mapping, entry) =
            (&self.database.engine().mapping, self.store.entry(Ref::raw(handle))?);
        if let state @ (State::Deleted | State::RolledBack) = self.store.state(entry) {
            let (what, fate) = (self.store.describe(mapping, entry), state.fate());
            return Err(Error::misuse(format!("cannot purge {what}, which {fate}; load it again")));
        }
        self.store.purge(mapping, entry);
        self.announce(Moment::After(Operation::Remove), About::Entry(entry))
    }
}
