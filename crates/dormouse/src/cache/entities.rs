//! Cached entities. An entry is a row as the database sent it, and is decoded as any row is.
//!
//! Any other key of an entity leads to its id. That is believed only if the entity's own entry then
//! has the key, so no write needs to know of it.

use std::cell::RefCell;
use std::sync::Arc;

use dormouse_driver::RowSink;
use dormouse_model::definition::CacheDef;
use dormouse_model::{CandidateId, ColumnId, EntityId, Verb};
use dormouse_sql::Value;
use foldhash::HashSet;

use super::access::is_plain;
use super::provider::{self, Entry};
use super::shared::{Area, Role, Shared};
use super::{Kind, Strategy, codec};
use crate::load::{Layout, Loader, Plan, RawRows, Rows};
use crate::mapping::{Key, KeyStep, Mapping, StepWriter, Values, Zone};
use crate::{Error, Result};

/// The most entities at one place of a result that are stored.
const MOST_STORED: usize = 10_000;

/// How one type of entity is cached.
pub(super) struct Form {
    pub(super) role: Role,
    /// What an entry holds, in order.
    pub(super) columns: Vec<ColumnId>,
    pub(super) layout: Arc<Layout>,
    id: KeyStep,
    /// Where its other keys lead to its ids, if it has any.
    pub(super) natural_ids: Option<Role>,
    alternates: Vec<Alternate>,
    pub(super) includes_lazy: bool,
    /// Whether a commit stores the new state.
    pub(super) installs: bool,
}

struct Alternate {
    candidate: CandidateId,
    step: KeyStep,
    fingerprint: u64,
}

/// Entries for one region.
pub(super) type Batch<'s> = (&'s Arc<Area>, Vec<Entry>);

impl Form {
    pub(super) fn new(
        shared: &Shared,
        mapping: &Mapping,
        entity: EntityId,
        declared: &CacheDef,
    ) -> Result<Self> {
        let (own, mut layout) = (&mapping[entity], Layout::default());
        let columns = RefCell::new(Vec::<ColumnId>::new());
        layout.add_entity(mapping, entity, true, &|column| {
            let mut columns = columns.borrow_mut();
            Ok(columns.iter().position(|&it| it == column).unwrap_or_else(|| {
                columns.push(column);
                columns.len() - 1
            }))
        })?;
        let columns = columns.into_inner();
        let position = |column: ColumnId| {
            let found = columns.iter().position(|&it| it == column);
            found.ok_or_else(|| Error::query("an entry lacks a column"))
        };
        let (writer, name) = (
            StepWriter { model: mapping, position: &position },
            format!("{}##NaturalId", own.name),
        );
        let alternate = |candidate: CandidateId| {
            let columns = [&own.candidate(candidate).columns[..], own.key()].concat();
            let step = writer.candidate(entity, candidate).ok()?;
            let fingerprint = codec::fingerprint(mapping, &name, &columns);
            Some(Alternate { candidate, step, fingerprint })
        };
        let alternates: Vec<_> = own.alternates().filter_map(alternate).collect();
        let id = writer.id(entity)?;

        let described = format!("{} {}", own.name, codec::conditions(mapping, entity));
        let fingerprint = codec::fingerprint(mapping, &described, &columns);
        let role = shared.role(&own.name, Kind::Entities, declared, fingerprint);
        let has_own_sql = own.tables.iter().any(|&table| {
            mapping[table].custom(Verb::Insert).or(mapping[table].custom(Verb::Update)).is_some()
        });
        Ok(Self {
            installs: role.strategy != Strategy::NonstrictReadWrite && !has_own_sql,
            natural_ids: (!alternates.is_empty())
                .then(|| shared.role(&name, Kind::NaturalIds, &CacheDef::default(), 0)),
            includes_lazy: !declared.non_lazy,
            layout: Arc::new(layout),
            role,
            columns,
            id,
            alternates,
        })
    }

    fn alternate(&self, candidate: CandidateId) -> Option<&Alternate> {
        self.alternates.iter().find(|it| it.candidate == candidate)
    }

    /// The key that `step` finds in an entry.
    fn key_in(&self, step: &KeyStep, zone: &Zone, values: &[Value]) -> Option<Key> {
        let row = Values(values);
        step.read(&self.layout.recodings.decode(zone, &row)).ok()?
    }
}

impl Shared {
    /// Takes into the store those of the entities with `keys` that `loader` may have from here.
    pub(super) async fn admit_entities(
        &self,
        loader: &mut Loader<'_>,
        entity: EntityId,
        keys: &[Key],
    ) -> Result<()> {
        let mapping = &loader.engine.mapping;
        let is_allowed =
            self.rights(loader).takes && is_plain(&loader.scope(), mapping[entity].filters.iter());
        let Some(form) = self.form(entity).filter(|_| is_allowed) else { return Ok(()) };
        let ids = match keys.iter().all(Key::is_id) {
            true => None,
            false => Some(Box::pin(self.ids_for(loader, form, keys)).await),
        };
        let (keys, ids) = ids.as_ref().map_or((keys, keys), |(keys, ids)| (&keys[..], &ids[..]));
        let (role, source) = (&form.role, self.source_of(loader));
        let names = ids.iter().map(|id| self.key(role, role.fingerprint, source?, id));
        let names: Option<Vec<_>> = names.collect();
        let Some(names) = names.filter(|names| !names.is_empty()) else { return Ok(()) };
        let found = self.take(loader, &role.area, &names).await.found;

        let zone = &loader.channel.zone;
        let has_key = |key: &Key, values: &[Value]| {
            let step = form.alternate(key.candidate()).map(|it| &it.step);
            key.is_id() || step.and_then(|it| form.key_in(it, zone, values)).as_ref() == Some(key)
        };
        let mut rows = None;
        for (key, values) in keys.iter().zip(&found) {
            let Some(values) = values.as_deref().filter(|it| has_key(key, it)) else { continue };
            let rows = rows.get_or_insert_with(|| Rows::new(Arc::clone(&form.layout), None, zone));
            // If it does not decode, the database has the last word.
            if rows.row(&Values(values)).is_break() {
                return Ok(());
            }
        }
        rows.map_or(Ok(()), |rows| loader.admit(rows).map(drop))
    }

    /// Those of `keys` that are ids or lead to one, and those ids.
    async fn ids_for(
        &self,
        loader: &mut Loader<'_>,
        form: &Form,
        keys: &[Key],
    ) -> (Vec<Key>, Vec<Key>) {
        let mut ids: Vec<_> = keys.iter().filter(|key| key.is_id()).cloned().collect();
        let mut known = ids.clone();
        let Some(role) = &form.natural_ids else { return (known, ids) };
        let source = self.source_of(loader);
        let name = |key: &Key| {
            let name = self.key(role, form.alternate(key.candidate())?.fingerprint, source?, key);
            Some((key.clone(), name?))
        };
        let (others, names): (Vec<Key>, Vec<provider::Key>) = keys.iter().filter_map(name).unzip();
        let found = self.take(loader, &role.area, &names).await.found;
        for (key, values) in others.into_iter().zip(found) {
            if let Some(id) = values.and_then(|it| Key::new(CandidateId::ID, it.into())) {
                known.push(key);
                ids.push(id);
            }
        }
        (known, ids)
    }

    /// The form at each place of `plan` whose entities are fit to be stored.
    pub(super) fn forms_in<'s>(
        &'s self,
        mapping: &Mapping,
        plan: &Plan,
    ) -> impl Iterator<Item = (usize, &'s Form)> {
        plan.layout.entities.iter().enumerate().filter_map(move |(place, it)| {
            let form = self.form(it.entity)?;
            // Only a root is sure to have passed all of its entity's restrictions.
            let is_whole = it.root || !mapping.hides_rows(it.entity);
            (is_whole && is_plain(&plan.scope, mapping[it.entity].filters.iter()))
                .then_some((place, form))
        })
    }

    /// The entries for the entities in the `rows` of `plan`.
    pub(super) fn entries_in<'s>(
        &'s self,
        loader: &Loader<'_>,
        plan: &Plan,
        rows: &RawRows,
    ) -> Vec<Batch<'s>> {
        let (zone, source) = (&loader.channel.zone, self.source_of(loader));
        let entry = |role: &Role, fingerprint: u64, key: &Key, values: &[Value]| {
            self.entry(self.key(role, fingerprint, source?, key)?, values)
        };
        let mut batches = Vec::new();
        for (place, form) in self.forms_in(&loader.engine.mapping, plan) {
            let known = &plan.layout.entities[place].positions;
            let positions: Option<Vec<_>> = form.columns.iter().map(|&it| known.of(it)).collect();
            let Some(positions) = positions else { continue };
            let (mut seen, mut own, mut others) = (HashSet::default(), Vec::new(), Vec::new());
            for row in rows.rows() {
                let values: Option<Vec<_>> =
                    positions.iter().map(|&at| row.get(at).cloned()).collect();
                let Some(values) = values.filter(|_| seen.len() < MOST_STORED) else { break };
                let id = form.key_in(&form.id, zone, &values);
                let Some(id) = id.filter(|id| seen.insert(id.clone())) else { continue };
                own.extend(entry(&form.role, form.role.fingerprint, &id, &values));
                others.extend(form.alternates.iter().filter_map(|it| {
                    let key = form.key_in(&it.step, zone, &values)?;
                    entry(form.natural_ids.as_ref()?, it.fingerprint, &key, &id.to_vec())
                }));
            }
            batches.push((&form.role.area, own));
            batches.extend(form.natural_ids.as_ref().map(|role| (&role.area, others)));
        }
        batches
    }
}
