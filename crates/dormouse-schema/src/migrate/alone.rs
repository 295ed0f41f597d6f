//! The lock of the migrations, for other work that changes a schema.

use std::fmt;
use std::sync::Arc;

use dormouse_driver::{Connection, Pool};

use super::error::Result;
use super::turn::Turn;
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
    /// If the database fails.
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

    /// The connection, which is in no transaction.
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
    let mut turn = Turn::take(pool, &settings.table, &settings).await?;
    turn.leave_transaction(pool).await?;
    Ok(turn)
}
