//! Queries whose rows are reshaped in Rust.

use std::fmt;
use std::sync::Arc;

use super::output::{at_most_one, required};
use super::{FromRow, Query};
use crate::{Result, Session};

type Transformer<R, U> = dyn Fn(Vec<R>, &Session) -> Vec<U> + Send + Sync;

/// A query whose rows, which are `R`s, are made into `U`s once they are read.
/// [`Query::map`] and [`Query::transform`] make one.
#[must_use = "a query does nothing until it is run"]
pub struct Transformed<T, R, U> {
    query: Query<T, R>,
    transformer: Arc<Transformer<R, U>>,
    /// Whether it gives one row for each that it is given.
    keeps_count: bool,
}

impl<T, R: FromRow> Query<T, R> {
    /// Gives what `each` makes of each row. The session is there to read the row's handles.
    pub fn map<U: 'static>(
        self,
        each: impl Fn(R, &Session) -> U + Send + Sync + 'static,
    ) -> Transformed<T, R, U> {
        let all = self.transform(move |rows, s| rows.into_iter().map(|row| each(row, s)).collect());
        Transformed { keeps_count: true, ..all }
    }

    /// Gives what `all` makes of the list of rows, which may be a longer or a shorter one.
    pub fn transform<U: 'static>(
        self,
        all: impl Fn(Vec<R>, &Session) -> Vec<U> + Send + Sync + 'static,
    ) -> Transformed<T, R, U> {
        Transformed { query: self, transformer: Arc::new(all), keeps_count: false }
    }
}

impl<T, R: FromRow, U> Transformed<T, R, U> {
    /// All the rows, transformed.
    ///
    /// # Errors
    ///
    /// As for [`Query::all`](crate::query::Query::all).
    pub async fn all(self, session: &mut Session) -> Result<Vec<U>> {
        let rows = self.query.all(session).await?;
        Ok((self.transformer)(rows, session))
    }

    /// See [`Query::one`]. It is the transformed rows that are counted.
    pub async fn one(self, session: &mut Session) -> Result<U> {
        required(self.optional(session).await?)
    }

    /// See [`Query::optional`].
    pub async fn optional(mut self, session: &mut Session) -> Result<Option<U>> {
        if self.keeps_count {
            self.query = self.query.at_most_two();
        }
        at_most_one(self.all(session).await?)
    }
}

impl<T, R, U> Clone for Transformed<T, R, U> {
    fn clone(&self) -> Self {
        Self { query: self.query.clone(), transformer: Arc::clone(&self.transformer), ..*self }
    }
}

impl<T, R, U> fmt::Debug for Transformed<T, R, U> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Transformed").field(&self.query).finish()
    }
}
