//! Queries over unrelated entities that share a base.

use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;
use std::time::Duration;

use dormouse_hql::{Range, Select};

use super::arguments::Argument;
use super::hints::{Hints, options};
use super::output::{RowType, required};
use super::path::{Steps, StructPath, fresh_variable};
use super::request::{AnyGraph, Request};
use super::sources::Slot;
use super::{
    Column, Counterpart, Cursor, Graph, Page, PageKey, Param, Path, Predicate, Query, Selection,
    SortKeys,
};
use crate::load::Goal;
use crate::{AnyRef, Embeddable, Entity, FlushMode, Lock, LockMode, Result, Session};

/// A query over all the entities that have `B` as a `base`, which its clauses can speak of.
/// [`Embeddable::query`] starts one.
///
/// One statement filters, sorts and pages them all together, and one more for each type among the
/// rows loads those that the session lacks.
#[must_use = "a query does nothing until it is run"]
pub struct GroupQuery<B> {
    select: Select<Argument>,
    hints: Hints,
    graphs: Vec<AnyGraph>,
    base: PhantomData<fn() -> B>,
}

impl<B: Embeddable> GroupQuery<B> {
    pub(crate) fn new() -> Self {
        Self {
            select: Select::new(fresh_variable(), Range::Group(type_name::<B>().into())),
            hints: Hints::default(),
            graphs: Vec::new(),
            base: PhantomData,
        }
    }

    /// See [`Query::filter`].
    pub fn filter(mut self, condition: impl FnOnce(Path<B>) -> Predicate) -> Self {
        self.select.filter.push(condition(self.root()).0);
        self
    }

    /// See [`Query::order_by`].
    pub fn order_by<K: SortKeys>(mut self, keys: impl FnOnce(Path<B>) -> K) -> Self {
        keys(self.root()).append_to(&mut self.select.order_by);
        self
    }

    /// Gives at most `rows` entities.
    pub fn limit(mut self, rows: u64) -> Self {
        self.select.limit = Some(Argument::count(rows));
        self
    }

    /// Skips the first `rows` entities.
    pub fn offset(mut self, rows: u64) -> Self {
        self.select.offset = Some(Argument::count(rows));
        self
    }

    /// Gives `items` for each entity, in place of the entity. They are of the base, and an
    /// aggregate of them spans all the types.
    pub fn select<S: Selection>(
        self,
        items: impl FnOnce(Path<B>) -> S,
    ) -> Query<Column<B>, S::Row> {
        let items = items(self.root());
        let mut query =
            Query::<Column<B>, B>::over(self.select, [Slot { source: 0, step: None }], None);
        query.hints = self.hints;
        if !self.graphs.is_empty() {
            query = query.failing("a query that selects the items of a base takes no graph");
        }
        query.select(|_| items)
    }

    /// See [`Query::bind`].
    pub fn bind<P: ?Sized>(mut self, parameter: Param<P>, value: impl Counterpart<P>) -> Self {
        parameter.bind_in(&mut self.select, value.into_counterpart());
        self
    }

    /// [Locks](Session::lock) its entities once it has found them, with a statement for each type.
    /// So the lock cannot skip rows.
    pub fn lock(mut self, lock: impl Into<Lock>) -> Self {
        self.hints.lock = Some(lock.into()).filter(|lock| lock.mode != LockMode::None);
        self
    }

    /// Loads what `graph` lists for those of its entities that are `T`s.
    pub fn graph<T: Entity>(mut self, graph: &Graph<T>) -> Self {
        self.graphs.push(AnyGraph::new(graph));
        self
    }

    /// See [`Query::read_only`].
    pub fn read_only(mut self) -> Self {
        self.hints.read_only = true;
        self
    }

    /// See [`Query::flush_mode`].
    pub fn flush_mode(mut self, mode: FlushMode) -> Self {
        self.hints.flush_mode = Some(mode);
        self
    }

    /// See [`Query::timeout`].
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.hints.timeout = Some(timeout);
        self
    }

    options!(hints);

    /// All the entities.
    ///
    /// # Errors
    ///
    /// As for [`Query::all`](crate::query::Query::all).
    pub async fn all(self, session: &mut Session) -> Result<Vec<AnyRef>> {
        self.request().gather(RowType::of::<AnyRef>(), session).await?.all(session)
    }

    /// See [`Query::one`].
    pub async fn one(self, session: &mut Session) -> Result<AnyRef> {
        required(self.optional(session).await?)
    }

    /// See [`Query::optional`].
    pub async fn optional(self, session: &mut Session) -> Result<Option<AnyRef>> {
        let request = self.request().at_most_two();
        request.gather(RowType::of::<AnyRef>(), session).await?.optional(session)
    }

    /// Runs the query, and gives a cursor that loads its entities as it comes to them.
    ///
    /// # Errors
    ///
    /// As for [`Query::all`](crate::query::Query::all).
    pub async fn stream(self, session: &mut Session) -> Result<Cursor<AnyRef>> {
        self.request().spool(RowType::of::<AnyRef>(), session).await.map(Cursor::new)
    }

    /// See [`Query::page`]. Its order must tell apart entities of different types too.
    pub async fn page(
        self,
        session: &mut Session,
        size: u64,
        from: Option<&PageKey>,
    ) -> Result<Page<AnyRef>> {
        self.request().page(size, from, session).await
    }

    /// The number of entities, whatever the limit and offset.
    ///
    /// # Errors
    ///
    /// As for [`Query::all`](crate::query::Query::all).
    pub async fn count(self, session: &mut Session) -> Result<u64> {
        self.request().count(session).await
    }

    fn request(self) -> Request {
        let Self { select, hints, graphs, .. } = self;
        Request { select, goal: Goal::Rows, hints, graphs, text: None }
    }

    fn root(&self) -> Path<B> {
        StructPath::new(Steps::at(self.select.variable()))
    }
}

impl<B> Clone for GroupQuery<B> {
    fn clone(&self) -> Self {
        let (hints, graphs) = (self.hints.clone(), self.graphs.clone());
        Self { select: self.select.clone(), hints, graphs, base: PhantomData }
    }
}

/// Leaves out the clauses, which hold bound values.
impl<B> fmt::Debug for GroupQuery<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("GroupQuery").field("base", &type_name::<B>()).finish_non_exhaustive()
    }
}
