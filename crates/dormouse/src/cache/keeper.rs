//! How the cache answers the reads of sessions: collections, lazy fields and the results of queries.

use std::iter;

use dormouse_model::{AttributeId, CandidateId, Entity, EntityId};
use dormouse_query::Scope;
use dormouse_sql::{Value, ValueRef};
use futures_util::future::BoxFuture;

use super::access::{has_subquery, is_plain, mode_of, report};
use super::codec::{self, Guards, MOST_STRIPES, Stripe};
use super::provider::{self, Guard, Ticket};
use super::shared::{Area, Role, Shared};
use super::{Kind, Mode, QUERIES};
use crate::Result;
use crate::hooks::{Blind, Inquiry, Keeper, Part, Recalled, Step, Token};
use crate::load::{Loader, Plan, RawRows};
use crate::mapping::{Key, Mapping};

impl Keeper for Shared {
    fn keeps_entity(&self, entity: EntityId) -> bool {
        self.form(entity).is_some()
    }

    fn admit<'a>(
        &'a self,
        loader: &'a mut Loader<'_>,
        entity: EntityId,
        keys: &'a [Key],
    ) -> Step<'a> {
        Box::pin(self.admit_entities(loader, entity, keys))
    }

    fn keeps_part(&self, loader: &Loader<'_>, part: Part<'_>) -> bool {
        let mapping = &loader.engine.mapping;
        let is_whole = || match part {
            Part::Collection(it) => is_plain(&loader.scope(), mapping.filters_along(it)),
            Part::Attributes(it, _) => is_plain(&loader.scope(), mapping[it].filters.iter()),
        };
        // These entries hold values as they are decoded.
        self.role_of(mapping, part).is_some()
            && loader.channel.zone == loader.engine.zone
            && self.rights(loader).any()
            && is_whole()
    }

    fn recall<'a>(
        &'a self,
        loader: &'a mut Loader<'_>,
        part: Part<'a>,
        owners: &'a [Key],
    ) -> BoxFuture<'a, Recalled> {
        Box::pin(async move {
            match self.keys_of(loader, part, owners) {
                Some((area, keys)) => self.take(loader, area, &keys).await,
                None => Recalled { found: vec![None; owners.len()], since: None },
            }
        })
    }

    fn keep<'a>(
        &'a self,
        loader: &'a mut Loader<'_>,
        part: Part<'a>,
        since: Token,
        read: Vec<(Key, Vec<Value>)>,
    ) -> BoxFuture<'a, ()> {
        Box::pin(async move {
            let (owners, lists): (Vec<_>, Vec<_>) = read.into_iter().unzip();
            let Some((area, keys)) = self.keys_of(loader, part, &owners) else { return };
            let entries: Vec<_> =
                keys.into_iter().zip(lists).filter_map(|(key, it)| self.entry(key, &it)).collect();
            self.store(loader, area, Ticket::from_token(since), entries).await;
        })
    }

    fn reads(&self, loader: &Loader<'_>, plan: &Plan) -> bool {
        let is_kept = self.config.has_queries && plan.region.is_some();
        let fills = self.forms_in(&loader.engine.mapping, plan).next().is_some();
        !plan.locks && (is_kept || fills) && {
            let rights = self.rights(loader);
            rights.stores || (is_kept && rights.takes)
        }
    }

    fn read<'a>(
        &'a self,
        loader: &'a mut Loader<'_>,
        inquiry: Inquiry<'a>,
    ) -> BoxFuture<'a, Result<RawRows>> {
        Box::pin(self.read_rows(loader, inquiry))
    }

    fn forget<'a>(&'a self, entity: EntityId, ids: &'a [Key]) -> BoxFuture<'a, ()> {
        let mut guards = Vec::new();
        for &(role, is_by_id) in &self.dependants[entity.index()] {
            match is_by_id && ids.len() <= MOST_STRIPES {
                true => guards.extend(ids.iter().flat_map(|id| Stripe::of(id.parts()).reach(role))),
                false => guards.push(role),
            }
        }
        Box::pin(async move { self.invalidate(&guards).await.unwrap_or_else(|it| report(&it)) })
    }

    fn missed<'a>(
        &'a self,
        loader: &Loader<'_>,
        entity: EntityId,
        keys: &[Key],
    ) -> BoxFuture<'a, ()> {
        let is_refresh = mode_of(loader) == Mode::Refresh;
        let ids: Vec<_> = keys.iter().filter(|key| is_refresh && key.is_id()).cloned().collect();
        Box::pin(async move {
            if !ids.is_empty() {
                self.forget(entity, &ids).await;
            }
        })
    }

    fn refuted<'a>(
        &'a self,
        loader: &Loader<'_>,
        part: Part<'_>,
        owners: &[Key],
    ) -> BoxFuture<'a, ()> {
        let mut guards = Vec::new();
        // An eviction would keep out the entry that is to take its place.
        if !self.rights(loader).replaces()
            && let Some(role) = self.role_of(&loader.engine.mapping, part)
        {
            let stripes = owners.iter().map(|owner| Stripe::of(owner.parts()).guard(role.guard));
            guards =
                if owners.len() <= MOST_STRIPES { stripes.collect() } else { vec![role.guard] };
        }
        Box::pin(async move { self.invalidate(&guards).await.unwrap_or_else(|it| report(&it)) })
    }

    fn beginning<'a>(&'a self, loader: &'a mut Loader<'_>) -> BoxFuture<'a, ()> {
        Box::pin(async move {
            match self.provider.get(&[]).await {
                Ok(found) => self.work(loader.channel, |work| {
                    work.began.get_or_insert(found.ticket);
                }),
                Err(error) => report(&error),
            }
        })
    }

    fn writing_blindly<'a>(&'a self, loader: &'a mut Loader<'_>, blind: Blind<'a>) -> Step<'a> {
        Box::pin(self.lock_blindly(loader, blind))
    }
}

impl Shared {
    /// The role that keeps `part`. Lazy fields share their entity's, and so its guards.
    fn role_of(&self, mapping: &Mapping, part: Part<'_>) -> Option<&Role> {
        match part {
            Part::Collection(collection) => self.collections.get(&collection),
            Part::Attributes(entity, attributes) => {
                let form = self.form(entity).filter(|form| form.includes_lazy)?;
                attributes.iter().all(|&it| mapping[it].lazy.is_some()).then_some(&form.role)
            }
        }
    }

    fn keys_of<'s>(
        &'s self,
        loader: &Loader<'_>,
        part: Part<'_>,
        owners: &[Key],
    ) -> Option<(&'s Area, Vec<provider::Key>)> {
        let (mapping, source) = (&loader.engine.mapping, self.source_of(loader)?);
        let role = self.role_of(mapping, part)?;
        let fingerprint = match part {
            Part::Collection(_) => role.fingerprint,
            Part::Attributes(entity, attributes) => {
                let columns = attributes.iter().flat_map(|&it| &mapping[it].columns);
                let name = format!("{}##Lazy {}", mapping[entity].name, role.fingerprint);
                codec::fingerprint(mapping, &name, &Vec::from_iter(columns.copied()))
            }
        };
        let keys = owners.iter().map(|owner| self.key(role, fingerprint, source, owner));
        Some((&*role.area, keys.collect::<Option<_>>()?))
    }

    async fn read_rows(&self, loader: &mut Loader<'_>, inquiry: Inquiry<'_>) -> Result<RawRows> {
        let scope = inquiry.plan.map_or(loader.channel.ambience.scope(), |plan| &plan.scope);
        let region = inquiry.region.filter(|_| self.config.has_queries && is_live(scope));
        // The tables that a filter's own SQL reads are not known, so nothing would end the result.
        let region = region
            .filter(|_| inquiry.plan.is_none() || !has_subquery(&loader.engine.mapping, scope));
        let kept = region.and_then(|region| {
            let area = self.area(region, Kind::Queries);
            Some((self.result_key(loader, &area, &inquiry)?, area))
        });
        let since = match &kept {
            Some((key, area)) => {
                let Recalled { mut found, since } =
                    self.take(loader, area, std::slice::from_ref(key)).await;
                if let Some(rows) = found.pop().flatten().and_then(unpack) {
                    return Ok(rows);
                }
                since.map(Ticket::from_token)
            }
            None => self.ticket(loader).await,
        };
        let Inquiry { statement, arguments, call, plan, .. } = inquiry;
        let pool = &loader.engine.pool;
        let rows = RawRows::read(loader.channel, pool, statement, arguments, call).await?;
        let Some(since) = since else { return Ok(rows) };
        if let Some((key, area)) = kept {
            let entries = Vec::from_iter(self.entry(key, &pack(&rows)));
            self.store(loader, &area, since, entries).await;
        }
        let batches = plan.map(|plan| self.entries_in(loader, plan, &rows)).unwrap_or_default();
        for (area, entries) in batches {
            self.store(loader, area, since, entries).await;
        }
        Ok(rows)
    }

    /// A result is the rows as they were sent, so the SQL and its values say all there is to say.
    fn result_key(
        &self,
        loader: &Loader<'_>,
        area: &Area,
        inquiry: &Inquiry<'_>,
    ) -> Option<provider::Key> {
        let region = self.region_guard(inquiry.region.unwrap_or(QUERIES));
        let tables = inquiry.tables.iter().map(|table| self.table_guard(table));
        let mut guards: Guards = [self.everything, region].into_iter().chain(tables).collect();
        guards.sort_unstable();
        guards.dedup();
        let statement = inquiry.statement.suited_to(&inquiry.arguments);
        let arguments = statement.arrange(inquiry.arguments.clone());
        let text = iter::once(ValueRef::Text(statement.text()));
        let values = text.chain(arguments.iter().map(Value::as_ref));
        codec::key(&area.region, guards, self.source_of(loader)?, 0, values)
    }

    /// For each entity, the guards of the roles and tables that hold something of it, each with
    /// whether its entries go by that entity's id.
    pub(super) fn dependants(&self, mapping: &Mapping) -> Vec<Vec<(Guard, bool)>> {
        let of_entity = |(id, entity): (EntityId, &Entity)| {
            let mut guards = Vec::from_iter(self.form(id).map(|form| (form.role.guard, true)));
            for (&collection, role) in
                self.collections.iter().filter(|it| mapping[*it.0].entity == id)
            {
                guards.push((role.guard, goes_by_id(mapping, collection)));
            }
            let tables = entity.tables.iter().filter(|_| self.config.has_queries);
            guards.extend(tables.map(|&it| (self.table_guard(&mapping[it].name.name), false)));
            guards
        };
        mapping.entities().map(of_entity).collect()
    }
}

/// Whether the rows of `collection` name their owner by its id.
pub(super) fn goes_by_id(mapping: &Mapping, collection: AttributeId) -> bool {
    let link = mapping[collection].owner_link();
    link.is_some_and(|link| mapping[link].candidate() == CandidateId::ID)
}

/// Whether `scope` sees today's rows of at most one tenant.
fn is_live(scope: &Scope) -> bool {
    let mut rest = scope.clone();
    rest.shows_deleted = false;
    is_plain(&rest, iter::empty())
}

/// The names of the columns as one list, and then the values.
fn pack(rows: &RawRows) -> Vec<Value> {
    let names = Value::Array(rows.columns.iter().cloned().map(Value::Text).collect());
    iter::once(names).chain(rows.values.iter().cloned()).collect()
}

fn unpack(values: Vec<Value>) -> Option<RawRows> {
    let mut values = values.into_iter();
    let Value::Array(names) = values.next()? else { return None };
    let name = |name: Value| if let Value::Text(name) = name { Some(name) } else { None };
    let mut rows = RawRows::with_columns(names.into_iter().map(name).collect::<Option<_>>()?);
    rows.values = values.collect();
    Some(rows)
}
