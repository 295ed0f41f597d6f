//! Reads rows into a store.
//!
//! Rows are decoded into values that the store does not hold yet, on whichever thread the driver
//! reads them, and join the store only once the statement has ended. So a load that fails or is
//! cancelled leaves the store as it was.

mod by_key;
mod counts;
mod custom;
mod fetch;
mod fills;
mod follow;
mod hidden;
mod joined;
mod kept;
mod layout;
mod locks;
mod members;
mod parts;
mod plan;
mod raw;
mod reload;
mod row_locks;
mod rows;

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Instant;

use dormouse_driver::{Cost, RowSink};
use dormouse_query::Scope;
use dormouse_sql::Value;

pub(crate) use self::custom::{Found, Place, position_called, position_named, position_of};
use self::fills::Filled;
pub(crate) use self::fills::{Joins, is_bag};
use self::layout::EntityLayout;
pub(crate) use self::layout::{Layout, lookup};
pub(crate) use self::locks::Reading;
pub(crate) use self::plan::{Delivery, Goal, Plan, Plans};
pub(crate) use self::raw::RawRows;
pub(crate) use self::rows::{Admitted, Collect, Collector, Column, Rows};
use crate::ambience::Reach;
use crate::cache::Mode;
use crate::database::Engine;
use crate::session::{Access, Call, Channel};
use crate::store::{Marks, Origin, State, Store};
use crate::{Error, Lock, Result};

/// A store, and the means to fill it.
pub(crate) struct Loader<'a> {
    pub(crate) engine: &'a Engine,
    pub(crate) channel: &'a mut Channel,
    pub(crate) store: &'a mut Store,
    pub(crate) eagerness: Eagerness<'a>,
    pub(crate) limits: Limits,
}

/// What one query asks of its statements, and of the entities that they read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Limits {
    pub(crate) deadline: Option<Instant>,
    pub(crate) lock: Option<Lock>,
    pub(crate) read_only: bool,
    pub(crate) reach: Reach,
    /// Whether its reads are Dormouse's own, and need no grant.
    pub(crate) is_trusted: bool,
    pub(crate) cache_mode: Option<Mode>,
}

/// What is loaded with each entity that is read, besides its collections of values.
#[derive(Clone, Copy)]
pub(crate) enum Eagerness<'a> {
    None,
    /// What its mapping says, and these profiles.
    Mapped(&'a [String]),
}

impl Loader<'_> {
    /// Runs a user's query, then loads what it fetches.
    pub(crate) async fn run_and_fetch(
        &mut self,
        plan: &Plan,
        arguments: Vec<Value>,
        collector: Option<Collector>,
    ) -> Result<Admitted> {
        let (writes, marks) = (self.channel.writes, self.marks());
        let origin = plan.origin.clone().map(|query| Origin {
            query,
            arguments: arguments.clone(),
            ambience: self.channel.ambience.clone(),
            writes,
        });
        let admitted = if plan.layout.fills.is_empty() {
            self.run(plan, arguments, Cost::General, collector).await?
        } else {
            Box::pin(self.run_joined(plan, arguments, collector)).await?
        };
        if let Some(origin) = origin {
            self.store.record_origin(admitted.roots(), origin);
        }
        if !(marks.is_none() && plan.fetches.is_empty() && self.store.incomplete().is_empty()) {
            Box::pin(self.finish_result(&admitted, plan, marks)).await?;
        }
        Ok(admitted)
    }

    /// What the store has before a result, if it matters which of that result's entities are new.
    #[inline]
    pub(crate) fn marks(&self) -> Option<Marks> {
        (self.limits.lock.is_some() || self.limits.read_only).then(|| self.store.marks())
    }

    /// Locks what `plan` has read since `marks`, and loads what it fetches.
    pub(crate) async fn finish_result(
        &mut self,
        admitted: &Admitted,
        plan: &Plan,
        marks: Option<Marks>,
    ) -> Result<()> {
        if let Some((lock, marks)) = self.limits.lock.zip(marks.as_ref()) {
            Box::pin(self.lock_result(admitted, plan, lock, marks)).await?;
        }
        let fetched = self.fetch_planned(admitted, plan).await;
        for entry in marks
            .filter(|_| self.limits.read_only)
            .map_or_else(Vec::new, |it| self.store.since(&it))
        {
            // A fetch may have taken in new values, which the query did not load.
            if self.store.state(entry) == State::Stored {
                self.store.set_read_only(&self.engine.mapping, entry, true);
            }
        }
        fetched
    }

    /// Which rows its loads see.
    #[inline]
    pub(crate) fn scope(&self) -> Cow<'_, Scope> {
        self.channel.ambience.reaching(self.limits.reach)
    }

    /// How to run a statement that costs this much, and perhaps `locks`.
    #[inline]
    pub(crate) fn call(&self, cost: Cost, locks: bool) -> Call {
        let access = if locks {
            Access::Lock(self.limits.lock.and_then(|lock| lock.wait))
        } else {
            Access::Read
        };
        Call { cost, access, deadline: self.limits.deadline }
    }

    /// Runs `plan`, and takes in the entities that it reads.
    async fn run(
        &mut self,
        plan: &Plan,
        arguments: Vec<Value>,
        cost: Cost,
        collector: Option<Collector>,
    ) -> Result<Admitted> {
        if let Some(keeper) = self.keeper_of(plan) {
            return Box::pin(self.run_through(keeper, plan, arguments, cost, collector)).await;
        }
        let (pool, zone) = (&self.engine.pool, &self.channel.zone);
        let (arguments, call) = (plan.encode(self, arguments)?, self.call(cost, plan.locks));
        let rows = Box::new(Rows::new(Arc::clone(&plan.layout), collector, zone));
        // Through `read_into`, this future would hold the query's twice, and every lookup move both.
        let rows = self.channel.query_any(pool, &plan.statement, arguments, call, rows).await?;
        self.admit(rows.unbox().map_err(Error::driver)?)
    }

    /// Gives `sink` the rows of `plan`.
    #[inline]
    pub(crate) fn read_into<S: RowSink>(
        &mut self,
        plan: &Plan,
        arguments: Vec<Value>,
        cost: Cost,
        sink: S,
    ) -> Result<impl Future<Output = Result<S>>> {
        let (arguments, call) = (plan.encode(self, arguments)?, self.call(cost, plan.locks));
        Ok(self.channel.query(&self.engine.pool, &plan.statement, arguments, call, sink))
    }
}
