//! One global transaction, from its first session to its last branch.

use super::branches::Branches;
use super::decisions::Decisions;
use crate::{Error, Result, Session};

/// The work of several sessions, which commits whole or not at all.
/// [`Coordinator::begin`](super::Coordinator::begin) starts one.
///
/// A session that has joined cannot commit alone. It leaves by a rollback, which fails the whole.
#[derive(Debug)]
#[must_use = "its sessions can commit only through it"]
pub struct GlobalTransaction {
    name: String,
    decisions: Decisions,
    branches: Vec<String>,
}

impl GlobalTransaction {
    pub(super) fn new(name: String, decisions: Decisions) -> Self {
        Self { name, decisions, branches: Vec::new() }
    }

    /// Makes the work of `session`, and the changes that it has pending, a part of this.
    ///
    /// # Errors
    ///
    /// If its own transaction has begun, or its connection is not from the primary's pool.
    pub fn join(&mut self, session: &mut Session) -> Result<()> {
        let branch = format!("{}.{}", self.name, self.branches.len());
        session.channel.join(&session.database.engine().pool, branch.clone())?;
        self.branches.push(branch);
        Ok(())
    }

    /// Flushes all of `sessions`, prepares all and commits all. They must be those that have
    /// joined. If only one has a transaction, it commits with no prepare.
    ///
    /// # Errors
    ///
    /// If any fails, or cannot prepare. None then commits, unless the error's kind is
    /// [`OutcomeUnknown`](crate::ErrorKind::OutcomeUnknown): then all do, or none.
    ///
    /// Branches that an error or the dropping of this future leaves prepared are finished in the
    /// background. If that fails for 30 seconds, it takes [`recover`](super::Coordinator::recover).
    pub async fn commit(self, sessions: &mut [&mut Session]) -> Result<()> {
        let outcome = self.run(sessions).await;
        let mut remainders = Vec::new();
        // Those that have not joined are not this transaction's to end.
        for session in sessions.iter_mut().filter(|session| self.has(session)) {
            match &outcome {
                Ok(()) => remainders.push(session.committed()),
                Err(error) => {
                    session.channel.overrule(error.kind());
                    session.abandon().await;
                }
            }
        }
        for remainder in remainders {
            remainder.finish().await;
        }
        outcome
    }

    /// Rolls back those of `sessions` that have joined.
    pub async fn rollback(self, sessions: &mut [&mut Session]) -> Result<()> {
        let mut outcome = Ok(());
        for session in sessions.iter_mut().filter(|session| self.has(session)) {
            outcome = outcome.and(session.rollback().await);
        }
        outcome
    }

    async fn run(&self, sessions: &mut [&mut Session]) -> Result<()> {
        if sessions.len() != self.branches.len()
            || !sessions.iter().all(|session| self.has(session))
        {
            return Err(Error::misuse(
                "a global transaction commits exactly the sessions that joined it, \
                 none of which may have rolled back",
            ));
        }
        for session in sessions.iter_mut() {
            session.check_no_savepoint()?;
            session.require_all_work("commit a global transaction");
            session.finish_work().await?;
        }
        let mut begun: Vec<_> = sessions
            .iter_mut()
            .map(|it| &mut **it)
            .filter(|it| it.channel.is_in_transaction())
            .collect();
        match &mut begun[..] {
            [] => Ok(()),
            [only] => only.channel.commit(&only.database.engine().pool).await,
            several => {
                Branches::new(self.name.clone(), self.decisions.clone()).commit(several).await
            }
        }
    }

    fn has(&self, session: &Session) -> bool {
        session.channel.branch().is_some_and(|branch| self.branches.iter().any(|own| own == branch))
    }
}
