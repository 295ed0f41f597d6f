//! Savepoints. One that is set before BEGIN has gone out sends nothing, and goes out with it.

use super::{Connection, Transaction};
use crate::link::{Link, Reply, done};
use crate::pool::Effect;
use crate::transaction::Savepoint;
use crate::{Error, ErrorKind, Result};

impl Connection {
    /// Sets a savepoint, in place of any at this depth or deeper.
    ///
    /// # Errors
    ///
    /// If there is no transaction or it is doomed, or the database or the connection fails.
    pub async fn savepoint(&mut self, depth: u32) -> Result<()> {
        self.active_mode()?;
        let savepoint = self.savepoint_at(depth);
        self.forget_from(savepoint);
        self.run(Effect::Work, move |link, _| if_open(link, savepoint.set())).await?;
        self.terms().savepoints.push(depth);
        self.mode.savepoints += 1;
        Ok(())
    }

    /// Forgets a savepoint and those deeper than it. The work since then stays in the transaction.
    ///
    /// # Errors
    ///
    /// As for [`savepoint`](Self::savepoint), and if there is none at this depth.
    pub async fn release_savepoint(&mut self, depth: u32) -> Result<()> {
        let savepoint = self.existing_savepoint(depth)?;
        self.run(Effect::Work, move |link, _| if_open(link, savepoint.release())).await?;
        self.forget_from(savepoint);
        Ok(())
    }

    /// Undoes the work since a savepoint, and releases it. A doomed transaction is usable again.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::RolledBack`] if the whole transaction is gone, as after a deadlock on MySQL, a
    /// lost connection or a cancelled operation. After any failure to undo, it stays doomed.
    pub async fn rollback_to_savepoint(&mut self, depth: u32) -> Result<()> {
        let savepoint = self.existing_savepoint(depth)?;
        if self.transaction != Transaction::Failed {
            self.active_mode()?;
        }
        self.transaction = Transaction::Lost;
        self.terms().lock_wait = None;
        if self.lease.in_transaction() {
            let undo = self.lease.run(Effect::Work, |link| link.control(savepoint.roll_back()));
            undo.await.map_err(|error| match error.kind() {
                ErrorKind::Timeout => error,
                _ => gone().with_source(error),
            })?;
        } else if self.terms().has_begun || !self.lease.is_ready() {
            return Err(gone());
        }
        self.forget_from(savepoint);
        self.transaction = Transaction::Active;
        Ok(())
    }

    /// The first savepoint that is at least so deep, or else the next to be set.
    fn savepoint_at(&mut self, depth: u32) -> Savepoint {
        // Depths are distinct, so no more than `depth` are below it.
        Savepoint(self.terms().savepoints.partition_point(|&other| other < depth) as u32)
    }

    fn existing_savepoint(&mut self, depth: u32) -> Result<Savepoint> {
        if self.terms.as_ref().is_some_and(|terms| terms.savepoints.contains(&depth)) {
            return Ok(self.savepoint_at(depth));
        }
        self.active_mode()?;
        Err(Error::new(ErrorKind::Other, format!("there is no savepoint at depth {depth}")))
    }

    fn forget_from(&mut self, Savepoint(position): Savepoint) {
        self.terms().savepoints.truncate(position as usize);
        self.mode.savepoints = position;
    }
}

fn if_open(link: &mut dyn Link, sql: String) -> Reply<'_, ()> {
    if link.in_transaction() { link.control(sql) } else { done(()) }
}

fn gone() -> Error {
    let message = "the whole transaction has been rolled back, and its savepoints with it";
    Error::new(ErrorKind::RolledBack, message)
}
