//! Queries that are ready to run, and the cache that finds them by their shape.

use std::sync::{Arc, OnceLock};

use dormouse_hql::{Arity, Parameter, Select, Source, Span};
use dormouse_model::{CandidateId, ColumnId, EntityId, Model, TableId};
use dormouse_query::{
    Context, Expected, Fetch, Footprint, Item, Load, Locking, Matching, Need, Purpose, QueryError,
    Scope, Translation, translate, translate_load,
};
use dormouse_sql::{Statement, Unsupported, Value, tree};

use super::{Layout, Loader, lookup};
use crate::database::{Cache, Engine};
use crate::mapping::{KeyStep, Mapping, Recodings, StepWriter};
use crate::query::bulk::ChangePlans;
use crate::query::output::{Holds, ResultItem};
use crate::{Error, Result};

#[derive(Clone)]
pub(crate) struct Plan {
    pub(crate) statement: Statement,
    pub(crate) layout: Arc<Layout>,
    /// What each row holds, for a type that is not known to fit.
    pub(crate) items: Vec<ResultItem>,
    /// The entities that its rows hold only the ids of.
    pub(crate) ids: Arc<[(EntityId, KeyStep)]>,
    /// What its arguments must be, by position.
    pub(crate) expected: Vec<Expected>,
    /// What to load once its rows are in, for the entities at these places of its layout.
    pub(crate) fetches: Vec<(usize, Fetch)>,
    /// Whether it loads nothing else, whatever is mapped to be eager.
    pub(crate) exclusive: bool,
    /// Whether its statement locks the main rows of its roots.
    pub(crate) locks: bool,
    /// The tables that it reads, those of its fetches included.
    pub(crate) tables: Vec<TableId>,
    /// What a session must be allowed to read, to run it.
    pub(crate) footprint: Footprint,
    /// Which rows it sees.
    pub(crate) scope: Scope,
    /// Where a keeper is to have its result, if anywhere.
    pub(crate) region: Option<Arc<str>>,
    inputs: Recodings,
    /// What it takes from the session that runs it.
    pub(crate) needs: Vec<Need>,
    /// The query for just its roots, if a collection of theirs is loaded by `subselect`.
    pub(super) origin: Option<Arc<Select<Parameter>>>,
}

impl Plan {
    /// What follows the rows of native SQL, which has run already and fetches nothing.
    pub(crate) fn native(layout: Arc<Layout>) -> Self {
        let (fetches, tables, inputs, needs, origin) = Default::default();
        let (items, ids, expected, exclusive, locks) = Default::default();
        let statement = Statement::new("");
        Self {
            statement,
            layout,
            items,
            ids,
            expected,
            fetches,
            exclusive,
            locks,
            tables,
            footprint: Footprint::default(),
            scope: Scope::default(),
            region: None,
            inputs,
            needs,
            origin,
        }
    }

    /// The same, with a `statement` that takes the same arguments.
    pub(crate) fn with_statement(&self, statement: Statement) -> Self {
        Self { statement, ..self.clone() }
    }

    /// The entity at each place of its layout, and then each that its rows only name.
    pub(crate) fn entities(&self) -> impl Iterator<Item = EntityId> {
        self.layout.entities.iter().map(|it| it.entity).chain(self.ids.iter().map(|it| it.0))
    }

    /// Has it load `fetch` too, for the entities at `place`.
    pub(crate) fn add_fetch(&mut self, model: &Model, place: usize, fetch: Fetch, exclusive: bool) {
        add_fetched_tables(model, &fetch, &mut self.tables);
        self.fetches.push((place, fetch));
        self.exclusive |= exclusive;
    }

    /// Whether the value at `position` is known never to be null, as a column of its selected root.
    pub(crate) fn is_required(&self, model: &Model, position: usize) -> bool {
        self.items.iter().any(|item| match item.holds {
            Holds::Entity { entity, index, ref positions }
                if self.layout.entities.get(index).is_some_and(|it| it.root) =>
            {
                let is_main = |it: &ColumnId| it.table() == model[entity].tables[0];
                let mut own = model.eager_columns(entity).into_iter().filter(is_main);
                own.any(|it| !model[it].nullable && positions.of(it) == Some(position))
            }
            _ => false,
        })
    }

    /// `arguments`, as the database takes them, and after them what it needs of `loader`. Every
    /// run of a plan starts here, so this fails if it may not be run.
    #[inline]
    pub(crate) fn encode(
        &self,
        loader: &Loader<'_>,
        mut arguments: Vec<Value>,
    ) -> Result<Vec<Value>> {
        loader.check_footprint(&self.footprint)?;
        let channel = &*loader.channel;
        self.inputs
            .encode(&channel.zone, &mut arguments)
            .map_err(|(_, error)| error.context("in a query"))?;
        channel.ambience.supply(&self.needs, &channel.zone, &mut arguments)?;
        Ok(arguments)
    }
}

/// What a plan makes of its query.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    Rows,
    /// Its rows, with no links but those that it fetches.
    BareRows,
    /// Its rows, which hold its joins as well as its roots if it has no items.
    Tuples,
    /// Its rows or, with its `joins`, its tuples, in which each entity is only its id.
    Ids {
        joins: bool,
    },
    /// Plain values of its one entity, which no store sees.
    Values,
    /// Its other items, then the id and the plain value of its one entity, which may repeat.
    Snapshots,
    Count,
}

/// How the rows of a plan are taken in.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Delivery {
    #[default]
    Whole,
    /// A chunk at a time and in any order, so each must be one of the query's own.
    Streamed,
}

pub(crate) struct Plans {
    queries: Cache<(Select<Parameter>, Goal, Locking, Delivery, Scope), Plan>,
    pub(crate) changes: ChangePlans,
    loads: Cache<(Load, Parameter, Matching, Fetch, Locking, Scope), Plan>,
    /// Each entity's read by id in the usual scope, which is too frequent and too quick to pay for
    /// a search.
    by_id: Vec<OnceLock<Arc<Plan>>>,
}

impl Plans {
    pub(crate) fn new(model: &Model) -> Self {
        let by_id = model.entities().map(|_| OnceLock::new()).collect();
        Self { changes: Cache::new(), queries: Cache::new(), loads: Cache::new(), by_id }
    }
}

impl Engine {
    pub(crate) fn plan(
        &self,
        query: Select<Parameter>,
        goal: Goal,
        locking: Locking,
        delivery: Delivery,
        scope: &Scope,
    ) -> Result<Arc<Plan>> {
        self.plans.queries.get_or_make(
            (query, goal, locking, delivery, scope.clone()),
            |(query, ..)| {
                let purpose = match goal {
                    Goal::Rows | Goal::BareRows | Goal::Values | Goal::Snapshots => Purpose::Rows,
                    Goal::Tuples => Purpose::Tuples,
                    Goal::Ids { joins } => Purpose::Ids { joins },
                    Goal::Count => Purpose::Count,
                };
                let translated = |mut context: Context<'_>| {
                    context.streamed = delivery == Delivery::Streamed;
                    context.untracked = matches!(goal, Goal::Values | Goal::Snapshots);
                    translate(context, query, purpose, locking)
                };
                let translation = self.translating(scope, translated).map_err(Error::rejected)?;
                let statement =
                    self.pool.dialect().render(&translation.select).map_err(|lack| {
                        self.unsupported(&lack, query.span, scope, |it| translated(it).err())
                    })?;
                tracing::debug!(target: "dormouse::query", "translated to {}", statement.text());
                let layout = Layout::new(&self.mapping, &translation, None)?;
                let layout = match goal {
                    Goal::Values => layout.seeing(scope).untracked(),
                    Goal::Snapshots => layout.of_history().keyed().untracked(),
                    _ => layout.seeing(scope),
                };
                // Whether values alone can be locked must not depend on how the database locks.
                let locking = if layout.entities.is_empty() { Locking::None } else { locking };
                let origin = origin(&self.mapping, query, &translation);
                Ok(Plan {
                    exclusive: goal == Goal::BareRows,
                    origin,
                    items: ResultItem::all_of(&self.mapping, &translation),
                    ids: ids(&self.mapping, &translation)?,
                    ..self.make_plan(translation, statement, layout, locking, scope)
                })
            },
        )
    }

    pub(super) fn plan_load(
        &self,
        load: Load,
        keys: Parameter,
        matching: Matching,
        fetch: &Fetch,
        locking: Locking,
        scope: &Scope,
    ) -> Result<Arc<Plan>> {
        self.plans.loads.get_or_make(
            (load, keys, matching, fetch.clone(), locking, scope.clone()),
            |(load, ..)| {
                let translation = self
                    .translating(scope, |it| {
                        translate_load(it, load, keys, matching, fetch, locking)
                    })
                    .map_err(Error::query)?;
                let layout = Layout::new(&self.mapping, &translation, Some(load))?.seeing(scope);
                let statement = self.pool.dialect().render(&translation.select);
                let comment = self.load_comment(load);
                let statement =
                    statement.map_err(Error::query)?.annotated(comment.as_deref(), None);
                Ok(self.make_plan(translation, statement, layout, locking, scope))
            },
        )
    }

    pub(super) fn plan_by_id(&self, entity: EntityId) -> Result<&Plan> {
        let cell = &self.plans.by_id[entity.index()];
        if let Some(plan) = cell.get() {
            return Ok(plan);
        }
        let id = Parameter::new(0, self.mapping[entity].key().len(), Arity::One, None);
        let plan = self.plan_load(
            Load::Entities(entity, CandidateId::ID),
            id,
            Matching::Directly,
            &self.mapping.mapper(entity).joins,
            Locking::None,
            Scope::usual(),
        )?;
        Ok(cell.get_or_init(|| plan))
    }

    /// Runs `translate` with all that this database's queries are checked against.
    pub(crate) fn translating<T>(
        &self,
        scope: &Scope,
        translate: impl FnOnce(Context<'_>) -> T,
    ) -> T {
        let encode =
            |recoding, value| self.zone.stored(recoding, value).map_err(|it| it.to_string());
        let mut context = Context::new(&self.mapping);
        (context.vocabulary, context.zoned, context.encode) =
            (&self.vocabulary, !self.zone.is_utc(), &encode);
        context.scope = scope;
        translate(context)
    }

    /// The error for what the database lacks. It is at the part that has that, if `translate` finds
    /// one, and else at `whole`.
    pub(crate) fn unsupported(
        &self,
        lack: &Unsupported,
        whole: Span,
        scope: &Scope,
        translate: impl FnOnce(Context<'_>) -> Option<QueryError>,
    ) -> Error {
        let dialect = self.pool.dialect();
        let refuses = |select: &tree::Select| dialect.render(select).is_err_and(|it| it == *lack);
        let fault = whole
            .bytes()
            .and_then(|_| self.translating(scope, |context| translate(context.trying(&refuses))));
        Error::query(lack).at(fault.map_or(whole, |it| it.span()))
    }

    fn make_plan(
        &self,
        translation: Translation,
        statement: Statement,
        layout: Layout,
        locking: Locking,
        scope: &Scope,
    ) -> Plan {
        let Translation { select, fetches, mut tables, footprint, inputs, needs, expected, .. } =
            translation;
        fetches.iter().for_each(|(_, fetch)| add_fetched_tables(&self.mapping, fetch, &mut tables));
        let has_one_lock = self.pool.dialect().capabilities().single_writer;
        Plan {
            locks: select.lock.is_some() || (has_one_lock && matches!(locking, Locking::Now(_))),
            statement,
            layout: Arc::new(layout),
            items: Vec::new(),
            ids: Arc::default(),
            expected,
            fetches,
            exclusive: false,
            tables,
            footprint,
            scope: scope.clone(),
            region: None,
            inputs: Recodings(inputs),
            needs,
            origin: None,
        }
    }
}

/// Each item that is an id, with the step that reads it.
fn ids(mapping: &Mapping, translation: &Translation) -> Result<Arc<[(EntityId, KeyStep)]>> {
    let ids = translation.items.iter().filter_map(|item| {
        let Item::Id(entity, positions) = item else { return None };
        let step = StepWriter { model: mapping, position: &lookup(positions) }.id(*entity);
        Some(step.map(|step| (*entity, step)))
    });
    ids.collect()
}

fn origin(
    model: &Model,
    query: &Select<Parameter>,
    translation: &Translation,
) -> Option<Arc<Select<Parameter>>> {
    let is_wanted = translation.items.iter().any(|item| matches!(item, &Item::Entity { entity, root: true, .. } if model[entity].links.iter().any(|&it| model[it].fetching.subselect)));
    // With no items, a query gives its roots.
    let is_plain = |it: &Source<_>| it.join.is_some() && !it.fetch;
    let has_one_root = query
        .from
        .split_first()
        .is_some_and(|(root, joins)| !root.all_properties && joins.iter().all(is_plain));
    (is_wanted && has_one_root && !query.is_paged()).then(|| {
        let (items, order_by, fetch) = Default::default();
        Arc::new(Select { items, order_by, fetch, ..query.clone() })
    })
}

fn add_fetched_tables(model: &Model, fetch: &Fetch, tables: &mut Vec<TableId>) {
    for (link, further) in fetch.links() {
        let rows = model[link].rows();
        let entities = model[link].target().into_iter().chain(rows.map(|rows| rows.entity));
        tables.extend(entities.flat_map(|entity| &model[entity].tables));
        add_fetched_tables(model, further, tables);
    }
}
