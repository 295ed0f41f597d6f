//! The record of how each global transaction ends.

use crate::{Database, Entity, ErrorKind, Result};

/// How a global transaction ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Decision {
    /// Every branch commits.
    Commit,
    /// Every branch rolls back.
    Rollback,
}

/// A row of the record. Its table and columns are a part of the stored format.
#[derive(Debug, Entity)]
#[orm(table = "dormouse_decisions")]
struct Decided {
    #[orm(id, length = 64)]
    id: String,
    commits: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Decisions(Database);

impl Decisions {
    pub(super) async fn connect(url: &str) -> Result<Self> {
        let database = Database::builder(url).entity::<Decided>().connect().await?;
        let schema = database.schema();
        if schema.validate().await.is_err()
            && let Err(error) = schema.create().await
        {
            // Another process may have been quicker.
            schema.validate().await.map_err(|_| error)?;
        }
        Ok(Self(database))
    }

    pub(super) async fn of(&self, transaction: &str) -> Result<Option<Decision>> {
        let found = self.0.stateless_session().find::<Decided>(transaction).await?;
        Ok(found.map(|it| if it.commits { Decision::Commit } else { Decision::Rollback }))
    }

    /// Records `decision` unless there is one already, and gives the one that stands.
    pub(super) async fn record(&self, transaction: &str, decision: Decision) -> Result<Decision> {
        loop {
            let mut session = self.0.session();
            session.persist(Decided {
                id: transaction.to_owned(),
                commits: decision == Decision::Commit,
            })?;
            match session.commit().await {
                Err(error) if error.kind() == ErrorKind::UniqueViolation => {}
                outcome => return outcome.map(|()| decision),
            }
            // It may have been forgotten in between, once all its branches were finished.
            if let Some(standing) = self.of(transaction).await? {
                return Ok(standing);
            }
        }
    }

    /// Drops the decision to commit a transaction, all of whose branches are finished.
    pub(super) async fn forget(&self, transaction: &str) -> Result<()> {
        let mut session = self.0.session();
        session.remove_detached(Decided { id: transaction.to_owned(), commits: true }).await?;
        session.commit().await
    }
}
