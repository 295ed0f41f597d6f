//! The handles whose sessions have roles.

use std::sync::Arc;

use super::Database;
use crate::grants::Rights;

impl Database {
    /// The same database, with sessions that may do what `roles` have been
    /// [granted](crate::Builder::grant), in place of any roles that it had. Its tenant stays.
    ///
    /// A role that has no grant gives nothing. If [security](crate::Builder::security) is off,
    /// roles have no effect.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// use dormouse::Actions;
    ///
    /// #[derive(Entity)]
    /// struct Note {
    ///     #[orm(id)]
    ///     id: i64,
    /// }
    ///
    /// # #[tokio::main] async fn main() -> dormouse::Result<()> {
    /// let builder = Database::builder("sqlite::memory:").entity::<Note>();
    /// let db = builder.grant::<Note>("reader", Actions::READ).connect().await?;
    /// db.schema().create().await?;
    ///
    /// let mut s = db.with_roles(["reader"]).session();
    /// assert_eq!(Note::query().count(&mut s).await?, 0);
    /// s.persist(Note { id: 1 })?;
    /// assert_eq!(s.commit().await.unwrap_err().kind(), ErrorKind::Forbidden);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn with_roles(&self, roles: impl IntoIterator<Item: Into<String>>) -> Self {
        self.with_named_roles(roles.into_iter().map(Into::into).collect())
    }

    /// The same database, with sessions that no grant binds, for the application's own work. Its
    /// tenant stays.
    #[must_use]
    pub fn unrestricted(&self) -> Self {
        Self(Arc::clone(&self.0), self.1.unrestricted())
    }

    pub(super) fn with_named_roles(&self, roles: Vec<String>) -> Self {
        let mut database = self.clone();
        if let Some(policy) = &self.0.grants {
            database.1.edit().rights = Some(Rights::new(policy, roles));
        }
        database
    }
}
