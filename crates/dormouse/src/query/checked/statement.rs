//! What `hql!` gives: a statement that knows the type of its rows.

use std::fmt;
use std::time::Duration;

use super::Of;
use crate::query::{Cursor, Graph, Hql, Page, PageKey};
use crate::{Entity, FlushMode, FromRow, Lock, Result, Session, cache};

/// A statement that the compiler has checked, with its values bound, and whose rows are `R`s.
/// [`hql!`](macro@crate::hql) makes one.
///
/// It borrows nothing. To read its rows as another type, convert it into an [`Hql`].
#[must_use = "a statement does nothing until it is run"]
pub struct CheckedHql<R> {
    statement: Hql,
    row: Of<R>,
}

/// Takes the place of the rows in a [`CheckedHql`] that is an `update`, a `delete` or an `insert`.
#[derive(Debug)]
pub enum Bulk {}

/// `statement`, whose rows are `R`s.
pub fn checked<R>(statement: Hql, row: Of<R>) -> CheckedHql<R> {
    CheckedHql { statement, row }
}

/// Passes options on to the statement.
macro_rules! options {
    ($($name:ident($($parameter:ident: $ty:ty),*);)*) => {$(
        #[doc = concat!("See [`Hql::", stringify!($name), "`].")]
        pub fn $name(self, $($parameter: $ty),*) -> Self {
            Self { statement: self.statement.$name($($parameter),*), ..self }
        }
    )*};
}

impl<R> CheckedHql<R> {
    options! {
        flush_mode(mode: FlushMode);
        timeout(timeout: Duration);
        comment(text: impl Into<String>);
        optimizer_hint(text: impl Into<String>);
    }
}

impl<R: FromRow> CheckedHql<R> {
    options! {
        limit(rows: u64);
        offset(rows: u64);
        lock(lock: impl Into<Lock>);
        read_only();
        graph(graph: &Graph<impl Entity>);
        fetch_size(rows: u32);
        cached();
        cached_in(region: impl Into<String>);
        cache_mode(mode: cache::Mode);
    }

    /// All the rows. An entity that the session has already comes back as it is there.
    ///
    /// # Errors
    ///
    /// As for [`Query::all`](crate::query::Query::all).
    pub async fn all(self, session: &mut Session) -> Result<Vec<R>> {
        self.statement.all(session).await
    }

    /// See [`Query::one`](crate::query::Query::one).
    pub async fn one(self, session: &mut Session) -> Result<R> {
        self.statement.one(session).await
    }

    /// See [`Query::optional`](crate::query::Query::optional).
    pub async fn optional(self, session: &mut Session) -> Result<Option<R>> {
        self.statement.optional(session).await
    }

    /// Runs the query, and gives a cursor that hands out its rows in bounded memory.
    ///
    /// # Errors
    ///
    /// As for [`Query::all`](crate::query::Query::all).
    pub async fn stream(self, session: &mut Session) -> Result<Cursor<R>> {
        self.statement.stream(session).await
    }

    /// See [`Query::iterate`](crate::query::Query::iterate).
    pub async fn iterate(self, session: &mut Session) -> Result<Cursor<R>> {
        self.statement.iterate(session).await
    }

    /// See [`Query::page`](crate::query::Query::page).
    pub async fn page(
        self,
        session: &mut Session,
        size: u64,
        from: Option<&PageKey>,
    ) -> Result<Page<R>> {
        self.statement.page(session, size, from).await
    }

    /// The number of rows, whatever the limit and offset.
    ///
    /// # Errors
    ///
    /// As for [`Query::all`](crate::query::Query::all).
    pub async fn count(self, session: &mut Session) -> Result<u64> {
        self.statement.count(session).await
    }
}

impl CheckedHql<Bulk> {
    /// Runs the statement, and says how many entities it matched.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if it does not fit the mapping. It also fails if it would
    /// break a constraint, or if the flush before it fails.
    pub async fn execute(self, session: &mut Session) -> Result<u64> {
        self.statement.execute(session).await
    }
}

impl<R> From<CheckedHql<R>> for Hql {
    fn from(checked: CheckedHql<R>) -> Self {
        checked.statement
    }
}

impl<R> Clone for CheckedHql<R> {
    fn clone(&self) -> Self {
        checked(self.statement.clone(), self.row)
    }
}

/// Leaves out the bound values.
impl<R> fmt::Debug for CheckedHql<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("CheckedHql").field(&self.statement).finish()
    }
}
