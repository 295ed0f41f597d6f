//! The typed builder.

use std::fmt;
use std::marker::PhantomData;
use std::time::Duration;

use dormouse_hql::{self as hql, Range, Select};
use dormouse_model::EntityId;

use super::arguments::{Argument, Datum};
use super::collection::exists;
use super::hints::Hints;
use super::output::{at_most_one, finish, required};
use super::path::{Steps, StructPath, fresh_variable, invalid, root};
use super::{
    Cursor, Detached, Expr, FromRow, Graph, ManyPath, Node, Path, Paths, Predicate, Selection,
    SortKeys,
};
use crate::load::{Collector, Goal};
use crate::{Entity, Error, FlushMode, Lock, Ref, Result, Session};

/// A query over the entity `T`, whose rows are `R`s. [`Entity::query`] starts one.
///
/// A query is a value: it needs no session until it is run, and can be cloned and built on. Running
/// it first flushes any pending changes that could affect its result.
#[must_use = "a query does nothing until it is run"]
pub struct Query<T: Entity, R = Ref<T>> {
    pub(super) select: Select<Argument>,
    graph: Graph<T>,
    pub(super) hints: Hints,
    types: PhantomData<fn() -> (T, R)>,
}

impl<T: Entity> Query<T> {
    pub(crate) fn new() -> Self {
        let variable = fresh_variable();
        let mut select = Select::new(variable, Range::Entity(T::NAME.into()));
        select.items.push(Node::Path(variable.into()).into());
        Self { select, graph: Graph::new(), hints: Hints::default(), types: PhantomData }
    }

    /// Gives plain values that the session does not track, in place of handles.
    ///
    /// Each is an owned tree, with the links named in [`fetch`](Self::fetch).
    pub fn detached(self) -> Detached<T> {
        Detached(self)
    }
}

impl<T: Entity, R> Query<T, R> {
    /// Keeps the rows that meet `condition`, as well as any earlier ones.
    pub fn filter(mut self, condition: impl FnOnce(Path<T>) -> Predicate) -> Self {
        self.select.filter.push(condition(self.root()).0);
        self
    }

    /// Sorts by `keys`, after any earlier ones.
    pub fn order_by<K: SortKeys>(mut self, keys: impl FnOnce(Path<T>) -> K) -> Self {
        keys(self.root()).append_to(&mut self.select.order_by);
        self
    }

    /// Loads the links that `paths` names with the result.
    ///
    /// To-one links are joined, and each collection takes one more `SELECT`. No row is dropped or
    /// repeated, and each collection is whole.
    pub fn fetch<P: Paths>(mut self, paths: impl FnOnce(Path<T>) -> P) -> Self {
        let mut steps = Vec::new();
        paths(self.root()).append_to(&mut steps);
        for path in steps.into_iter().map(Steps::path) {
            match path {
                Ok(path) => self.select.fetch.push(path),
                Err(error) => self.select.filter.push(invalid(error)),
            }
        }
        self
    }

    /// Loads what `graph` lists with the result, as [`fetch`](Self::fetch) does.
    pub fn graph(mut self, graph: &Graph<T>) -> Self {
        self.graph.extend(graph);
        self
    }

    /// Keeps to the members of one owner's collection, which is not loaded or changed by that.
    ///
    /// Unless the query is sorted or selects something else, they come in the collection's own
    /// order.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # #[derive(Entity)] struct Bid { #[orm(id)] id: i64, amount: i64, item: One<Item> }
    /// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, #[orm(mapped_by = item)] bids: Many<Bid> }
    /// # async fn f(s: &mut Session, lamp: Ref<Item>) -> dormouse::Result<()> {
    /// let bids = Bid::query().within(lamp, |i| i.bids());
    /// let best = bids.order_by(|b| b.amount().desc()).limit(3).all(s).await?;
    /// # Ok(()) }
    /// ```
    pub fn within<O: Entity>(
        mut self,
        owner: Ref<O>,
        collection: impl FnOnce(Path<O>) -> ManyPath<T>,
    ) -> Self {
        let owner = Argument::One(Datum::Entity(Ref::raw(owner)), None);
        let range = match (collection(root::<O>()).0.path(), &self.select.from[0].range) {
            (_, Range::Collection(..)) => {
                Err(Error::query("a query can be `within` only one collection"))
            }
            (path, _) => path.map(|path| Range::Collection(O::NAME.into(), path.steps, owner)),
        };
        match range {
            Ok(range) => self.select.from[0].range = range,
            Err(error) => self.select.filter.push(invalid(error)),
        }
        self
    }

    /// Gives `items` for each row, in place of the entity.
    pub fn select<S: Selection>(mut self, items: impl FnOnce(Path<T>) -> S) -> Query<T, S::Row> {
        let mut nodes = Vec::new();
        items(self.root()).append_to(&mut nodes);
        self.select.items = nodes.into_iter().map(Into::into).collect();
        Query { select: self.select, graph: self.graph, hints: self.hints, types: PhantomData }
    }

    /// Makes one row of those that have equal `keys`.
    pub fn group_by<S: Selection>(mut self, keys: impl FnOnce(Path<T>) -> S) -> Self {
        keys(self.root()).append_to(&mut self.select.group_by);
        self
    }

    /// Keeps the groups that meet `condition`.
    pub fn having(mut self, condition: impl FnOnce(Path<T>) -> Predicate) -> Self {
        self.select.having.push(condition(self.root()).0);
        self
    }

    /// Gives equal rows once.
    pub fn distinct(mut self) -> Self {
        self.select.distinct = true;
        self
    }

    /// Gives at most `rows` rows.
    pub fn limit(mut self, rows: u64) -> Self {
        self.select.limit = Some(Argument::count(rows));
        self
    }

    /// Skips the first `rows` rows.
    pub fn offset(mut self, rows: u64) -> Self {
        self.select.offset = Some(Argument::count(rows));
        self
    }

    /// [Locks](Session::lock) the entities that it selects, or else the rows of `T` that it reads.
    /// What it fetches is loaded afterwards, and is not locked.
    pub fn lock(mut self, lock: impl Into<Lock>) -> Self {
        self.hints.lock = Some(lock.into());
        self
    }

    /// Makes the entities that it loads [read-only](Session::set_read_only). Those that the session
    /// has already stay as they are.
    pub fn read_only(mut self) -> Self {
        self.hints.read_only = true;
        self
    }

    /// Whether it flushes first, in place of the session's mode.
    pub fn flush_mode(mut self, mode: FlushMode) -> Self {
        self.hints.flush_mode = Some(mode);
        self
    }

    /// Stops it after this long, with [`Timeout`](crate::ErrorKind::Timeout). The transaction's own
    /// limit holds too.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.hints.timeout = Some(timeout);
        self
    }

    /// The condition that this query has a row. It may use the paths of the query that it is put
    /// in.
    pub fn exists(mut self) -> Predicate {
        if self.hints != Hints::default() {
            return Expr::new(invalid(Error::query(
                "a subquery has no lock, timeout or mode of its own",
            )));
        }
        self.select.items.clear();
        Expr::new(exists(self.select))
    }

    /// The number of rows, whatever the limit and offset.
    pub async fn count(mut self, session: &mut Session) -> Result<u64> {
        self.resolve_hints(session)?;
        if self.hints.lock.is_some() {
            return Err(Error::query("a count cannot lock"));
        }
        let collector = Collector::new(<u64 as FromRow>::read);
        let mut counted = session.run(&self.select, Goal::Count, self.hints, collector).await?;
        required(counted.take_values().pop())
    }

    /// Asks for no more rows than it takes to tell one from several.
    pub(super) fn at_most_two(mut self) -> Self {
        self.select.limit.get_or_insert_with(|| Argument::count(2));
        self
    }

    /// Makes fetches of its graph, and says what its rows are then wanted as.
    pub(super) fn resolve_graph(&mut self, session: &Session) -> Result<Goal> {
        let entity = self.resolve_hints(session)?;
        for steps in self.graph.paths(&session.database.engine().mapping, entity)? {
            self.select.fetch.push(hql::Path { variable: self.select.variable(), ..steps.path()? });
        }
        Ok(if self.graph.is_exclusive() { Goal::BareRows } else { Goal::Rows })
    }

    fn resolve_hints(&mut self, session: &Session) -> Result<EntityId> {
        let mapping = &session.database.engine().mapping;
        let entity = session.entity_of::<T>()?;
        if mapping[entity].name != T::NAME && matches!(self.select.from[0].range, Range::Entity(_))
        {
            self.select.from[0].range = Range::Entity(mapping[entity].name.clone().into());
        }
        self.hints.on(&mapping[entity]).map(|hints| self.hints = hints).map(|()| entity)
    }

    fn root(&self) -> Path<T> {
        StructPath::new(Steps::at(self.select.variable()))
    }
}

impl<T: Entity, R: FromRow> Query<T, R> {
    /// All the rows. An entity that the session has already comes back as it is there.
    pub async fn all(mut self, session: &mut Session) -> Result<Vec<R>> {
        let goal = self.resolve_graph(session)?;
        let admitted = session.run(&self.select, goal, self.hints, Collector::new(R::read)).await?;
        finish(admitted, &session.store)
    }

    /// The only row.
    ///
    /// # Errors
    ///
    /// [`NotFound`](crate::ErrorKind::NotFound) if there is none, and
    /// [`TooManyRows`](crate::ErrorKind::TooManyRows) if there are several.
    pub async fn one(self, session: &mut Session) -> Result<R> {
        required(self.optional(session).await?)
    }

    /// Like [`one`](Self::one), but gives `None` if there is no row.
    pub async fn optional(self, session: &mut Session) -> Result<Option<R>> {
        at_most_one(self.at_most_two().all(session).await?)
    }

    /// Runs the query, and gives a cursor that hands out its rows in bounded memory.
    pub async fn stream(mut self, session: &mut Session) -> Result<Cursor<R>> {
        let goal = self.resolve_graph(session)?;
        let chunks = session.spool(&self.select, goal, self.hints).await?;
        Ok(Cursor::new(chunks))
    }
}

impl<T: Entity, R> Clone for Query<T, R> {
    fn clone(&self) -> Self {
        Self {
            select: self.select.renamed(fresh_variable),
            graph: self.graph.clone(),
            hints: self.hints,
            types: PhantomData,
        }
    }
}

/// Leaves out the clauses, which hold bound values.
impl<T: Entity, R> fmt::Debug for Query<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("entity", &T::NAME).finish_non_exhaustive()
    }
}
