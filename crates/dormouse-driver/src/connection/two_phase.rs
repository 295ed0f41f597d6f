//! The two phases of a commit that spans databases.

use std::time::{Duration, Instant};

use super::Connection;
use crate::link::Finished;
use crate::meter::Ending;
use crate::pool::Effect;
use crate::transaction::Branch;
use crate::{Error, ErrorKind, Result};

/// How long a server has to take a prepared branch from a connection that is closing.
const DETACH_TIMEOUT: Duration = Duration::from_secs(10);
const DETACH_PAUSE: Duration = Duration::from_millis(5);

impl Connection {
    /// Prepares a transaction that was begun with a [`branch`](crate::Begin::branch). The server
    /// keeps it until [`Pool::finish_prepared`](crate::Pool::finish_prepared), and this connection
    /// has no transaction.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Configuration`] if the database cannot prepare, and as for
    /// [`commit`](Self::commit). Unless the kind is [`ErrorKind::OutcomeUnknown`], the work has
    /// been rolled back.
    pub async fn prepare(&mut self) -> Result<()> {
        if let Err(error) = self.prepare_branch().await {
            return Err(self.fail(error).await);
        }
        self.end(Ending::Prepared);
        Ok(())
    }

    async fn prepare_branch(&mut self) -> Result<()> {
        self.active_mode()?;
        let unnamed = || Error::new(ErrorKind::Other, "the transaction is not a two-phase branch");
        let branch = Branch::new(self.terms().branch.as_deref().ok_or_else(unnamed)?)?;
        self.start().await?;
        let outcome = self.run(Effect::Commit, |link, _| link.prepare(branch)).await;
        self.lease.close_if_spent();
        outcome
    }

    pub(crate) async fn finish_prepared(&mut self, branch: &Branch, commit: bool) -> Result<bool> {
        let started = Instant::now();
        while started.elapsed() < DETACH_TIMEOUT {
            let branch = branch.clone();
            match self.run(Effect::Commit, move |link, _| link.finish(branch, commit)).await? {
                Finished::Yes => return Ok(true),
                Finished::NoSuchBranch => return Ok(false),
                Finished::Held => tokio::time::sleep(DETACH_PAUSE).await,
            }
        }
        let message = format!("another connection still holds the branch `{}`", branch.name());
        Err(Error::new(ErrorKind::LockTimeout, message))
    }

    pub(crate) async fn prepared(&mut self) -> Result<Vec<String>> {
        self.run(Effect::Work, |link, _| link.prepared()).await
    }
}
