//! The schema actions.

use std::fmt;

use dormouse_schema::describe;

use super::Engine;
use crate::{Error, ErrorKind, Result};

/// Creates, drops or validates the tables of a [`Database`](crate::Database)'s entities.
#[derive(Clone, Copy)]
pub struct Schema<'a>(pub(super) &'a Engine);

impl Schema<'_> {
    /// Creates every table, with its keys and indexes.
    ///
    /// # Errors
    ///
    /// If a statement fails, as when a table exists already. Nothing is left half made.
    pub async fn create(self) -> Result<()> {
        dormouse_schema::create(&describe(&self.0.mapping), &self.0.pool).await.map_err(convert)
    }

    /// Drops the mapped tables that exist, with their rows. Other tables stay.
    pub async fn drop(self) -> Result<()> {
        dormouse_schema::drop(&describe(&self.0.mapping), &self.0.pool).await.map_err(convert)
    }

    /// Checks that the database has each mapped table and column, and changes nothing.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Schema`], listing everything that is missing or has the wrong type.
    pub async fn validate(self) -> Result<()> {
        dormouse_schema::validate(&describe(&self.0.mapping), &self.0.pool).await.map_err(convert)
    }
}

fn convert(error: dormouse_schema::Error) -> Error {
    match error {
        dormouse_schema::Error::Database(error) => Error::driver(error),
        mismatch => Error::new(ErrorKind::Schema, mismatch),
    }
}

impl fmt::Debug for Schema<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").finish_non_exhaustive()
    }
}
