//! One global transaction, from its first session to its last branch.

use super::decisions::Decisions;
use super::{Decision, finish};
use crate::{Error, ErrorKind, Result, Session};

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
    /// If any fails, or cannot prepare. All have then been rolled back, unless the error's kind is
    /// [`OutcomeUnknown`](ErrorKind::OutcomeUnknown): it then takes
    /// [`recover`](super::Coordinator::recover) to finish them alike, as it does if this future is
    /// dropped.
    pub async fn commit(self, sessions: &mut [&mut Session]) -> Result<()> {
        let outcome = self.run(sessions).await;
        // Those that have not joined are not this transaction's to end.
        for session in sessions.iter_mut().filter(|session| self.has(session)) {
            match &outcome {
                Ok(()) => session.committed(),
                Err(error) => {
                    session.channel.overrule(error.kind());
                    session.abandon().await;
                }
            }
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
                "a global transaction commits exactly the sessions that joined it, none of which may have rolled back",
            ));
        }
        for session in sessions.iter_mut() {
            session.check_no_savepoint()?;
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
            several => self.in_two_phases(several).await,
        }
    }

    async fn in_two_phases(&self, sessions: &mut [&mut Session]) -> Result<()> {
        for index in 0..sessions.len() {
            let session = &mut *sessions[index];
            if let Err(error) = session.channel.prepare(&session.database.engine().pool).await {
                // No decision to commit can follow, so a branch that is missed here is rolled back
                // by recovery.
                let is_unsure = error.kind() == ErrorKind::OutcomeUnknown;
                let _ = finish_all(&sessions[..index + usize::from(is_unsure)], Decision::Rollback)
                    .await;
                return Err(if is_unsure {
                    error
                        .reclassified(ErrorKind::Connection)
                        .reworded("the connection was lost while a branch was prepared")
                } else {
                    error
                });
            }
        }
        let (decision, failure) = match self.decisions.record(&self.name, Decision::Commit).await {
            Ok(decision) => (decision, None),
            Err(error) if error.kind() != ErrorKind::OutcomeUnknown => {
                (Decision::Rollback, Some(error))
            }
            Err(error) => (
                self.decisions.record(&self.name, Decision::Rollback).await.map_err(in_doubt)?,
                Some(error),
            ),
        };
        let finished = finish_all(sessions, decision).await;
        if decision == Decision::Rollback {
            let error = Error::new(
                ErrorKind::RolledBack,
                "the decision to commit could not be recorded, so the global transaction was rolled back",
            );
            return Err(failure.into_iter().fold(error, Error::caused_by));
        }
        finished.map_err(in_doubt)?;
        // A decision that is left behind does no harm.
        let _ = self.decisions.forget(&self.name).await;
        Ok(())
    }

    fn has(&self, session: &Session) -> bool {
        session.channel.branch().is_some_and(|branch| self.branches.iter().any(|own| own == branch))
    }
}

/// Finishes as many of the branches as can be reached.
async fn finish_all(sessions: &[&mut Session], decision: Decision) -> Result<()> {
    let mut outcome = Ok(());
    for session in sessions {
        let branch = session.channel.branch().unwrap_or_default();
        outcome = outcome.and(finish(&session.database, branch, decision).await.map(drop));
    }
    outcome
}

fn in_doubt(error: Error) -> Error {
    error
        .reclassified(ErrorKind::OutcomeUnknown)
        .context("the global transaction is left for `Coordinator::recover` to finish")
}
