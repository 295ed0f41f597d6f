//! Runs bulk statements, which change rows and leave the session's entities as they are.

mod assignment;
mod built;
mod execute;
mod insert;
mod plan;
mod staged;
mod supplied;

use std::sync::Arc;
use std::time::Instant;

use dormouse_driver::Cost;
use dormouse_hql::Change;
use dormouse_sql::{ChangeSql, Statement, Value};

pub use self::assignment::{Assignment, Assignments};
pub(super) use self::built::BuiltChange;
pub use self::built::{Delete, Update};
pub use self::execute::Execute;
pub use self::insert::{Insert, OnConflict};
pub(crate) use self::plan::ChangePlans;
use self::plan::{ChangePlan, Way};
use super::arguments::{Argument, Arguments};
use super::hints::Hints;
use super::output::Unmapped;
use crate::hooks::Blind;
use crate::load::{Loader, RawRows};
use crate::session::{Access, Call};
use crate::statistics::QueryRun;
use crate::{Error, ErrorKind, Result, Row, Session};

impl Session {
    /// Runs `change` in the transaction, and says how many entities it matched or made.
    pub(super) async fn run_change(
        &mut self,
        change: &Change<Argument>,
        hints: &Hints,
    ) -> Result<u64> {
        let (plan, mut run) = self.start_change(change, hints).await?;
        if run.loader.keeper().is_some() {
            let tables = plan.written_tables(&run.loader.engine.mapping);
            run.loader.announce(Blind::Tables(&tables)).await?;
        }
        let sql = || plan.first_statement().map(|it| Arc::clone(it.text())).unwrap_or_default();
        let counted =
            QueryRun::start(run.loader.channel, || hints.text.clone().unwrap_or_else(sql));
        let matched = match &plan.way {
            Way::Plain(sql) => run.execute(sql, [Vec::new()]).await,
            Way::Staged(stages) => Box::pin(run.staged(plan.entity, stages)).await,
        };
        matched.inspect(|&rows| counted.end(|| rows))
    }

    /// The database's plan for the statement that finds the rows of `change`.
    pub(super) async fn explain_change(
        &mut self,
        change: &Change<Argument>,
        hints: &Hints,
    ) -> Result<Vec<Row>> {
        let (plan, run) = self.start_change(change, hints).await?;
        let (arguments, loader) = (run.arguments(Vec::new()), run.loader);
        let (pool, call) = (&loader.engine.pool, loader.call(Cost::General, false));
        let Some(statement) = plan.first_statement() else { return Ok(Vec::new()) };
        let statement = pool.dialect().explain(statement);
        loader.channel.query(pool, &statement, arguments, call, Unmapped::default()).await?.finish()
    }

    /// Gives the plan and a run of it, once the changes that it depends on are flushed.
    async fn start_change(
        &mut self,
        change: &Change<Argument>,
        hints: &Hints,
    ) -> Result<(Arc<ChangePlan>, Run<'_>)> {
        let (plan, mut arguments) = self.prepare_change(change, hints).await?;
        self.check_literals(&plan.footprint)?;
        let tables = (!plan.footprint.has_raw_sql).then_some(&plan.tables[..]);
        self.flush_for(tables, hints.flush_mode).await?;
        let mut loader = Loader { limits: hints.limits(), ..self.loader() };
        if !plan.supplied.is_empty() {
            arguments.extend(Box::pin(supplied::values(&mut loader, &plan)).await?);
        }
        let encoded = plan.inputs.encode(&loader.channel.zone, &mut arguments);
        encoded.map_err(|(_, error)| error.context("in a bulk statement"))?;
        let mut ambient = Vec::new();
        loader.channel.ambience.supply(&plan.needs, &loader.channel.zone, &mut ambient)?;
        let comment = loader.engine.built_comment("bulk change of", Some(&change.target));
        Ok((
            plan,
            Run { loader, arguments, ambient, hints: hints.commented(comment.map(Into::into)) },
        ))
    }

    async fn prepare_change(
        &mut self,
        change: &Change<Argument>,
        hints: &Hints,
    ) -> Result<(Arc<ChangePlan>, Vec<Value>)> {
        hints.check_change()?;
        let dialect = self.database.engine().pool.dialect();
        let bound = self.bind(hints.flush_mode, |ids| {
            let mut arguments = Arguments::new(dialect);
            Ok((change.shape(|it, usage| arguments.bind(it, usage, ids))?, arguments))
        });
        let (shape, arguments) = bound.await?;
        arguments.check_count()?;
        let engine = self.database.engine();
        let mut scope = self.channel.ambience.scope().clone();
        scope.purges = hints.purges;
        let plan = engine.plan_change(shape, arguments.len(), scope)?;
        if let Some(rights) = self.channel.ambience.rights() {
            plan.check_granted(&engine.mapping, rights)?;
        }
        let values = arguments.into_fitted(&plan.expected, &engine.mapping)?;
        Ok((plan, values))
    }
}

/// One run of a plan.
///
/// Each of its waits is on the channel, where a failure or a dropped future dooms the transaction.
/// Nothing else can fail after its first write, so no part of its work is ever committed alone.
struct Run<'a> {
    loader: Loader<'a>,
    arguments: Vec<Value>,
    /// The session's values, which come last.
    ambient: Vec<Value>,
    hints: Hints,
}

impl Run<'_> {
    /// The arguments of a statement that has `more` after the plan's own.
    fn arguments(&self, more: Vec<Value>) -> Vec<Value> {
        self.arguments.iter().cloned().chain(more).chain(self.ambient.iter().cloned()).collect()
    }

    /// Runs `sql` once with each of `more` after the arguments, and counts the rows of all.
    async fn execute(
        &mut self,
        sql: &ChangeSql,
        more: impl IntoIterator<Item = Vec<Value>, IntoIter: Send>,
    ) -> Result<u64> {
        let mut count = 0;
        let skipped = sql.tally.as_ref().and_then(|tally| tally.skipped.as_ref());
        if let Some([reset, _]) = skipped {
            self.send(reset, Vec::new()).await?;
        }
        for more in more {
            let reported = self.send(&sql.statement, self.arguments(more)).await?;
            count += sql.tally.as_ref().map_or(reported, |tally| tally.given);
        }
        let Some([_, query]) = skipped else { return Ok(count) };
        let read = self.read(query, Vec::new()).await?;
        match read.first().and_then(|skipped| skipped.as_ref().to_int().ok()) {
            Some(skipped) => Ok(count.saturating_sub(skipped)),
            None => {
                self.loader.channel.fail(ErrorKind::Other);
                Err(Error::new(ErrorKind::Other, "the database lost count of an upsert's rows"))
            }
        }
    }

    async fn send(&mut self, statement: &Statement, arguments: Vec<Value>) -> Result<u64> {
        let (pool, deadline) = (&self.loader.engine.pool, self.deadline());
        self.loader
            .channel
            .execute(pool, &self.hints.annotate(statement), arguments, deadline)
            .await
    }

    /// The values of the rows of a query, which begins the transaction.
    async fn read(&mut self, statement: &Statement, arguments: Vec<Value>) -> Result<Vec<Value>> {
        let call = Call { access: Access::Lock(None), deadline: self.deadline(), ..Call::READ };
        let Loader { engine, channel, .. } = &mut self.loader;
        Ok(RawRows::read(channel, &engine.pool, &self.hints.annotate(statement), arguments, call)
            .await?
            .values)
    }

    fn deadline(&self) -> Option<Instant> {
        self.loader.channel.limited(self.loader.limits.deadline)
    }
}
