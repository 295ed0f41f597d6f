//! Begin, commit and rollback.

use std::collections::VecDeque;
use std::mem;

use dormouse_driver::{Connection, Finish};

use super::channel::Failure;
use super::{FlushMode, Session, Tenure, Told, TransactionOptions, TransactionStatus, Waiter};
use crate::hooks::Remainder;
use crate::{Error, ErrorKind, Result};

type BeforeCommit = Box<dyn FnOnce(&mut Session) -> Result<()> + Send + Sync>;

/// What waits for the end of a transaction, and how the last one ended.
#[derive(Default)]
pub(super) struct Completion {
    pub(super) before: VecDeque<BeforeCommit>,
    pub(super) after: Vec<Waiter>,
    /// How many of `after` are for work that only the application's transaction has yet to commit.
    entrusted: usize,
    /// How many savepoints are open.
    pub(super) depth: u32,
    is_rollback_only: bool,
    /// Why no change may be left for a later flush, as the manual mode would.
    need: Option<&'static str>,
    last: TransactionStatus,
}

impl Completion {
    /// Whether other sessions have left work in the transaction that hooks remember.
    #[inline]
    fn has_guests(&self) -> bool {
        self.after.iter().any(Waiter::is_guest)
    }
}

/// What a session leaves on the application's connection.
pub(crate) struct Legacy {
    /// What has become of its work, if the transaction must not be committed.
    pub(crate) fate: Option<TransactionStatus>,
    /// The error that brought that fate about, if one did.
    pub(crate) cause: Option<ErrorKind>,
    /// Those that wait for the application to end the transaction.
    pub(crate) waiters: Vec<Waiter>,
}

impl Session {
    /// Begins the transaction now. Without this it begins at the first write or lock.
    ///
    /// # Errors
    ///
    /// If it has begun already, which changes nothing. After any other error the session can only
    /// be rolled back.
    pub async fn begin(&mut self) -> Result<()> {
        self.begin_with(TransactionOptions::new()).await
    }

    /// Like [`begin`](Self::begin), on terms that hold for this one transaction.
    pub async fn begin_with(&mut self, options: TransactionOptions) -> Result<()> {
        self.check()?;
        if self.channel.is_in_transaction() {
            return Err(Error::misuse("the session's transaction has begun already"));
        }
        // Work that was meant to have these terms must not go on without them.
        self.is_midway = true;
        let mut loader = self.loader();
        if let Some(keeper) = loader.keeper() {
            keeper.beginning(&mut loader).await;
        }
        let begun = self.channel.begin(&self.database.engine().pool, options).await;
        self.conclude(begun)
    }

    /// Flushes and commits. The entities stay managed, and the next write begins a new transaction.
    ///
    /// # Errors
    ///
    /// If the flush or the commit fails, or the transaction failed earlier. The session has then
    /// been [rolled back](Self::rollback) and nothing is written, unless the error's kind is
    /// [`OutcomeUnknown`](ErrorKind::OutcomeUnknown).
    ///
    /// Within a [savepoint](Self::savepoint) or a [global transaction](crate::global::GlobalTransaction)
    /// it is refused, and changes nothing.
    pub async fn commit(&mut self) -> Result<()> {
        if self.channel.branch().is_some() {
            return Err(Error::misuse(
                "the session has joined a global transaction, and cannot commit alone",
            ));
        }
        self.check_no_savepoint()?;
        let committed = match self.can_commit_with_flush() {
            true => self.write(Finish::Commit).await,
            false => Box::pin(self.commit_in_steps()).await,
        };
        match &committed {
            Ok(()) => self.committed().finish().await,
            Err(_) => Box::pin(self.abandon()).await,
        }
        committed
    }

    /// Undoes the transaction, and drops the pending changes.
    ///
    /// No entity is managed afterwards, so that no undone state is ever written. Old handles can
    /// still be read, but editing or linking to one fails the next flush: look the entity up again.
    pub async fn rollback(&mut self) -> Result<()> {
        self.undo(None).await
    }

    async fn undo(&mut self, unreported: Option<Failure>) -> Result<()> {
        let (status, fate) = (self.status(), self.channel.fate());
        let mut after = mem::take(&mut self.completion).after;
        self.await_completion(&mut after);
        self.store.roll_back();
        // A commit that was in doubt is not undone by a rollback that follows it.
        let last = if status == TransactionStatus::OutcomeUnknown { status } else { fate };
        (self.is_midway, self.completion.last) = (false, last);
        let told = Told(after, fate);
        let remainder = self.channel.attached.end(fate);
        self.follow_transaction();
        let outcome = self.channel.roll_back(&self.database.engine().pool, unreported).await;
        remainder.finish().await;
        told.finish().await;
        outcome
    }

    /// Where the transaction stands. It sends no SQL.
    pub fn status(&self) -> TransactionStatus {
        match self.channel.fate() {
            unknown @ TransactionStatus::OutcomeUnknown => unknown,
            _ if self.completion.is_rollback_only
                || self.is_midway
                || self.store.is_refused()
                || self.channel.check().is_err() =>
            {
                TransactionStatus::RollbackOnly
            }
            _ if self.channel.is_in_transaction() => TransactionStatus::Active,
            _ => self.completion.last,
        }
    }

    /// Has the next [`commit`](Self::commit) roll back instead, and fail. Work can go on till then.
    pub fn set_rollback_only(&mut self) {
        self.completion.is_rollback_only = true;
    }

    /// Calls `callback` at the next commit, before its flush. An error rolls the transaction back.
    pub fn before_commit(
        &mut self,
        callback: impl FnOnce(&mut Self) -> Result<()> + Send + Sync + 'static,
    ) {
        self.completion.before.push_back(Box::new(callback));
    }

    /// Tells `callback` how the current transaction ends, even if that is by dropping the session.
    pub fn after_completion(
        &mut self,
        callback: impl FnOnce(TransactionStatus) + Send + Sync + 'static,
    ) {
        self.completion.after.push(Waiter::Callback(Box::new(callback)));
    }

    /// Takes a connection now, and keeps it until the session is dropped.
    pub async fn hold_connection(&mut self) -> Result<()> {
        self.channel.hold(&self.database.engine().pool).await
    }

    /// Whether the last thing that it tried ended in a conflict, even one that has been undone.
    pub(crate) fn lost_race(&self) -> bool {
        self.channel.lost_race
    }

    /// Gives back the application's connection, with what the session leaves in its transaction.
    pub(crate) fn surrender(&mut self) -> (Option<Connection>, Legacy) {
        let is_marked = self.channel.tenure == Tenure::Guest && self.completion.is_rollback_only;
        let (connection, is_doomed) = self.channel.surrender();
        let entrusted = mem::take(&mut self.completion.entrusted);
        let waiters = self.completion.after.drain(..entrusted).collect();
        let fate = (is_doomed || is_marked).then(|| self.channel.fate());
        let cause = match self.channel.failure {
            Some(Failure::Error(kind)) => Some(kind),
            _ => None,
        };
        (connection, Legacy { fate, cause, waiters })
    }

    pub(crate) fn check_no_savepoint(&mut self) -> Result<()> {
        match self.completion.depth {
            0 => Ok(()),
            _ => Err(Error::misuse("a session cannot commit within a savepoint")),
        }
    }

    /// Does all that comes before the commit itself.
    pub(crate) async fn finish_work(&mut self) -> Result<()> {
        self.check()?;
        while !self.completion.is_rollback_only
            && let Some(callback) = self.completion.before.pop_front()
        {
            callback(self)?;
            self.check()?;
        }
        if self.completion.is_rollback_only {
            return Err(Error::new(
                ErrorKind::RolledBack,
                "the transaction was marked rollback-only, and has been rolled back",
            ));
        }
        self.channel.check_deadline()?;
        match (self.flush_mode, self.completion.need) {
            (FlushMode::Manual, None) => {}
            (FlushMode::Manual, Some(need)) => self.flush_to(need).await?,
            _ => self.flush().await?,
        }
        self.loader().check_watched().await?;
        // A hook's work is no use in part.
        self.is_midway = true;
        let told = self.tell_of_commit().await;
        self.conclude(told)?;
        if self.completion.has_guests() && self.channel.tenure != Tenure::Guest {
            Box::pin(Waiter::confirm(&mut self.completion.after)).await?;
        }
        self.channel.check_deadline()
    }

    /// Has the next commit fail if it leaves changes for a later flush, as `need` rules that out.
    pub(crate) fn require_all_work(&mut self, need: &'static str) {
        self.completion.need = Some(need);
    }

    /// Records that the transaction has been committed.
    pub(crate) fn committed(&mut self) -> Remainder {
        let mut after = mem::take(&mut self.completion).after;
        self.await_completion(&mut after);
        self.channel.count_commit();
        self.channel.end();
        self.store.release_locks();
        self.completion.last = TransactionStatus::Committed;
        if self.channel.tenure != Tenure::Guest {
            let mut remainder = self.channel.attached.end(TransactionStatus::Committed);
            self.follow_transaction();
            Told(after, TransactionStatus::Committed).tell(&mut remainder);
            return remainder;
        }
        let attached = mem::take(&mut self.channel.attached);
        self.follow_transaction();
        if !attached.is_empty() {
            after.push(Waiter::Guest(attached));
        }
        (self.completion.entrusted, self.completion.after) = (after.len(), after);
        Remainder::default()
    }

    /// Rolls back after an error, which is the one to report. A connection that cannot roll back
    /// is closed, which does.
    pub(crate) async fn abandon(&mut self) {
        let _ = self.undo(Some(self.channel.cause())).await;
    }

    #[inline]
    fn can_commit_with_flush(&self) -> bool {
        let Completion { before, is_rollback_only, .. } = &self.completion;
        before.is_empty()
            && !is_rollback_only
            && self.flush_mode != FlushMode::Manual
            && !self.store.is_watching()
            && self.channel.tenure != Tenure::Guest
            && self.channel.deadline.is_none()
            && self.channel.attached.is_empty()
            && !self.completion.has_guests()
    }

    async fn commit_in_steps(&mut self) -> Result<()> {
        self.finish_work().await?;
        match self.channel.tenure {
            Tenure::Guest => Ok(()),
            _ => self.channel.commit(&self.database.engine().pool).await,
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let told = Told(mem::take(&mut self.completion.after), self.channel.fate());
        self.channel.connection = None;
        drop((self.channel.attached.end(told.1), told));
    }
}
