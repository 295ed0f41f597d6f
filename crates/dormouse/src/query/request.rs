//! A select that is ready to run, whose rows are read as a type that is checked only then.

use std::any::TypeId;
use std::sync::Arc;

use dormouse_hql::Select;
use dormouse_model::{EntityId, Model};
use dormouse_query::Fetch;
use dormouse_sql::Value;
use futures_util::future::BoxFuture;

use super::arguments::Argument;
use super::hints::Hints;
use super::output::{Gathered, Output, RowType, required};
use super::{Chunks, Graph};
use crate::load::{Collector, Delivery, Goal, Plan};
use crate::{Entity, Error, FromRow, Result, Session};

/// What a text, a named query and a built one all come to.
pub(super) struct Request {
    pub(super) select: Select<Argument>,
    pub(super) goal: Goal,
    pub(super) hints: Hints,
    pub(super) graphs: Vec<AnyGraph>,
    /// What its errors point into.
    pub(super) text: Option<Arc<str>>,
}

/// A [`Graph`], with its type forgotten.
#[derive(Clone)]
pub(super) struct AnyGraph {
    ty: TypeId,
    name: &'static str,
    exclusive: bool,
    fetch: Arc<Fetcher>,
}

type Fetcher = dyn Fn(&Model, EntityId) -> Result<Fetch> + Send + Sync;

impl AnyGraph {
    pub(super) fn new<T: Entity>(graph: &Graph<T>) -> Self {
        let (exclusive, graph) = (graph.is_exclusive(), graph.clone());
        let fetch = Arc::new(move |model: &Model, entity| {
            let mut fetch = Fetch::default();
            let mut paths = graph.paths(model, entity)?.into_iter();
            paths.try_for_each(|path| path.add_to(&mut fetch, model, entity)).map(|()| fetch)
        });
        Self { ty: TypeId::of::<T>(), name: T::NAME, exclusive, fetch }
    }
}

impl Request {
    pub(super) fn gather(
        self,
        row: RowType,
        session: &mut Session,
    ) -> BoxFuture<'_, Result<Gathered>> {
        Box::pin(async move {
            let (plan, arguments) = self.prepare(session).await?;
            let mapping = &session.database.engine().mapping;
            let output = Output::of_plan(mapping, &plan, &plan.items, row)?;
            self.read(&plan, arguments, &output, session).await
        })
    }

    /// Asks for no more rows than it takes to tell one from several.
    pub(super) fn at_most_two(mut self) -> Self {
        self.select.limit.get_or_insert_with(|| Argument::count(2));
        self
    }

    pub(super) fn spool(
        mut self,
        row: RowType,
        session: &mut Session,
    ) -> BoxFuture<'_, Result<Chunks>> {
        self.hints.delivery = Delivery::Streamed;
        Box::pin(async move {
            let (plan, arguments) = self.prepare(session).await?;
            let mapping = &session.database.engine().mapping;
            let output = Output::of_plan(mapping, &plan, &plan.items, row)?;
            Ok(session.spool_plan(plan, arguments, self.hints).await?.reading(output))
        })
    }

    /// The same, for only the ids of its entities.
    pub(super) fn of_ids(self) -> Result<Self> {
        let joins = self.select.from.iter().any(|it| it.fetch || it.all_properties);
        if joins || !self.select.fetch.is_empty() || !self.graphs.is_empty() {
            return Err(Error::query("an iteration selects only ids, so it cannot fetch"));
        }
        if self.hints.lock.is_some() {
            return Err(Error::query("an iteration selects only ids, so it cannot lock"));
        }
        // A kept result has its entities whole, as ids alone could outlast their rows.
        if self.hints.region.is_some() {
            return Ok(self);
        }
        let goal = Goal::Ids { joins: self.goal == Goal::Tuples };
        Ok(Self { goal, ..self })
    }

    pub(super) async fn count(self, session: &mut Session) -> Result<u64> {
        if self.select.from.is_empty() && self.select.items.is_empty() {
            return Err(Error::query("a query needs a `from` to be counted"));
        }
        if self.hints.lock.is_some() {
            return Err(Error::query("a count cannot lock"));
        }
        let request = Self { goal: Goal::Count, graphs: Vec::new(), ..self };
        let (plan, arguments) = request.prepare(session).await?;
        let collector = Collector::new(<u64 as FromRow>::read);
        let mut counted = session.run_plan(&plan, arguments, &request.hints, collector).await?;
        required(counted.take_values().pop())
    }

    /// See [`Session::prepare`]. The plan loads its graphs too.
    pub(super) async fn prepare(&self, session: &mut Session) -> Result<(Arc<Plan>, Vec<Value>)> {
        let prepared = session.prepare(&self.select, self.goal, &self.hints).await;
        let (mut plan, arguments) =
            prepared.map_err(|error| error.located(self.text.as_deref().unwrap_or_default()))?;
        for AnyGraph { ty, name, exclusive, fetch } in &self.graphs {
            let mapping = &session.database.engine().mapping;
            let found = plan.entities().enumerate().find(|&(_, it)| mapping.type_of(it).id == *ty);
            let (place, entity) = found.ok_or_else(|| {
                Error::query(format!("the graph is of `{name}`, which the query does not select"))
            })?;
            Arc::make_mut(&mut plan).add_fetch(mapping, place, fetch(mapping, entity)?, *exclusive);
            session.flush_for(Some(&plan.tables), self.hints.flush_mode).await?;
        }
        Ok((plan, arguments))
    }

    /// Runs its `plan`.
    pub(super) async fn read(
        &self,
        plan: &Plan,
        arguments: Vec<Value>,
        output: &Output,
        session: &mut Session,
    ) -> Result<Gathered> {
        let limits = self.hints.limits();
        let admitted = session.run_plan(plan, arguments, &self.hints, output.collector()).await?;
        output.load(admitted, plan, (&self.hints, limits), session).await
    }
}
