//! Sessions and queries that read history. The translator knows the audit tables; this only says
//! which moment is wanted.

mod functions;
mod revisions;
mod snapshots;

use dormouse_model::Audit;
use dormouse_sql::Value;

pub use self::functions::{FieldPath, changed, revision, revision_kind, revision_time};
pub use self::revisions::RevisionInfo;
pub use self::snapshots::Snapshot;
use crate::ambience::Ambience;
use crate::{Error, Result, Session};

impl Session {
    /// Opens another session, in which audited entities are as they were at `revision`.
    ///
    /// Its lookups, links, collections and queries all read history, for this session's tenant and
    /// with its filters. An entity that is not audited is read as it is now. It can neither write
    /// nor lock, and shares no entity with any other session or with a cache.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # #[derive(Entity)] #[orm(audited)] struct User { #[orm(id)] id: i64, name: String }
    /// # #[derive(Entity)] #[orm(audited)] struct Item { #[orm(id)] id: i64, seller: One<User> }
    /// # async fn f(s: &Session) -> dormouse::Result<()> {
    /// let mut past = s.as_of(12)?;
    /// let lamp = past.get::<Item>(7).await?;
    /// let seller = lamp.seller(&mut past).await?;
    /// println!("it was sold by {}", past[seller].name);
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// If nothing is audited.
    pub fn as_of(&self, revision: i64) -> Result<Self> {
        self.audit_model()?;
        let mut past = self.database.session();
        past.channel.ambience = self.channel.ambience.as_of(revision);
        past.channel.zone = self.channel.zone.clone();
        past.channel.replica = self.channel.replica;
        Ok(past)
    }

    fn audit_model(&self) -> Result<&Audit> {
        let audit = self.database.engine().mapping.audit();
        audit.ok_or_else(|| Error::misuse("no entity of this database is audited"))
    }
}

impl Ambience {
    /// The same, at `revision`.
    fn as_of(&self, revision: i64) -> Self {
        let mut past = self.clone();
        let surroundings = past.edit();
        (surroundings.scope.is_past, surroundings.revision) = (true, Some(Value::Int(revision)));
        past
    }

    /// Whether it sees history.
    #[inline]
    pub(crate) fn is_past(&self) -> bool {
        self.get().is_some_and(|it| it.scope.is_past)
    }

    /// Fails if it sees history, so that its session cannot do `what`.
    #[inline]
    pub(crate) fn check_present(&self, what: &str) -> Result<()> {
        if self.is_past() {
            return Err(Error::misuse(format!("a session as of a revision cannot {what}")));
        }
        Ok(())
    }
}
