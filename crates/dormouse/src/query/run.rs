//! Runs a query tree in a session.

use std::sync::Arc;

use dormouse_driver::Cost;
use dormouse_hql::Select;
use dormouse_query::Footprint;
use dormouse_sql::Value;

use super::arguments::{Argument, Arguments};
use super::cursor::Chunks;
use super::hints::Hints;
use super::spool::Spooler;
use crate::load::{Admitted, Collector, Delivery, Goal, Loader, Plan};
use crate::statistics::Counted;
use crate::{Error, Result, Session};

impl Session {
    /// Runs `select` and its fetches into the session's store.
    pub(super) async fn run(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
        hints: Hints,
        collector: Collector,
    ) -> Result<Admitted> {
        let (plan, arguments) = self.prepare(select, goal, &hints).await?;
        self.run_plan(&plan, arguments, &hints, collector).await
    }

    /// Runs `select` to its end, and keeps its rows for later.
    pub(super) async fn spool(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
        hints: Hints,
    ) -> Result<Chunks> {
        let hints = Hints { delivery: Delivery::Streamed, ..hints };
        let (plan, arguments) = self.prepare(select, goal, &hints).await?;
        self.spool_plan(plan, arguments, hints).await
    }

    pub(super) async fn run_plan(
        &mut self,
        plan: &Plan,
        arguments: Vec<Value>,
        hints: &Hints,
        collector: Collector,
    ) -> Result<Admitted> {
        let run = hints.count_run(self, &plan.statement);
        let mut loader = Loader { limits: hints.limits(), ..self.loader() };
        let admitted = loader.run_and_fetch(plan, arguments, Some(collector)).await?;
        run.end(|| admitted.rows());
        if let Some(lock) = hints.lock {
            self.raise_at_once(lock, hints.flush_mode).await?;
        }
        Ok(admitted)
    }

    pub(super) async fn spool_plan(
        &mut self,
        plan: Arc<Plan>,
        arguments: Vec<Value>,
        hints: Hints,
    ) -> Result<Chunks> {
        let run = hints.count_run(self, &plan.statement);
        let mut loader = Loader { limits: hints.limits(), ..self.loader() };
        let (cost, sink) = (Cost::General, Counted::new(Spooler::new()));
        // A result that is not to be kept may be too large to hold whole.
        let spooler = match loader.keeper_of(&plan).filter(|_| plan.region.is_some()) {
            Some(keeper) => {
                Box::pin(loader.read_through(keeper, &plan, arguments, cost, sink)).await?
            }
            None => loader.read_into(&plan, arguments, cost, sink)?.await?,
        };
        Ok(Chunks::new(plan, spooler.end(run).finish()?, hints, self))
    }

    /// Gives the plan and its arguments, once the changes that they depend on are flushed.
    pub(super) async fn prepare(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
        hints: &Hints,
    ) -> Result<(Arc<Plan>, Vec<Value>)> {
        let dialect = self.database.engine().pool.dialect();
        let (shape, arguments) = self
            .bind(hints.flush_mode, |ids| {
                let mut arguments = Arguments::new(dialect);
                let shape = select.shape(|argument, usage| arguments.bind(argument, usage, ids))?;
                Ok((shape, arguments))
            })
            .await?;
        arguments.check_count()?;
        let scope = self.channel.ambience.scope();
        let plan =
            self.database.engine().plan(shape, goal, hints.locking(), hints.delivery, scope)?;
        hints.check(&plan)?;
        let values = arguments.into_fitted(&plan.expected, &self.database.engine().mapping)?;
        self.check_literals(&plan.footprint)?;
        let tables = (!plan.footprint.has_raw_sql).then_some(&plan.tables[..]);
        self.flush_for(tables, hints.flush_mode).await?;
        let comment = self.database.engine().built_comment("query", select.from.first());
        Ok((hints.annotate_plan(plan, comment.as_deref()), values))
    }

    /// Sessions share their plans, so the literals of those are in the zone of the database.
    pub(super) fn check_literals(&self, footprint: &Footprint) -> Result<()> {
        if footprint.has_zoned_literal
            && !self.channel.zone.is_same_as(&self.database.engine().zone)
        {
            return Err(Error::query(
                "a session with its own storage zone takes an instant as a parameter, not a literal",
            ));
        }
        Ok(())
    }
}
