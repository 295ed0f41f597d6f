//! The lock of the migrations, for other work that changes a schema.

use std::fmt;
use std::sync::Arc;

use dormouse_driver::{Connection, Pool};

use super::error::Result;
use super::turn::{Busy, Turn};
use super::{Progress, Settings};

/// A connection on which to change a schema while no other process does.
pub struct Alone(Held);

enum Held {
    Turn(Box<Turn>),
    /// There is nothing to lock, as when the URL names no database.
    Nothing(Box<Connection>),
}

impl Alone {
    /// Waits until no other process is updating or migrating the database.
    ///
    /// # Errors
    ///
    /// If the database fails, or is SQLite and another writer keeps its lock for too long.
    pub async fn wait(pool: &Pool) -> Result<Self, crate::Error> {
        let error = match take_turn(pool).await {
            Ok(turn) => return Ok(Self(Held::Turn(Box::new(turn)))),
            Err(error) => error,
        };
        let reason = error.to_string();
        if let Some(cause) = error.into_cause() {
            return Err(cause.into());
        }
        tracing::warn!(target: "dormouse::schema", "changing the schema with no lock: {reason}");
        Ok(Self(Held::Nothing(Box::new(pool.acquire().await?))))
    }

    /// Runs `statements` so that all take effect or none does, if the database can.
    ///
    /// # Errors
    ///
    /// As for [`apply`](crate::diff::apply). The lock is still held.
    pub async fn apply(&mut self, statements: &[String]) -> Result<(), crate::Error> {
        let connection = self.connection();
        if !connection.is_in_transaction() {
            return crate::diff::apply(connection, statements).await;
        }
        connection.savepoint(0).await?;
        for sql in statements {
            if let Err(error) = connection.execute_text(sql).await {
                // If this fails, so does all that follows.
                let _ = connection.rollback_to_savepoint(0).await;
                return Err(error.into());
            }
        }
        Ok(connection.release_savepoint(0).await?)
    }

    /// Lets go of the lock. Until then, what was applied may not have been committed.
    ///
    /// # Errors
    ///
    /// If the commit fails.
    pub async fn finish(mut self) -> Result<(), crate::Error> {
        let connection = self.connection();
        if connection.is_in_transaction() {
            connection.commit().await?;
        }
        Ok(())
    }

    /// The connection. It is in a transaction only behind a pooler, where that holds the lock.
    pub fn connection(&mut self) -> &mut Connection {
        match &mut self.0 {
            Held::Turn(turn) => &mut turn.connection,
            Held::Nothing(connection) => connection,
        }
    }
}

impl fmt::Debug for Alone {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Alone").finish_non_exhaustive()
    }
}

async fn take_turn(pool: &Pool) -> Result<Turn> {
    let announce = |_: Progress<'_>| {
        tracing::info!(target: "dormouse::schema", "waiting for another process to change the schema");
    };
    let settings = Settings { observer: Some(Arc::new(announce)), ..Settings::default() };
    let mut turn = Turn::take_as(pool, &settings.table, &settings, Busy::Fails).await?;
    // Behind a pooler that would take a second connection, which the pool may not have.
    if !pool.options().transaction_pooling {
        turn.leave_transaction(pool).await?;
    }
    Ok(turn)
}
