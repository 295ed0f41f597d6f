//! Queries that are ready to run, and the cache that finds them by their shape.

use std::sync::{Arc, OnceLock};

use dormouse_hql::{Parameter, Select};
use dormouse_model::{EntityId, Model, TableId};
use dormouse_query::{Fetch, Purpose, translate};
use dormouse_sql::Statement;

use super::Layout;
use crate::database::{Cache, Engine};
use crate::{Error, Result};

pub(crate) struct Plan {
    pub(crate) statement: Statement,
    pub(crate) layout: Arc<Layout>,
    /// What to load for the query's root once its rows are in.
    pub(crate) fetch: Fetch,
    /// The tables that it reads, those of its fetches included.
    pub(crate) tables: Vec<TableId>,
}

/// What a plan makes of its query.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    Rows,
    /// Plain values of its one entity, which no store sees.
    Values,
    Count,
}

pub(crate) struct Plans {
    by_shape: Cache<(Select<Parameter>, Goal), Plan>,
    /// Each entity's read by id, which is too frequent and too quick to pay for a search.
    by_id: Vec<OnceLock<Arc<Plan>>>,
}

impl Plans {
    pub(crate) fn new(model: &Model) -> Self {
        Self { by_shape: Cache::new(), by_id: model.entities().map(|_| OnceLock::new()).collect() }
    }
}

impl Engine {
    pub(crate) fn plan(&self, query: Select<Parameter>, goal: Goal) -> Result<Arc<Plan>> {
        self.plans.by_shape.get_or_make((query, goal), |(query, goal)| self.make_plan(query, *goal))
    }

    pub(super) fn plan_by_id(
        &self,
        entity: EntityId,
        query: impl FnOnce() -> Select<Parameter>,
    ) -> Result<&Plan> {
        let cell = &self.plans.by_id[entity.index()];
        if let Some(plan) = cell.get() {
            return Ok(plan);
        }
        let plan = self.plan(query(), Goal::Rows)?;
        Ok(cell.get_or_init(|| plan))
    }

    fn make_plan(&self, query: &Select<Parameter>, goal: Goal) -> Result<Plan> {
        let purpose = if goal == Goal::Count { Purpose::Count } else { Purpose::Rows };
        let translation = translate(&self.mapping, query, purpose).map_err(Error::query)?;
        let layout = Layout::new(&self.mapping, &translation)?;
        let mut tables = translation.tables;
        add_fetched_tables(&self.mapping, &translation.fetch, &mut tables);
        Ok(Plan {
            statement: self.pool.dialect().render(&translation.select),
            layout: Arc::new(if goal == Goal::Values { layout.untracked() } else { layout }),
            fetch: translation.fetch,
            tables,
        })
    }
}

fn add_fetched_tables(model: &Model, fetch: &Fetch, tables: &mut Vec<TableId>) {
    for (link, further) in fetch.links() {
        tables.extend(model[link].target().into_iter().flat_map(|target| &model[target].tables));
        add_fetched_tables(model, further, tables);
    }
}
