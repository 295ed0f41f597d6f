//! The loads that go by way of a [`Keeper`].

use std::sync::Arc;

use dormouse_driver::{Cost, RowSink};
use dormouse_model::{CandidateId, EntityId};
use dormouse_query::{Fetch, Load};
use dormouse_sql::Value;

use super::members::Stored;
use super::{Admitted, Collector, Loader, Plan, RawRows, Rows};
use crate::Result;
use crate::hooks::{Blind, Inquiry, Keeper, Part, Recalled};
use crate::mapping::Key;
use crate::store::{Collection, State};

impl<'a> Loader<'a> {
    #[inline]
    pub(crate) fn keeper(&self) -> Option<&'a dyn Keeper> {
        self.engine.keeper.as_deref()
    }

    /// The keeper, if it keeps the rows of `entity`.
    #[inline]
    pub(super) fn keeper_for(&self, entity: EntityId) -> Option<&'a dyn Keeper> {
        self.keeper().filter(|keeper| keeper.keeps_entity(entity))
    }

    /// The keeper, if it is to read the rows of `plan`.
    #[inline]
    pub(crate) fn keeper_of(&self, plan: &Plan) -> Option<&'a dyn Keeper> {
        self.keeper().filter(|keeper| keeper.reads(self, plan))
    }

    /// Has `keeper` read `plan`, and takes in the entities in its rows.
    pub(super) async fn run_through(
        &mut self,
        keeper: &dyn Keeper,
        plan: &Plan,
        arguments: Vec<Value>,
        cost: Cost,
        collector: Option<Collector>,
    ) -> Result<Admitted> {
        let rows = Rows::new(Arc::clone(&plan.layout), collector, &self.channel.zone);
        let rows = self.read_through(keeper, plan, arguments, cost, rows).await?;
        self.admit(rows)
    }

    /// Gives `sink` the rows of `plan`, as `keeper` reads them.
    pub(crate) async fn read_through<S: RowSink>(
        &mut self,
        keeper: &dyn Keeper,
        plan: &Plan,
        arguments: Vec<Value>,
        cost: Cost,
        sink: S,
    ) -> Result<S> {
        let (mapping, region) = (&self.engine.mapping, plan.region.as_deref());
        let tables = plan.tables.iter().filter(|_| region.is_some());
        let inquiry = Inquiry {
            statement: &plan.statement,
            arguments: plan.encode(self, arguments)?,
            call: self.call(cost, plan.locks),
            region,
            tables: tables.map(|&table| mapping[table].name.name.to_string()).collect(),
            plan: Some(plan),
        };
        Ok(keeper.read(self, inquiry).await?.replay(sink))
    }

    /// The rows of as many of the entities with `ids` as one statement can read, as they are sent.
    pub(crate) async fn rows_by_id(
        &mut self,
        entity: EntityId,
        ids: &[Key],
    ) -> Result<(Arc<Plan>, RawRows)> {
        let ids = &ids[..ids.len().min(self.most_keys(ids))];
        let load = Load::Entities(entity, CandidateId::ID);
        let (plan, arguments) = self.plan_for(load, ids, &Fetch::default())?;
        let mut own = self.trusted();
        let read = own.read_into(&plan, arguments, Cost::General, RawRows::default())?.await?;
        Ok((plan, read.checked()?))
    }

    /// Tells any keeper that the entities with `ids` may not be as it has them.
    pub(super) async fn doubt(&mut self, entity: EntityId, ids: &[Key]) {
        if let Some(keeper) = self.keeper() {
            keeper.forget(entity, ids).await;
        }
    }

    /// Tells any keeper of a statement that is about to write. A failure dooms the transaction, as
    /// that statement's own would.
    pub(crate) async fn announce(&mut self, blind: Blind<'_>) -> Result<()> {
        let Some(keeper) = self.keeper() else { return Ok(()) };
        let told = keeper.writing_blindly(self, blind).await;
        told.inspect_err(|error| self.channel.fail(error.kind()))
    }

    /// The stored members of each of `collections`, from `keeper` or else from the database.
    pub(super) async fn members_through(
        &mut self,
        keeper: &dyn Keeper,
        collections: &[Collection],
        fetch: &Fetch,
    ) -> Result<Vec<Option<Stored>>> {
        let (mapping, first) = (&self.engine.mapping, collections[0]);
        let (part, candidate) =
            (Part::Collection(first.attribute()), mapping[first.mirror.link].candidate());
        let owners = collections.iter().map(|it| self.store.key_for(mapping, it.owner, candidate));
        let owners: Option<Vec<Key>> = owners.collect();
        let Some((owners, target)) = owners.zip(mapping[first.attribute()].target()) else {
            return self.stored_members(collections, fetch).await;
        };
        self.check_read(target)?;
        if let Some(rows) = mapping[first.attribute()].rows() {
            self.check_read(mapping[rows.collection].entity)?;
        }
        let Recalled { found, since } = keeper.recall(self, part, &owners).await;
        let width = mapping[target].key().len();
        let lists: Vec<_> = found.into_iter().map(|it| unpack(&it?, width)).collect();
        let ids: Vec<Key> = lists.iter().flatten().flat_map(|it| &it.0).cloned().collect();
        self.find_all(target, &ids, fetch).await?;
        let (mut stored, mut wrong) = (Vec::with_capacity(lists.len()), Vec::new());
        for (owner, list) in owners.iter().zip(lists) {
            let members = list.map(|list| self.members_of(target, list));
            if matches!(members, Some(None)) {
                wrong.push(owner.clone());
            }
            stored.push(members.flatten());
        }
        if !wrong.is_empty() {
            let told = keeper.refuted(self, part, &wrong);
            told.await;
        }

        let places: Vec<usize> = (0..stored.len()).filter(|&at| stored[at].is_none()).collect();
        if places.is_empty() {
            return Ok(stored);
        }
        let rest: Vec<_> = places.iter().map(|&at| collections[at]).collect();
        let mut read = Vec::new();
        for (at, list) in places.into_iter().zip(self.stored_members(&rest, fetch).await?) {
            let packed = list.as_ref().and_then(|list| self.pack(list));
            read.extend(packed.map(|values| (owners[at].clone(), values)));
            stored[at] = list;
        }
        if let Some(since) = since {
            keeper.keep(self, part, since, read).await;
        }
        Ok(stored)
    }

    /// The members with `ids`, unless one has no row any more.
    fn members_of(&self, target: EntityId, (ids, labels): (Vec<Key>, Vec<i64>)) -> Option<Stored> {
        let member = |id: &Key| {
            let entry = self.store.find(target, id)?;
            matches!(self.store.state(entry), State::Stored | State::Removed).then_some(entry)
        };
        Some((ids.iter().map(member).collect::<Option<_>>()?, labels))
    }

    /// How many members there are, then their ids, then any labels.
    fn pack(&self, (members, labels): &Stored) -> Option<Vec<Value>> {
        let mut values = vec![Value::Int(members.len().try_into().ok()?)];
        for &member in members {
            values.extend(self.store.key(member)?.values());
        }
        values.extend(labels.iter().copied().map(Value::Int));
        Some(values)
    }
}

/// Undoes [`Loader::pack`], for ids of `width` columns.
fn unpack(values: &[Value], width: usize) -> Option<(Vec<Key>, Vec<i64>)> {
    let (count, rest) = values.split_first()?;
    let count: usize = count.as_ref().to_int().ok()?;
    let (ids, labels) = rest.split_at_checked(count.checked_mul(width)?)?;
    let ids = ids.chunks(width).map(|id| Key::new(CandidateId::ID, id.iter().cloned().collect()));
    let labels = labels.iter().map(|label| label.as_ref().to_int::<i64>().ok());
    Some((ids.collect::<Option<_>>()?, labels.collect::<Option<_>>()?))
}
