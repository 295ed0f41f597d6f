//! Runs a built query in a session.

use std::sync::Arc;

use dormouse_driver::Cost;
use dormouse_hql::Select;
use dormouse_sql::Value;

use super::arguments::{Argument, Arguments, Unbound};
use super::cursor::Chunks;
use super::hints::Hints;
use super::spool::Spooler;
use crate::load::{Admitted, Collector, Goal, Loader, Plan};
use crate::store::Store;
use crate::{Error, FlushMode, Result, Session};

impl Session {
    /// Runs `select` and its fetches into the session's store.
    pub(super) async fn run(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
        hints: Hints,
        collector: Collector,
    ) -> Result<Admitted> {
        let (plan, arguments) = self.prepare(select, goal, hints).await?;
        let mut loader = Loader { limits: hints.limits(), ..self.loader() };
        let admitted = loader.run_and_fetch(&plan, arguments, Some(collector)).await?;
        if let Some(lock) = hints.lock {
            self.raise_at_once(lock, hints.flush_mode).await?;
        }
        Ok(admitted)
    }

    /// Runs `select` to its end, and keeps its rows for later.
    pub(super) async fn spool(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
        hints: Hints,
    ) -> Result<Chunks> {
        let (plan, arguments) = self.prepare(select, goal, hints).await?;
        let mut loader = Loader { limits: hints.limits(), ..self.loader() };
        let spool =
            loader.read_into(&plan, arguments, Cost::General, Spooler::new())?.await?.finish()?;
        Ok(Chunks::new(plan, spool, hints, self))
    }

    /// Gives the plan and its arguments, once the changes that they depend on are flushed.
    pub(super) async fn prepare(
        &mut self,
        select: &Select<Argument>,
        goal: Goal,
        hints: Hints,
    ) -> Result<(Arc<Plan>, Vec<Value>)> {
        let dialect = self.database.engine().pool.dialect();
        let mut packs = true;
        loop {
            let (shape, arguments) = self
                .bind(hints.flush_mode, |store| {
                    let mut arguments = Arguments::new(dialect).packing(packs);
                    Ok((
                        select.shape(|argument, usage| arguments.bind(argument, usage, store))?,
                        arguments,
                    ))
                })
                .await?;
            arguments.check_count()?;
            let plan = self.database.engine().plan(shape, goal, hints.locking())?;
            if !arguments.packed().iter().any(|&position| plan.converts(position)) {
                hints.check(&plan)?;
                self.flush_for(Some(&plan.tables), hints.flush_mode).await?;
                return Ok((plan, arguments.into_values()));
            }
            // A converter takes one value at a time, and only the plan tells where there is one.
            packs = false;
        }
    }

    /// Calls `bind`, and again after a flush if an entity among the arguments has no id yet.
    pub(super) async fn bind<B>(
        &mut self,
        mode: Option<FlushMode>,
        bind: impl Fn(&Store) -> Result<B, Unbound>,
    ) -> Result<B> {
        let mut bound = bind(&self.store);
        if let Err(Unbound::NeedsFlush) = bound {
            self.flush_in(mode, "give an argument its id").await?;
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
