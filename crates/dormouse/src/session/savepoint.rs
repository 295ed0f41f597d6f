//! Runs a block whose failure undoes only its own work.

use super::Told;
use super::{FlushMode, Session, TransactionStatus};
use crate::{Error, ErrorKind, Result};

impl Session {
    /// Flushes, then runs `block` and flushes its changes. If that fails, by a database error too,
    /// only its own writes are undone, and the transaction can go on.
    ///
    /// The entities then hold what they did at the start. Those that the block persisted or loaded
    /// are let go, as by a [`rollback`](Self::rollback).
    ///
    /// # Errors
    ///
    /// The block's own, or either flush's. The session can only be rolled back if the first flush
    /// fails, if this future is dropped, or after an error that costs the whole transaction, such
    /// as a timeout or a deadlock on MySQL.
    pub async fn savepoint<T>(
        &mut self,
        block: impl AsyncFnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.try_savepoint(block).await
    }

    /// Like [`savepoint`](Self::savepoint), for a block with the application's own error type.
    pub async fn try_savepoint<T, E: From<Error>>(
        &mut self,
        block: impl AsyncFnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut savepoint = Savepoint::set(self).await?;
        let error = match block(savepoint.session).await {
            Ok(value) => match savepoint.release().await {
                Ok(()) => return Ok(value),
                Err(error) => error.into(),
            },
            Err(error) => error,
        };
        savepoint.rewind().await;
        Err(error)
    }
}

/// An open savepoint. Dropping it dooms the transaction, as its block is then half done.
struct Savepoint<'a> {
    session: &'a mut Session,
    depth: u32,
    transaction: u64,
    epoch: u64,
    /// Whether the commit had versions to check.
    was_watching: bool,
    /// How many callbacks of each kind there were.
    callbacks: (usize, usize),
}

impl<'a> Savepoint<'a> {
    async fn set(session: &'a mut Session) -> Result<Self> {
        session.flush_to("set a savepoint").await?;
        session.loader().complete().await?;
        let depth = session.completion.depth + 1;
        session.channel.savepoint(&session.database.engine().pool, depth).await?;
        session.completion.depth = depth;
        session.store.set_savepoint();
        session.channel.attached.each(|it| it.savepoint(depth));
        let callbacks = (session.completion.before.len(), session.completion.after.len());
        let (transaction, epoch) = (session.channel.transaction(), session.store.epoch());
        let was_watching = session.store.is_watching();
        Ok(Self { session, depth, transaction, epoch, was_watching, callbacks })
    }

    async fn release(&mut self) -> Result<()> {
        if !self.is_open() {
            return Err(Error::new(
                ErrorKind::RolledBack,
                "the transaction was rolled back within a savepoint",
            ));
        }
        let session = &mut *self.session;
        match session.flush_mode {
            FlushMode::Manual => session.check()?,
            _ => Box::pin(session.flush()).await?,
        }
        session.channel.release(&session.database.engine().pool, self.depth).await?;
        self.close();
        Ok(())
    }

    /// Leaves the block's work, whole or not, to the savepoint around this one.
    fn close(&mut self) {
        if self.session.store.epoch() == self.epoch {
            self.session.store.release_savepoint();
        }
        self.session.channel.attached.each(|it| it.release(self.depth));
        self.session.completion.depth = self.depth - 1;
    }

    async fn rewind(&mut self) {
        if !self.is_open() {
            // The work before the block is gone too, so what follows must not commit alone.
            return self.session.channel.fail(ErrorKind::RolledBack);
        }
        let session = &mut *self.session;
        let engine = session.database.engine();
        // If this fails, the channel has the failure, and the block's error is the one to report.
        if session.channel.rewind(&engine.pool, self.depth).await.is_err() {
            return;
        }
        if session.store.epoch() == self.epoch {
            session.store.rewind(&engine.mapping);
        } else {
            // The block has cleared the store, and with it the record of what to check at commit.
            session.store.roll_back();
            if self.was_watching {
                session.channel.fail(ErrorKind::Misuse);
            }
        }
        session.channel.attached.each(|it| it.rewind(self.depth));
        (session.is_midway, session.completion.depth) = (false, self.depth - 1);
        session.completion.before.truncate(self.callbacks.0);
        drop(Told(
            session.completion.after.split_off(self.callbacks.1),
            TransactionStatus::RolledBack,
        ));
    }

    fn is_open(&mut self) -> bool {
        self.session.completion.depth >= self.depth
            && self.session.channel.transaction() == self.transaction
    }
}

impl Drop for Savepoint<'_> {
    fn drop(&mut self) {
        if self.is_open() {
            self.close();
            self.session.channel.cancel();
        }
    }
}
