//! Runs the statements that change a schema, as safely as the database allows.

use dormouse_driver::Connection;

use crate::Error;
use crate::inspect::ask;

/// A transaction in which a schema can change. On MySQL each statement still commits by itself.
///
/// On SQLite it holds the write lock, and foreign keys are off until it ends: deferring them would
/// not keep a rebuilt table's children from being deleted. Such a connection is never lent again,
/// so a caller that is cancelled has only to drop it.
#[derive(Debug)]
pub struct Alteration<'c> {
    connection: &'c mut Connection,
    suspends_keys: bool,
}

impl<'c> Alteration<'c> {
    /// Begins one, on a connection that is in no transaction.
    ///
    /// # Errors
    ///
    /// If the database fails, or does not grant its lock in time.
    pub async fn begin(connection: &'c mut Connection) -> Result<Self, Error> {
        let can = connection.dialect().capabilities();
        let alteration = Self { connection, suspends_keys: !can.alter_foreign_keys };
        if alteration.suspends_keys {
            alteration.connection.close_on_drop();
            alteration.connection.execute_text("PRAGMA foreign_keys = OFF").await?;
        }
        if can.transactional_ddl {
            alteration.connection.begin();
        }
        if can.single_writer
            && let Err(error) = alteration.connection.lock_database().await
        {
            return Err(alteration.fail(error.into()).await);
        }
        Ok(alteration)
    }

    /// The connection, on which to run the statements.
    pub fn connection(&mut self) -> &mut Connection {
        self.connection
    }

    /// Commits it.
    ///
    /// # Errors
    ///
    /// [`Error::Mismatch`] if a row breaks a foreign key that was off, or else if the database
    /// fails. It is then rolled back.
    pub async fn commit(mut self) -> Result<(), Error> {
        match self.check_and_commit().await {
            Ok(()) => self.restore().await,
            Err(error) => Err(self.fail(error).await),
        }
    }

    /// Undoes it, if the database can.
    ///
    /// # Errors
    ///
    /// If the database fails to answer, which undoes it too.
    pub async fn rollback(self) -> Result<(), Error> {
        self.connection.rollback().await?;
        self.restore().await
    }

    async fn check_and_commit(&mut self) -> Result<(), Error> {
        if self.suspends_keys {
            let query = r#"SELECT "table", parent, CAST(count(*) AS text) FROM pragma_foreign_key_check
                GROUP BY 1, 2"#;
            let explain = |[table, parent, count]: [String; 3]| {
                format!("{count} row(s) of `{table}` would break its foreign key to `{parent}`")
            };
            let broken = ask(self.connection, query, Vec::new()).await?;
            Error::check(broken.into_iter().map(explain).collect())?;
        }
        Ok(self.connection.commit().await?)
    }

    async fn restore(self) -> Result<(), Error> {
        if self.suspends_keys {
            self.connection.execute_text("PRAGMA legacy_alter_table = OFF").await?;
            self.connection.execute_text("PRAGMA foreign_keys = ON").await?;
        }
        Ok(())
    }

    /// Ends it because of `error`, which a failure to roll back must not hide.
    async fn fail(self, error: Error) -> Error {
        let _ = self.rollback().await;
        error
    }
}

/// Runs `statements` in one [`Alteration`].
///
/// # Errors
///
/// [`Error::Database`], with its SQL, for the first that fails, and as for
/// [`commit`](Alteration::commit).
pub async fn apply(connection: &mut Connection, statements: &[String]) -> Result<(), Error> {
    if statements.is_empty() {
        return Ok(());
    }
    let mut alteration = Alteration::begin(connection).await?;
    for sql in statements {
        if let Err(error) = alteration.connection().execute_text(sql).await {
            return Err(alteration.fail(error.into()).await);
        }
    }
    alteration.commit().await
}
