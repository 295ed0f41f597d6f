//! The branches of one global transaction that are prepared, and hold their locks till finished.

use std::mem;
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::time::{sleep, timeout};

use super::decisions::Decisions;
use super::{Decision, finish};
use crate::{Database, Error, ErrorKind, Result, Session};

const FIRST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);
/// How long one attempt in the background may take, as a server may have fallen silent.
const ATTEMPT: Duration = Duration::from_secs(5);
/// How long branches are pursued in the background, before they are left to recovery.
const PURSUIT: Duration = Duration::from_secs(30);

/// Takes branches through their two phases. Any that are unfinished when it is dropped, after an
/// error or with its future, pass to a task in the background.
pub(super) struct Branches(Unfinished);

struct Unfinished {
    transaction: String,
    decisions: Decisions,
    /// `None` while a decision to commit may or may not have been recorded.
    decision: Option<Decision>,
    branches: Vec<Branch>,
}

struct Branch {
    database: Database,
    name: String,
    /// Until its PREPARE is answered, a branch that is not there may yet appear.
    is_prepared: bool,
}

impl Branches {
    pub(super) fn new(transaction: String, decisions: Decisions) -> Self {
        let decision = Some(Decision::Rollback);
        Self(Unfinished { transaction, decisions, decision, branches: Vec::new() })
    }

    /// Prepares all of `sessions`, records the decision, and finishes them alike.
    pub(super) async fn commit(mut self, sessions: &mut [&mut Session]) -> Result<()> {
        if let Err(error) = self.0.prepare_and_decide(sessions).await {
            if self.0.decision.is_some() {
                // The first error is the one to report, and what this misses is pursued.
                let _ = self.0.finish().await;
            }
            return Err(error);
        }
        self.0.finish().await.map_err(|error| unknown(error, "not every branch has committed yet"))
    }
}

impl Drop for Branches {
    fn drop(&mut self) {
        let Unfinished { transaction, decisions, decision, branches } = &mut self.0;
        if !branches.is_empty()
            && let Ok(runtime) = Handle::try_current()
        {
            let left = Unfinished {
                transaction: mem::take(transaction),
                decisions: decisions.clone(),
                decision: *decision,
                branches: mem::take(branches),
            };
            runtime.spawn(left.pursue());
        }
    }
}

impl Unfinished {
    /// It is `Ok` only if the decision is to commit.
    async fn prepare_and_decide(&mut self, sessions: &mut [&mut Session]) -> Result<()> {
        for session in sessions {
            self.prepare(session).await?;
        }
        self.decision = None;
        let recorded = self.decisions.record(&self.transaction, Decision::Commit).await;
        self.decision = match &recorded {
            Ok(decision) => Some(*decision),
            Err(error) if error.kind() == ErrorKind::OutcomeUnknown => None,
            Err(_) => Some(Decision::Rollback),
        };
        let decision = self.decision().await;
        match decision.map_err(|error| unknown(error, "its decision cannot be read"))? {
            Decision::Commit => Ok(()),
            Decision::Rollback => Err(rolled_back(recorded.err())),
        }
    }

    async fn prepare(&mut self, session: &mut Session) -> Result<()> {
        let (index, database) = (self.branches.len(), session.database.clone());
        let name = session.channel.branch().unwrap_or_default().to_owned();
        self.branches.push(Branch { database, name, is_prepared: false });
        match session.channel.prepare(&session.database.engine().pool).await {
            Ok(()) => {
                self.branches[index].is_prepared = true;
                Ok(())
            }
            // Whether or not it was prepared, it will never commit.
            Err(error) if error.kind() == ErrorKind::OutcomeUnknown => Err(error
                .reclassified(ErrorKind::Connection)
                .reworded("contact was lost with a branch, so the global transaction rolls back")),
            Err(error) => {
                self.branches.pop();
                Err(error)
            }
        }
    }

    /// The decision that stands. One that is in doubt is settled by a try at recording a rollback.
    async fn decision(&mut self) -> Result<Decision> {
        let decision = match self.decision {
            Some(decision) => decision,
            None => self.decisions.record(&self.transaction, Decision::Rollback).await?,
        };
        Ok(*self.decision.insert(decision))
    }

    /// Finishes as many of the branches as can be reached.
    async fn finish(&mut self) -> Result<()> {
        let (decision, mut outcome, mut index) = (self.decision().await?, Ok(()), 0);
        while let Some(branch) = self.branches.get(index) {
            match finish(&branch.database, &branch.name, decision).await {
                Ok(was_there) if was_there || branch.is_prepared => {
                    self.branches.remove(index);
                }
                missed => (outcome, index) = (outcome.and(missed.map(drop)), index + 1),
            }
        }
        if decision == Decision::Commit && self.branches.is_empty() {
            // A decision that is left behind does no harm.
            let _ = self.decisions.forget(&self.transaction).await;
        }
        outcome
    }

    async fn pursue(mut self) {
        let attempts = async {
            let mut pause = FIRST_PAUSE;
            while !self.branches.is_empty() {
                sleep(pause).await;
                // However it fails, the branches that it missed are still listed.
                let _ = timeout(ATTEMPT, self.finish()).await;
                // So that a silent server does not keep the others waiting in every attempt.
                let first = self.branches.len().min(1);
                self.branches.rotate_left(first);
                pause = LONGEST_PAUSE.min(pause * 2);
            }
        };
        if timeout(PURSUIT, attempts).await.is_err() {
            tracing::warn!(
                target: "dormouse",
                "branches of `{}` may still be prepared: call `Coordinator::recover`",
                self.transaction
            );
        }
    }
}

fn rolled_back(cause: Option<Error>) -> Error {
    let error = |why| {
        Error::new(ErrorKind::RolledBack, format!("the global transaction rolls back, as {why}"))
    };
    match cause {
        Some(cause) => error("its decision to commit could not be recorded").caused_by(cause),
        None => error("recovery found it between its phases"),
    }
}

fn unknown(error: Error, why: &str) -> Error {
    error
        .reclassified(ErrorKind::OutcomeUnknown)
        .context(format_args!("the global transaction may need `Coordinator::recover`, as {why}"))
}
