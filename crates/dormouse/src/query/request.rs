//! A select that is ready to run, whose rows are read as a type that is checked only then.

use std::any::TypeId;
use std::sync::Arc;

use dormouse_hql::Select;
use dormouse_model::{EntityId, Model};
use dormouse_query::Fetch;
use dormouse_sql::Value;

use super::arguments::Argument;
use super::hints::Hints;
use super::output::{Output, at_most_one, required};
use super::{Cursor, Graph};
use crate::load::{Collector, Delivery, Goal, Loader, Plan};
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
    pub(super) async fn all<R: FromRow>(self, session: &mut Session) -> Result<Vec<R>> {
        let (plan, arguments) = self.prepare(session).await?;
        let output = Output::of_plan(&session.database.engine().mapping, &plan)?;
        self.read(&plan, arguments, &output, session).await
    }

    pub(super) async fn optional<R: FromRow>(mut self, session: &mut Session) -> Result<Option<R>> {
        // It takes no more rows to tell one from several.
        self.select.limit.get_or_insert_with(|| Argument::count(2));
        at_most_one(self.all(session).await?)
    }

    pub(super) async fn stream<R: FromRow>(mut self, session: &mut Session) -> Result<Cursor<R>> {
        self.hints.delivery = Delivery::Streamed;
        let (plan, arguments) = self.prepare(session).await?;
        let output = Output::of_plan(&session.database.engine().mapping, &plan)?;
        Ok(Cursor::new(session.spool_plan(plan, arguments, self.hints).await?).reading(output))
    }

    pub(super) async fn iterate<R: FromRow>(self, session: &mut Session) -> Result<Cursor<R>> {
        let joins = self.select.from.iter().any(|it| it.fetch || it.all_properties);
        if joins || !self.select.fetch.is_empty() || !self.graphs.is_empty() {
            return Err(Error::query("an iteration selects only ids, so it cannot fetch"));
        }
        if self.hints.lock.is_some() {
            return Err(Error::query("an iteration selects only ids, so it cannot lock"));
        }
        let goal = Goal::Ids { joins: self.goal == Goal::Tuples };
        Self { goal, ..self }.stream(session).await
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
    pub(super) async fn read<R: FromRow>(
        &self,
        plan: &Plan,
        arguments: Vec<Value>,
        output: &Output<R>,
        session: &mut Session,
    ) -> Result<Vec<R>> {
        let limits = self.hints.limits();
        let mut admitted =
            session.run_plan(plan, arguments, &self.hints, output.collector()).await?;
        let mut loader = Loader { limits, ..session.loader() };
        output.load(&mut admitted, plan, Delivery::Whole, &mut loader).await
    }
}
