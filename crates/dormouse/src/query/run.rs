//! Runs a built query in a session.

use std::sync::Arc;

use dormouse_driver::Cost;
use dormouse_hql::Select;
use dormouse_sql::Value;

use super::arguments::{Argument, Arguments, Unbound};
use super::cursor::Chunks;
use super::spool::Spooler;
use crate::load::{Admitted, Collector, Goal, Plan};
use crate::session::Access;
use crate::store::Store;
use crate::{Entity, Error, Result, Session};

impl Session {
    /// Runs `select` and its fetches into the session's store.
    pub(super) async fn run<T: Entity>(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
        collector: Collector,
    ) -> Result<Admitted> {
        self.database.engine().mapping.entity_of::<T>()?;
        self.run_any(select, goal, collector).await
    }

    pub(super) async fn run_any(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
        collector: Collector,
    ) -> Result<Admitted> {
        let (plan, arguments) = self.prepare_any(select, goal).await?;
        self.loader().run_and_fetch(&plan, arguments, Some(collector)).await
    }

    /// Runs `select` to its end, and keeps its rows for later.
    pub(super) async fn spool<T: Entity>(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
    ) -> Result<Chunks> {
        let (plan, arguments) = self.prepare::<T>(select, goal).await?;
        let arguments = plan.encode(&self.channel.zone, arguments)?;
        let (pool, statement) = (&self.database.engine().pool, &plan.statement);
        let spooler = self.channel.query(
            pool,
            statement,
            arguments,
            Cost::General,
            Access::Read,
            Spooler::new(),
        );
        let spool = spooler.await?.finish()?;
        Ok(Chunks::new(plan, spool, self))
    }

    /// Gives the plan and its arguments, once the changes that they depend on are flushed.
    pub(super) async fn prepare<T: Entity>(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
    ) -> Result<(Arc<Plan>, Vec<Value>)> {
        self.database.engine().mapping.entity_of::<T>()?;
        self.prepare_any(select, goal).await
    }

    async fn prepare_any(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
    ) -> Result<(Arc<Plan>, Vec<Value>)> {
        let dialect = self.database.engine().pool.dialect();
        let mut packs = true;
        loop {
            let (shape, arguments) = self
                .bind(|store| {
                    let mut arguments = Arguments::new(dialect).packing(packs);
                    Ok((
                        select.shape(|argument, usage| arguments.bind(argument, usage, store))?,
                        arguments,
                    ))
                })
                .await?;
            arguments.check_count()?;
            let plan = self.database.engine().plan(shape, goal)?;
            if !arguments.packed().iter().any(|&position| plan.converts(position)) {
                self.flush_for(&plan.tables).await?;
                return Ok((plan, arguments.into_values()));
            }
            // A converter takes one value at a time, and only the plan tells where there is one.
            packs = false;
        }
    }

    /// Calls `bind`, and again after a flush if an entity among the arguments has no id yet.
    pub(super) async fn bind<B>(
        &mut self,
        bind: impl Fn(&Store) -> Result<B, Unbound>,
    ) -> Result<B> {
        let mut bound = bind(&self.store);
        if let Err(Unbound::NeedsFlush) = bound {
            Box::pin(self.flush()).await?;
            bound = bind(&self.store);
        }
        bound.map_err(|unbound| match unbound {
            Unbound::Error(error) => error,
            Unbound::NeedsFlush => {
                Error::query("an entity that was never stored is used as an argument")
            }
        })
    }
}
