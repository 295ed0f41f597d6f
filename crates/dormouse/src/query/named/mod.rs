//! Queries that are declared once, and run by their names.

mod declared;
#[cfg(feature = "xml")]
mod files;

use std::convert::identity;
use std::fmt;
use std::time::Duration;

use futures_util::future::BoxFuture;

use self::declared::Declared;
pub use self::declared::Nameable;
pub(crate) use self::declared::NamedQueries;
use super::arguments::Argument;
use super::bulk::BuiltChange;
use super::hints::{Hints, only_for_selects, options};
use super::output::{Gathered, RowType, Wanted, required};
use super::parameters::{Bindings, binders};
use super::path::fresh_variable;
use super::request::{AnyGraph, Request};
use super::{Bind, Chunks, Cursor, Graph, Page, PageKey, Parameters, Placeholder};
use crate::{Entity, Error, FlushMode, FromRow, Lock, Result, Session};

/// Starts a call of the query that has this `name`, be it HQL, built or native SQL.
///
/// An entity declares one with `#[orm(query(..))]`, a mapping file with `<query>` or `<sql-query>`,
/// and a program with [`Builder::named_query`](crate::Builder::named_query).
///
/// ```
/// # use dormouse::prelude::*;
/// #[derive(Entity)]
/// #[orm(query(name = "cheap", hql = "from Item where price < :most"))]
/// struct Item {
///     #[orm(id)]
///     id: i64,
///     price: i64,
/// }
///
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// let items: Vec<Ref<Item>> = dormouse::named_query("cheap").bind("most", 9).all(s).await?;
/// # Ok(()) }
/// ```
pub fn named_query(name: impl Into<String>) -> NamedQuery {
    let (bindings, limit, offset, hints, read_only, graphs) = Default::default();
    NamedQuery { name: name.into(), bindings, limit, offset, hints, read_only, graphs }
}

/// A call of a query by its name. [`named_query`] starts one.
///
/// What it is given takes the place of what was declared, for this call only. Each method does what
/// that of [`Hql`](super::Hql) does.
#[derive(Clone)]
#[must_use = "a query does nothing until it is run"]
pub struct NamedQuery {
    name: String,
    bindings: Bindings,
    pub(super) limit: Option<u64>,
    pub(super) offset: Option<u64>,
    hints: Hints,
    read_only: Option<bool>,
    pub(super) graphs: Vec<AnyGraph>,
}

impl NamedQuery {
    binders!();

    /// Gives at most `rows` rows.
    pub fn limit(self, rows: u64) -> Self {
        Self { limit: Some(rows), ..self }
    }

    /// Skips the first `rows` rows.
    pub fn offset(self, rows: u64) -> Self {
        Self { offset: Some(rows), ..self }
    }

    /// Locks the entities that it selects. Native SQL must take its own locks.
    pub fn lock(mut self, lock: impl Into<Lock>) -> Self {
        self.hints.lock = Some(lock.into());
        self
    }

    /// Makes the entities that it loads [read-only](Session::set_read_only).
    pub fn read_only(self) -> Self {
        Self { read_only: Some(true), ..self }
    }

    /// Leaves the entities that it loads writable, though it is declared read-only.
    pub fn writable(self) -> Self {
        Self { read_only: Some(false), ..self }
    }

    /// Whether it flushes first.
    pub fn flush_mode(mut self, mode: FlushMode) -> Self {
        self.hints.flush_mode = Some(mode);
        self
    }

    /// Stops it after this long.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.hints.timeout = Some(timeout);
        self
    }

    /// Loads what `graph` lists too, for the first `T` that each row holds. It must not be native
    /// SQL.
    pub fn graph<T: Entity>(mut self, graph: &Graph<T>) -> Self {
        self.graphs.push(AnyGraph::new(graph));
        self
    }

    options!(hints);

    /// All the rows.
    ///
    /// # Errors
    ///
    /// If no query has its name. Otherwise as for [`Query::all`](crate::query::Query::all).
    pub async fn all<R: FromRow>(self, session: &mut Session) -> Result<Vec<R>> {
        let rows = self.gather(RowType::of::<R>(), identity, session)?.await?;
        rows.all(session)
    }

    /// The only row.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all) and [`Query::one`](crate::query::Query::one).
    pub async fn one<R: FromRow>(self, session: &mut Session) -> Result<R> {
        required(self.optional(session).await?)
    }

    /// The only row, if there is one.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all) and [`Query::optional`](crate::query::Query::optional).
    pub async fn optional<R: FromRow>(self, session: &mut Session) -> Result<Option<R>> {
        let rows = self.gather(RowType::of::<R>(), Request::at_most_two, session)?.await?;
        rows.optional(session)
    }

    /// A cursor that hands out its rows in bounded memory.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all).
    pub async fn stream<R: FromRow>(self, session: &mut Session) -> Result<Cursor<R>> {
        self.spool(RowType::of::<R>(), session)?.await.map(Cursor::new)
    }

    /// A cursor over a query for only ids. It must not be native SQL.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all).
    pub async fn iterate<R: FromRow>(self, session: &mut Session) -> Result<Cursor<R>> {
        let request = self.request(self.called(session)?, &R::wanted(), session)?.of_ids()?;
        request.spool(RowType::of::<R>(), session).await.map(Cursor::new)
    }

    /// One page of its rows. It must not be native SQL.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all).
    pub async fn page<R: FromRow>(
        self,
        session: &mut Session,
        size: u64,
        from: Option<&PageKey>,
    ) -> Result<Page<R>> {
        self.request(self.called(session)?, &R::wanted(), session)?.page(size, from, session).await
    }

    /// The number of rows. It must not be native SQL.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all).
    pub async fn count(self, session: &mut Session) -> Result<u64> {
        self.request(self.called(session)?, &Wanted::Any, session)?.count(session).await
    }

    /// Runs a statement that gives no rows, and says how many it matched.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all).
    pub async fn execute(self, session: &mut Session) -> Result<u64> {
        match self.called(session)? {
            Declared::Hql(hql) => hql.execute(session).await,
            Declared::Sql(sql) => sql.execute(session).await,
            Declared::Change(built) => self.change(*built)?.execute(session).await,
            Declared::Built(_) => Err(self.refusal("is a select; run it for its rows")),
        }
    }

    /// Puts its arguments and options in place of those that were declared.
    pub(super) fn put_over(&self, bindings: &mut Bindings, hints: &mut Hints) {
        bindings.extend(&self.bindings);
        let read_only = self.read_only.unwrap_or(hints.read_only);
        *hints = Hints { read_only, ..self.hints.or(hints) };
    }

    /// Its rows. Unless it is native SQL, what is run is what `adapt` makes of it.
    fn gather<'s>(
        &self,
        row: RowType,
        adapt: fn(Request) -> Request,
        session: &'s mut Session,
    ) -> Result<BoxFuture<'s, Result<Gathered>>> {
        Ok(match self.called(session)? {
            Declared::Sql(sql) => sql.gather(row, session),
            query => adapt(self.request(query, &row.wanted(), session)?).gather(row, session),
        })
    }

    fn spool<'s>(
        &self,
        row: RowType,
        session: &'s mut Session,
    ) -> Result<BoxFuture<'s, Result<Chunks>>> {
        Ok(match self.called(session)? {
            Declared::Sql(sql) => sql.spool(row, session),
            query => self.request(query, &row.wanted(), session)?.spool(row, session),
        })
    }

    /// The declared query. If that is a text, it has the terms of this call.
    fn called(&self, session: &Session) -> Result<Declared> {
        Ok(match session.database.engine().queries.get(&self.name)?.clone() {
            Declared::Hql(hql) => Declared::Hql(hql.called(self)),
            Declared::Sql(_) if self.hints.lock.is_some() => {
                return Err(self.refusal("is native SQL, which takes its own locks"));
            }
            Declared::Sql(_) if !self.graphs.is_empty() => {
                return Err(self.refusal("is native SQL, which takes no graph"));
            }
            Declared::Sql(sql) => Declared::Sql(sql.called(self)),
            built @ (Declared::Built(_) | Declared::Change(_)) => built,
        })
    }

    fn request(&self, query: Declared, wanted: &Wanted, session: &Session) -> Result<Request> {
        let mut request = match query {
            Declared::Hql(hql) => return hql.request(wanted, session),
            Declared::Sql(_) => return Err(self.refusal("is native SQL, which cannot be run so")),
            Declared::Change(_) => return Err(self.refusal("gives no rows; run it with `execute`")),
            Declared::Built(build) => build(session)?,
        };
        let mut bindings = Bindings::default();
        self.put_over(&mut bindings, &mut request.hints);
        request.select = bindings.fill(|fill| request.select.replaced(fresh_variable, fill))?;
        request.graphs.extend_from_slice(&self.graphs);
        let select = &mut request.select;
        select.limit = self.limit.map(Argument::count).or(select.limit.take());
        select.offset = self.offset.map(Argument::count).or(select.offset.take());
        Ok(request)
    }

    /// `built`, with the terms of this call.
    fn change(&self, mut built: BuiltChange) -> Result<BuiltChange> {
        only_for_selects([
            (self.limit.or(self.offset).is_some(), "a limit or an offset"),
            (!self.graphs.is_empty(), "a graph"),
        ])?;
        let mut bindings = Bindings::default();
        self.put_over(&mut bindings, &mut built.hints);
        built.change = bindings.fill(|fill| built.change.replaced(fresh_variable, fill))?;
        Ok(built)
    }

    fn refusal(&self, why: &str) -> Error {
        Error::query(format!("the query `{}` {why}", self.name))
    }
}

/// Leaves out the bound values.
impl fmt::Debug for NamedQuery {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NamedQuery").field("name", &self.name).finish_non_exhaustive()
    }
}
