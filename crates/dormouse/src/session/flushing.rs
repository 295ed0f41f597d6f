//! When a session writes its changes.

use dormouse_driver::Finish;
use dormouse_model::TableId;

use super::{FlushMode, Session};
use crate::events::Moment::{After, Before};
use crate::events::Operation::Flush;
use crate::flush::flush;
use crate::hooks::About;
use crate::statistics::Recorder;
use crate::store::{Cell, Entry};
use crate::{Error, ErrorKind, Result};

impl Session {
    /// Writes the pending changes in the session's transaction, without committing it.
    ///
    /// A query does this by itself if the changes could affect its result.
    ///
    /// # Errors
    ///
    /// If a change is invalid or the database refuses it. The session can then only be rolled back.
    pub async fn flush(&mut self) -> Result<()> {
        self.write(Finish::Stay).await
    }

    /// When it flushes by itself.
    pub fn flush_mode(&self) -> FlushMode {
        self.flush_mode
    }

    /// Sets when it flushes by itself.
    pub fn set_flush_mode(&mut self, mode: FlushMode) {
        self.flush_mode = mode;
    }

    /// Flushes before a query that reads `tables`, or any table, if the mode says to.
    pub(crate) async fn flush_for(
        &mut self,
        tables: Option<&[TableId]>,
        mode: Option<FlushMode>,
    ) -> Result<()> {
        let is_due = !self.store.is_clean()
            && match mode.unwrap_or(self.flush_mode) {
                FlushMode::Auto => {
                    tables.is_none_or(|it| self.store.affects(&self.database.engine().mapping, it))
                }
                FlushMode::Always => true,
                FlushMode::Commit | FlushMode::Manual => false,
            };
        if is_due { Box::pin(self.auto_flush()).await } else { self.check() }
    }

    /// Flushes because `need` cannot be met otherwise.
    pub(crate) async fn flush_to(&mut self, need: &str) -> Result<()> {
        self.flush_in(None, need).await
    }

    /// The same, for a query that may have a `mode` of its own.
    pub(crate) async fn flush_in(&mut self, mode: Option<FlushMode>, need: &str) -> Result<()> {
        if mode.unwrap_or(self.flush_mode) == FlushMode::Manual && !self.store.is_clean() {
            return Err(Error::misuse(format!(
                "it takes a flush to {need}, and the flush mode is manual"
            )));
        }
        Box::pin(self.auto_flush()).await
    }

    /// Fails if the transaction can only be rolled back.
    #[inline]
    pub(crate) fn check(&mut self) -> Result<()> {
        if self.is_midway {
            self.channel.cancel();
        }
        if self.store.is_heard() {
            self.check_unrefused()?;
        }
        self.channel.check()
    }

    /// Ends a piece of work that set [`is_midway`](Self::is_midway), which is no use in part.
    pub(super) fn conclude<T>(&mut self, outcome: Result<T>) -> Result<T> {
        self.is_midway = false;
        outcome.inspect_err(|error| self.channel.fail(error.kind()))
    }

    pub(super) async fn write(&mut self, finish: Finish) -> Result<()> {
        self.check()?;
        self.announce(Before(Flush), About::Session)?;
        if self.store.is_clean() {
            self.announce(After(Flush), About::Session)?;
            let pool = &self.database.engine().pool;
            return if finish == Finish::Commit { self.channel.commit(pool).await } else { Ok(()) };
        }
        self.channel.ambience.check_present("write")?;
        self.is_midway = true;
        let stopwatch = self.channel.stopwatch();
        let flushed = flush(self, finish).await;
        self.channel.time(stopwatch, Recorder::flushed);
        if flushed.as_ref().is_err_and(|error| error.kind() == ErrorKind::StaleVersion) {
            let disputed = self.given_other_versions();
            Box::pin(self.doubt(disputed)).await;
        }
        let flushed = flushed.map_err(|error| self.with_violations(error));
        self.conclude(flushed)
    }

    /// The changed entities that have another version than they were loaded with.
    fn given_other_versions(&self) -> Vec<Entry> {
        let (store, mapping) = (&self.store, &self.database.engine().mapping);
        let differs = |&entry: &Entry| {
            let loaded = store.stored_version(mapping, entry).map(Cell::Value);
            loaded.is_some() && loaded != store.version(mapping, entry)
        };
        store.changes().iter().map(|change| change.entry).filter(differs).collect()
    }

    /// Evicts `entries` from any cache, as the version that is out of date may be the cache's.
    async fn doubt(&mut self, entries: Vec<Entry>) {
        let Some(keeper) = self.database.engine().keeper.as_deref() else { return };
        for entry in entries {
            let (entity, key) = (self.store.entity(entry), self.store.key(entry).cloned());
            keeper.forget(entity, key.as_slice()).await;
        }
    }
}
