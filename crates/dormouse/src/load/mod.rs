//! Reads rows into a store.
//!
//! Rows are decoded into values that the store does not hold yet, on whichever thread the driver
//! reads them, and join the store only once the statement has ended. So a load that fails or is
//! cancelled leaves the store as it was.

mod by_key;
mod custom;
mod fetch;
mod follow;
mod layout;
mod members;
mod parts;
mod plan;
mod raw;
mod rows;

use std::sync::Arc;

use dormouse_driver::Cost;
use dormouse_sql::Value;

pub(crate) use self::custom::position_named;
use self::layout::EntityLayout;
pub(crate) use self::layout::Layout;
pub(crate) use self::plan::{Goal, Plan, Plans};
pub(crate) use self::raw::RawRows;
pub(crate) use self::rows::{Admitted, Collector, Column, Rows};
use crate::Result;
use crate::database::Engine;
use crate::session::{Access, Channel};
use crate::store::{Origin, Store};

/// A store, and the means to fill it.
pub(crate) struct Loader<'a> {
    pub(crate) engine: &'a Engine,
    pub(crate) channel: &'a mut Channel,
    pub(crate) store: &'a mut Store,
    pub(crate) eagerness: Eagerness<'a>,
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
        let writes = self.channel.writes;
        let origin =
            plan.origin.clone().map(|query| Origin { query, arguments: arguments.clone(), writes });
        let admitted = self.run(plan, arguments, Cost::General, collector).await?;
        if let Some(origin) = origin {
            self.store.record_origin(admitted.roots(), origin);
        }
        if !(plan.fetch.is_empty() && self.store.incomplete().is_empty()) {
            Box::pin(self.fetch_planned(admitted.roots(), plan)).await?;
        }
        Ok(admitted)
    }

    /// Runs `plan`, and takes in the entities that it reads.
    async fn run(
        &mut self,
        plan: &Plan,
        arguments: Vec<Value>,
        cost: Cost,
        collector: Option<Collector>,
    ) -> Result<Admitted> {
        let rows = Rows::new(Arc::clone(&plan.layout), collector, &self.channel.zone);
        let arguments = plan.encode(&self.channel.zone, arguments)?;
        let (pool, statement) = (&self.engine.pool, &plan.statement);
        let rows = self.channel.query(pool, statement, arguments, cost, Access::Read, rows).await?;
        rows.admit(&self.engine.mapping, self.store)
    }
}
