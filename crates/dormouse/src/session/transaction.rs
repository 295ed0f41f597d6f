//! Flush, commit and rollback.

use dormouse_driver::Finish;
use dormouse_model::TableId;

use super::Session;
use crate::flush::flush;
use crate::{ErrorKind, Result};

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

    /// Flushes and commits. The entities stay managed, and the next write begins a new transaction.
    ///
    /// # Errors
    ///
    /// If the flush or the commit fails, or the transaction failed earlier. The session has then
    /// been [rolled back](Self::rollback) and nothing is written, unless the error's kind is
    /// [`OutcomeUnknown`](ErrorKind::OutcomeUnknown).
    pub async fn commit(&mut self) -> Result<()> {
        let committed = self.write(Finish::Commit).await;
        match committed {
            Ok(()) => self.channel.end(),
            // The first error is the one to report, and a connection that cannot roll back is
            // closed, which does.
            Err(_) => drop(self.rollback().await),
        }
        committed
    }

    /// Undoes the transaction, and drops the pending changes.
    ///
    /// No entity is managed afterwards, so that no undone state is ever written. Old handles can
    /// still be read, but editing or linking to one fails the next flush: look the entity up again.
    pub async fn rollback(&mut self) -> Result<()> {
        self.store.roll_back();
        self.flushing = false;
        self.channel.roll_back().await
    }

    /// Flushes if the pending changes may write to one of `tables`.
    pub(crate) async fn flush_for(&mut self, tables: &[TableId]) -> Result<()> {
        if !self.store.is_clean() && self.store.affects(&self.database.engine().mapping, tables) {
            return Box::pin(self.flush()).await;
        }
        self.check()
    }

    /// Fails if the transaction can only be rolled back.
    #[inline]
    pub(crate) fn check(&mut self) -> Result<()> {
        if self.flushing {
            self.channel.cancel();
        }
        self.channel.check()
    }

    pub(crate) fn failed_in_conflict(&self) -> bool {
        self.channel.failure().is_some_and(ErrorKind::is_conflict)
    }

    async fn write(&mut self, finish: Finish) -> Result<()> {
        self.check()?;
        if self.store.is_clean() {
            let pool = &self.database.engine().pool;
            return if finish == Finish::Commit { self.channel.commit(pool).await } else { Ok(()) };
        }
        self.flushing = true;
        let flushed = flush(self, finish).await;
        self.flushing = false;
        flushed.inspect_err(|error| self.channel.fail(error.kind()))
    }
}
