//! Runs a small transaction on the caller's thread, where it can neither wait nor run long.
//!
//! The way to the worker and back costs more than such a transaction does, unless that syncs to
//! disk. So this is only for connections that never sync. It gives way to the worker at the first
//! sign of a wait, and leaves checkpoints to it.

use std::cell::Cell;
use std::sync::Arc;

use tokio::sync::Mutex;

use super::database::Database;
use super::error::translate;
use super::patience;
use crate::link::Scope;
use crate::transaction::Mode;
use crate::{ErrorKind, Finish, Result, Script};

const MOST_ROWS: usize = 8;
const MOST_BYTES: usize = 16 << 10;
/// After so many in a row the worker takes one, and makes any checkpoint that is due.
const LONGEST_STREAK: u32 = 250;

/// Held by whichever of a pool's connections is writing inline. Nobody ever waits for it.
pub(super) type Turn = Arc<Mutex<()>>;

/// What came of an attempt to write inline.
pub(super) enum Attempt {
    Written(Vec<i64>),
    /// Another thread has the turn, and will be done in a moment.
    TooSoon,
    /// Nothing is written, and the worker must.
    Declined,
}

/// What a connection remembers between its inline writes.
pub(super) struct Inline {
    is_allowed: bool,
    turn: Turn,
    streak: Cell<u32>,
    /// The length of the log at which a commit makes a checkpoint, while that is switched off.
    suspended: Cell<Option<i64>>,
}

impl Inline {
    pub(super) fn new(is_allowed: bool, turn: Turn) -> Self {
        Self { is_allowed, turn, streak: Cell::new(0), suspended: Cell::new(None) }
    }
}

impl Database {
    /// Runs `script` as a whole transaction.
    pub(super) fn try_write(&self, script: &mut Script, scope: Scope) -> Result<Attempt> {
        if !(self.inline.is_allowed && !self.in_transaction() && is_small(script)) {
            return Ok(Attempt::Declined);
        }
        let Ok(_turn) = self.inline.turn.try_lock() else { return Ok(Attempt::TooSoon) };
        let streak = (self.inline.streak.get() + 1) % LONGEST_STREAK;
        self.inline.streak.set(streak);
        if streak == 0 || !self.suspend_checkpoints().unwrap_or(false) {
            return Ok(Attempt::Declined);
        }
        // The lock is taken first, so that a statement is not sent twice for want of it.
        let scope = if scope == Scope::Alone { Scope::Transaction(Mode::default()) } else { scope };
        match patience::briefly(|| self.write(script, scope, Finish::Commit)) {
            (Ok(ids), _) => Ok(Attempt::Written(ids)),
            (Err(error), ran_long) if ran_long || error.kind() == ErrorKind::LockTimeout => {
                self.roll_back().map(|()| Attempt::Declined)
            }
            (Err(error), _) => Err(error),
        }
    }

    /// Whether a commit now neither syncs nor makes a checkpoint. Only a statement on the worker
    /// can change that, and the worker [resumes](Self::resume_checkpoints) them first.
    fn suspend_checkpoints(&self) -> Result<bool> {
        if self.inline.suspended.get().is_some() {
            return Ok(true);
        }
        if self.setting("synchronous")? != 0 {
            return Ok(false);
        }
        let usual = self.setting("wal_autocheckpoint")?;
        self.set_checkpoints(0)?;
        self.inline.suspended.set(Some(usual));
        Ok(true)
    }

    pub(super) fn resume_checkpoints(&self) -> Result<()> {
        self.inline.suspended.take().map_or(Ok(()), |pages| self.set_checkpoints(pages))
    }

    fn set_checkpoints(&self, pages: i64) -> Result<()> {
        self.connection.pragma_update(None, "wal_autocheckpoint", pages).map_err(translate)
    }

    fn setting(&self, name: &str) -> Result<i64> {
        self.connection.pragma_query_value(None, name, |row| row.get(0)).map_err(translate)
    }
}

/// A custom statement may do anything, and an attached database has settings of its own.
fn is_small(script: &Script) -> bool {
    script.batches.iter().map(|batch| batch.rows).sum::<usize>() <= MOST_ROWS
        && script.batches.iter().all(|batch| {
            batch.values.iter().map(crate::script::length).sum::<usize>() <= MOST_BYTES
                && batch.writer.custom().is_ok_and(|it| it.is_none())
                && batch.writer.dialect().schema_of(&batch.writer.write().table).is_none()
        })
}
