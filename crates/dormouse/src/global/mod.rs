//! Two-phase commit: one transaction over several databases. Start at [`Coordinator`].
//!
//! Each session is a branch. All are prepared, the decision is recorded, and then all are finished.
//! Whoever finds a prepared branch can finish it, since the first decision to be recorded stands.

mod branches;
mod decisions;
mod transaction;

use std::sync::Arc;

use dormouse_driver as driver;
use uuid::Uuid;

pub use self::decisions::Decision;
use self::decisions::Decisions;
pub use self::transaction::GlobalTransaction;
use crate::{Database, Error, ErrorKind, Result};

/// The longest name that leaves room in a branch's for an id and a number.
const LONGEST_NAME: usize = 20;

/// Commits work on several databases as one, and finishes such work after a crash.
///
/// Make one at start-up and clone it freely. Processes can share its name and its database.
#[derive(Debug, Clone)]
pub struct Coordinator {
    /// What the names of its branches start with.
    prefix: Arc<str>,
    decisions: Decisions,
}

/// A branch of a global transaction that is prepared and not finished. It holds its locks.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct PreparedBranch {
    /// Its name in the database.
    pub name: String,
    /// What has been recorded for its transaction, if anything has.
    pub decision: Option<Decision>,
}

impl Coordinator {
    /// Connects to the database at `url`, which keeps its decisions in the table
    /// `dormouse_decisions`, and creates that if need be. It may be SQLite, or a participant,
    /// but it must outlast a crash.
    ///
    /// # Errors
    ///
    /// Unless `name` is 1 to 20 ASCII letters, digits, `-` or `_`, and the database can be reached.
    pub async fn connect(name: &str, url: &str) -> Result<Self> {
        let is_plain =
            name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
        if !(is_plain && (1..=LONGEST_NAME).contains(&name.len())) {
            let message = format!(
                "a coordinator's name is 1 to {LONGEST_NAME} ASCII letters, digits, `-` or `_`"
            );
            return Err(Error::new(ErrorKind::Configuration, message));
        }
        Ok(Self { prefix: format!("dm.{name}.").into(), decisions: Decisions::connect(url).await? })
    }

    /// Starts a global transaction, for sessions to join.
    pub fn begin(&self) -> GlobalTransaction {
        GlobalTransaction::new(
            format!("{}{}", self.prefix, Uuid::now_v7().simple()),
            self.decisions.clone(),
        )
    }

    /// This coordinator's branches that are prepared in `database`.
    pub async fn prepared(&self, database: &Database) -> Result<Vec<PreparedBranch>> {
        let mut branches = Vec::new();
        for name in self.names(database).await? {
            branches.push(PreparedBranch {
                decision: self.decisions.of(transaction_of(&name)).await?,
                name,
            });
        }
        Ok(branches)
    }

    /// Finishes each of those as it was decided, and gives the ones that it finished. Call it for
    /// each database at start-up, and after one has been out of reach.
    ///
    /// A transaction with no decision yet is rolled back. That is safe while other processes
    /// commit: one of theirs that is caught between its phases fails whole.
    pub async fn recover(&self, database: &Database) -> Result<Vec<PreparedBranch>> {
        let mut finished = Vec::new();
        for name in self.names(database).await? {
            let decision = self.decisions.record(transaction_of(&name), Decision::Rollback).await?;
            let finishing = finish(database, &name, decision);
            let was_prepared = match decision {
                // Its locks on cached entries may have lapsed long ago.
                Decision::Commit => database.cache().blocked(finishing).await?,
                Decision::Rollback => finishing.await?,
            };
            if was_prepared {
                finished.push(PreparedBranch { name, decision: Some(decision) });
            }
        }
        Ok(finished)
    }

    async fn names(&self, database: &Database) -> Result<Vec<String>> {
        let home = database.engine().pool.home(database.ambience()).await?;
        let mut names = home.finishing.prepared().await.map_err(Error::driver)?;
        names.retain(|name| name.starts_with(&*self.prefix));
        Ok(names)
    }
}

/// Finishes a branch, and says whether it was still prepared.
async fn finish(database: &Database, branch: &str, decision: Decision) -> Result<bool> {
    let home = database.engine().pool.home(database.ambience()).await?;
    let attempt = || home.finishing.finish_prepared(branch, decision == Decision::Commit);
    let outcome = match attempt().await {
        // Finishing twice does no harm, so a lost connection is worth another.
        Err(error) if error.kind() == driver::ErrorKind::OutcomeUnknown => attempt().await,
        outcome => outcome,
    };
    outcome.map_err(Error::driver)
}

fn transaction_of(branch: &str) -> &str {
    branch.rsplit_once('.').map_or(branch, |(transaction, _)| transaction)
}
