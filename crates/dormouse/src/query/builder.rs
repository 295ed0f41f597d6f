//! The typed builder.

use std::any::TypeId;
use std::fmt;
use std::marker::PhantomData;
use std::time::Duration;

use dormouse_hql::{Range, Select, Variable};
use smallvec::SmallVec;

use super::arguments::{Argument, Datum};
use super::hints::Hints;
use super::mode::Direct;
use super::path::{Steps, fresh_variable, invalid, root};
use super::projection::Projection;
use super::results::Erased;
use super::sources::Slot;
use super::{
    Detached, FromRow, Graph, ManyPath, Path, Paths, Predicate, Selection, SortKeys, Source,
};
use crate::{Entity, Error, FlushMode, Lock, Record, Ref};

/// A query over `T`, whose rows are `R`s. [`Entity::query`] starts one over an entity, and after a
/// join `T` is another [`Source`].
///
/// A query is a value: it needs no session until it is run, and can be cloned and built on. Running
/// it first flushes any pending changes that could affect its result.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Default, Entity)] struct Item { #[orm(id, generated)] id: i64, price: i64 }
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// let cheap = Item::query().filter(|i| i.price().lt(100));
/// let total: u64 = cheap.clone().count(s).await?;
/// let first: Vec<Ref<Item>> = cheap.order_by(|i| i.price()).limit(20).all(s).await?;
/// # Ok(()) }
/// ```
#[must_use = "a query does nothing until it is run"]
pub struct Query<T, R = Ref<T>> {
    pub(super) select: Select<Argument>,
    /// Where each of the paths that its closures get starts.
    pub(super) slots: SmallVec<[Slot; 1]>,
    /// The type and name of its root, if that is an entity.
    pub(super) root: Option<(TypeId, &'static str)>,
    /// What to load for that, whatever its type.
    pub(super) graph: Graph<Record>,
    pub(super) hints: Hints,
    /// Whether only the model can tell if its items fit an `R`.
    pub(super) is_untyped: bool,
    types: PhantomData<fn() -> (T, R)>,
}

impl<T: Entity> Query<T> {
    pub(crate) fn new() -> Self {
        let select = Select::new(fresh_variable(), Range::Entity(T::NAME.into()));
        Self::over(select, [Slot { source: 0, step: None }], <T as Source>::entity())
    }

    /// Gives plain values that the session does not track, in place of handles.
    ///
    /// Each is an owned tree, with the links named in [`fetch`](Self::fetch).
    pub fn detached(self) -> Detached<T> {
        Detached(self)
    }
}

impl<T: Source, R> Query<T, R> {
    /// Keeps the rows that meet `condition`, as well as any earlier ones.
    pub fn filter(mut self, condition: impl FnOnce(T::Paths<Direct>) -> Predicate) -> Self {
        self.select.filter.push(condition(self.paths()).0);
        self
    }

    /// Sorts by `keys`, after any earlier ones.
    pub fn order_by<K: SortKeys>(mut self, keys: impl FnOnce(T::Paths<Direct>) -> K) -> Self {
        keys(self.paths()).append_to(&mut self.select.order_by);
        self
    }

    /// Loads the links that `paths` names with the result.
    ///
    /// To-one links are joined, and each collection takes one more `SELECT`. No row is dropped or
    /// repeated, and each collection is whole.
    pub fn fetch<P: Paths>(mut self, paths: impl FnOnce(T::Paths<Direct>) -> P) -> Self {
        let mut steps = Vec::new();
        paths(self.paths()).append_to(&mut steps);
        for path in steps.into_iter().map(Steps::path) {
            match path {
                Ok(path) => self.select.fetch.push(path),
                Err(error) => self.select.filter.push(invalid(error)),
            }
        }
        self
    }

    /// Gives `items` for each row, in place of the entity.
    pub fn select<S: Selection>(
        mut self,
        items: impl FnOnce(T::Paths<Direct>) -> S,
    ) -> Query<T, S::Row> {
        let Projection { items, keys, is_untyped } = Projection::of(items(self.paths()));
        self.select.items = items;
        self.select.group_by.extend(keys);
        self.is_untyped |= is_untyped;
        self.retyped()
    }

    /// Makes one row of those that have equal `keys`.
    pub fn group_by<S: Selection>(mut self, keys: impl FnOnce(T::Paths<Direct>) -> S) -> Self {
        keys(self.paths()).append_to(&mut self.select.group_by);
        self
    }

    /// Keeps the groups that meet `condition`.
    pub fn having(mut self, condition: impl FnOnce(T::Paths<Direct>) -> Predicate) -> Self {
        self.select.having.push(condition(self.paths()).0);
        self
    }

    /// What its closures get.
    pub(super) fn paths(&self) -> T::Paths<Direct> {
        let mut starts = starts(&self.slots, &self.select);
        T::paths::<Direct>(&mut || starts.next().unwrap_or(Steps::at(Variable(0))))
    }
}

impl<T, R> Query<T, R> {
    /// Reads each row as a `U`: a struct that derives [`FromRow`](trait@FromRow), a
    /// [`Row`](super::Row), a map by [alias](Selection::alias), or any other type that its items
    /// fit. If they do not, running the query fails before any row is read.
    pub fn read_as<U: FromRow>(mut self) -> Query<T, U> {
        self.is_untyped = true;
        self.retyped()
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

    /// [Locks](crate::Session::lock) the entities that it selects, or else the rows of `T` that it
    /// reads. What it fetches is loaded afterwards, and is not locked.
    pub fn lock(mut self, lock: impl Into<Lock>) -> Self {
        self.hints.lock = Some(lock.into());
        self
    }

    /// Makes the entities that it loads [read-only](crate::Session::set_read_only). Those that the
    /// session has already stay as they are.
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

    /// A query of `select` that gives what each of `slots` leads to.
    pub(super) fn over(
        select: Select<Argument>,
        slots: impl IntoIterator<Item = Slot>,
        root: Option<(TypeId, &'static str)>,
    ) -> Self {
        Erased::start(select, SmallVec::from_iter(slots), root).retyped()
    }

    /// Has it fail with `message` when it is run.
    pub(super) fn failing(mut self, message: &str) -> Self {
        self.select.filter.push(invalid(Error::query(message)));
        self
    }

    pub(super) fn retyped<U, Q>(self) -> Query<U, Q> {
        let Self { select, slots, root, graph, hints, is_untyped, .. } = self;
        Query { select, slots, root, graph, hints, is_untyped, types: PhantomData }
    }
}

impl Erased {
    fn start(
        mut select: Select<Argument>,
        slots: SmallVec<[Slot; 1]>,
        root: Option<(TypeId, &'static str)>,
    ) -> Self {
        select.items = starts(&slots, &select).map(|steps| steps.node().into()).collect();
        let (graph, hints, is_untyped) = Default::default();
        Self { select, slots, root, graph, hints, is_untyped, types: PhantomData }
    }
}

fn starts(slots: &[Slot], select: &Select<Argument>) -> impl Iterator<Item = Steps> {
    slots.iter().map(|slot| {
        let row = Steps::at(select.from[slot.source].variable);
        slot.step.into_iter().fold(row, Steps::field)
    })
}

impl<T: Entity, R> Query<T, R> {
    /// Loads what `graph` lists with the result, as [`fetch`](Self::fetch) does.
    pub fn graph(mut self, graph: &Graph<T>) -> Self {
        self.graph.extend(graph);
        self
    }

    /// Keeps to the members of one owner's collection, which is not loaded or changed by that.
    ///
    /// Unless the query is sorted, grouped or distinct, they come in the collection's own order.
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
            (path, Range::Entity(_)) => {
                path.map(|path| Range::Collection(O::NAME.into(), path.steps, owner))
            }
            _ => Err(Error::query("a query that is `from` a path cannot be `within` another")),
        };
        match range {
            Ok(range) => self.select.from[0].range = range,
            Err(error) => self.select.filter.push(invalid(error)),
        }
        self
    }
}

impl<T, R> Clone for Query<T, R> {
    fn clone(&self) -> Self {
        Self {
            select: self.select.renamed(fresh_variable),
            slots: self.slots.clone(),
            graph: self.graph.clone(),
            hints: self.hints.clone(),
            ..*self
        }
    }
}

/// Leaves out the clauses, which hold bound values.
impl<T, R> fmt::Debug for Query<T, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut debug = f.debug_struct("Query");
        if let Some((_, name)) = self.root {
            debug.field("entity", &name);
        }
        debug.finish_non_exhaustive()
    }
}
