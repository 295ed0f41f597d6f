//! Loads parts of entities that the store has already: lazy attributes, and collections of values.

use dormouse_model::{AttributeId, CandidateId, Rows};
use dormouse_query::{Fetch, Load};
use dormouse_sql::Value;
use foldhash::HashMap;

use super::layout::PartsLayout;
use super::{Loader, RawRows, position_named};
use crate::hooks::{Keeper, Part, Recalled};
use crate::mapping::{Key, Recodings, StepWriter, Values};
use crate::statistics::Recorder;
use crate::store::{Entry, State};
use crate::{Error, ErrorKind, Result};

impl Loader<'_> {
    /// Loads a lazy attribute for those of `owners` that lack it, with the rest of its group.
    pub(crate) async fn load_lazy(&mut self, owners: &[Entry], lazy: AttributeId) -> Result<()> {
        let mapping = &self.engine.mapping;
        let owners: Vec<_> = owners
            .iter()
            .copied()
            .filter(|&owner| self.store.is_unloaded(mapping, owner, lazy))
            .collect();
        owners.iter().try_for_each(|&owner| self.check_has_row(owner, lazy))?;
        if let Some(rows) = mapping[lazy].elements() {
            return self.load_elements(&owners, rows).await;
        }
        let all = mapping.mapper(mapping[lazy].entity).lazy.iter().map(|&(other, _)| other);
        let group = all.filter(|&other| {
            mapping[other].lazy == mapping[lazy].lazy && mapping[other].elements().is_none()
        });
        self.load_attributes(&owners, &group.collect::<Vec<_>>()).await
    }

    /// Reads `attributes` from the rows of `owners`. A lazy one that is loaded keeps its value.
    pub(crate) async fn load_attributes(
        &mut self,
        owners: &[Entry],
        attributes: &[AttributeId],
    ) -> Result<()> {
        let mapping = &self.engine.mapping;
        let Some(entity) = attributes.first().map(|&attribute| mapping[attribute].entity) else {
            return Ok(());
        };
        let load = Load::Attributes(entity, attributes.to_vec());
        self.read_parts(load, owners, CandidateId::ID, |loader, layout, owner, rows| {
            let Some(row) = rows.first() else {
                let what = loader.store.describe(mapping, owner);
                return Err(Error::new(ErrorKind::NotFound, format!("{what} has no row any more")));
            };
            for (&attribute, steps) in attributes.iter().zip(&layout.steps) {
                if mapping[attribute].lazy.is_none()
                    || loader.store.is_unloaded(mapping, owner, attribute)
                {
                    loader.store.fill_attribute(mapping, owner, attribute, steps, row)?;
                }
            }
            Ok(())
        })
        .await
    }

    /// Loads a collection of values for `owners`.
    pub(super) async fn load_elements(&mut self, owners: &[Entry], table: &Rows) -> Result<()> {
        let mapping = &self.engine.mapping;
        let candidate = mapping[table.owner].candidate();
        self.read_parts(
            Load::Elements(table.collection),
            owners,
            candidate,
            |loader, layout, owner, rows| {
                let label = |row: &[Value]| match layout
                    .label
                    .as_ref()
                    .map(|label| label.read(&Values(row)))
                    .transpose()?
                {
                    Some(Some(Key::Int(label))) => Ok(Some(label)),
                    _ => Ok(None),
                };
                let rows =
                    rows.iter().map(|&row| Ok((row, label(row)?))).collect::<Result<Vec<_>>>()?;
                loader.count_collection(table.collection, Recorder::fetched_collection);
                loader.store.fill_elements(mapping, owner, table, &layout.steps[0], &rows)
            },
        )
        .await
    }

    /// Fails unless `owner` has a row to load `attribute` from.
    pub(super) fn check_has_row(&self, owner: Entry, attribute: AttributeId) -> Result<()> {
        let (mapping, state) = (&self.engine.mapping, self.store.state(owner));
        if matches!(state, State::Stored | State::Removed) {
            return Ok(());
        }
        let (label, owner) = (&mapping[attribute].label, self.store.describe(mapping, owner));
        let why = if state == State::New { "has not been flushed" } else { state.fate() };
        Err(Error::new(
            ErrorKind::NotLoaded,
            format!("cannot load `{label}` of {owner}, which {why}"),
        ))
    }

    /// Runs `load` for `owners`, and gives `fill` each owner with its rows.
    async fn read_parts(
        &mut self,
        load: Load,
        owners: &[Entry],
        candidate: CandidateId,
        mut fill: impl FnMut(&mut Self, &PartsLayout, Entry, &[&[Value]]) -> Result<()> + Send,
    ) -> Result<()> {
        let mapping = &self.engine.mapping;
        if let Load::Elements(collection) = load
            && self.uses_own_sql()
            && let Some((sql, rows)) =
                mapping[collection].fetching.sql.as_ref().zip(mapping[collection].elements())
        {
            for &owner in owners {
                let Some(key) = self.store.key(owner).cloned() else { continue };
                let read = self.read_custom(sql, mapping[collection].entity, &key).await?;
                let recodings = Recodings::of(mapping, mapping.eager_columns(rows.entity), |it| {
                    position_named(mapping, rows.entity, it, &read.columns).ok()
                });
                let read = read.decoded(&recodings, &self.channel.zone)?;
                let position = |column| position_named(mapping, rows.entity, column, &read.columns);
                let layout = PartsLayout::new(
                    &StepWriter { model: mapping, position: &position },
                    Some(&load),
                )?;
                layout.iter().try_for_each(|layout| {
                    fill(self, layout, owner, &read.rows().collect::<Vec<_>>())
                })?;
            }
            return Ok(());
        }
        let keyed = owners
            .iter()
            .filter_map(|&owner| Some((self.store.key_for(mapping, owner, candidate)?, owner)));
        let (keys, owners): (Vec<_>, Vec<_>) = keyed.unzip();
        let part = match &load {
            Load::Elements(collection) => Some(Part::Collection(*collection)),
            Load::Attributes(entity, attributes) => Some(Part::Attributes(*entity, attributes)),
            _ => None,
        };
        match self.keeper().zip(part).filter(|&(keeper, part)| keeper.keeps_part(self, part)) {
            Some(kept) => Box::pin(self.parts_through(kept, &load, keys, owners, fill)).await,
            None => self.stored_parts(&load, &keys, &owners, fill).await,
        }
    }

    /// The same, with the rows that a keeper has, which is then given the others.
    async fn parts_through(
        &mut self,
        (keeper, part): (&dyn Keeper, Part<'_>),
        load: &Load,
        keys: Vec<Key>,
        owners: Vec<Entry>,
        mut fill: impl FnMut(&mut Self, &PartsLayout, Entry, &[&[Value]]) -> Result<()> + Send,
    ) -> Result<()> {
        let Some(first) = keys.get(..1) else { return Ok(()) };
        let (plan, _) = self.plan_for(load.clone(), first, &Fetch::default())?;
        self.check_footprint(&plan.footprint)?;
        let Some(layout) = &plan.layout.parts else { return Ok(()) };
        let Recalled { found, since } = keeper.recall(self, part, &keys).await;
        let (mut other_keys, mut others) = (Vec::new(), Vec::new());
        for ((key, owner), kept) in keys.into_iter().zip(owners).zip(found) {
            match kept.as_deref().and_then(unpack) {
                Some(rows) => fill(self, layout, owner, &rows)?,
                None => {
                    other_keys.push(key);
                    others.push(owner);
                }
            }
        }
        let mut read: HashMap<Entry, Vec<Value>> = HashMap::default();
        self.stored_parts(load, &other_keys, &others, |loader, layout, owner, rows| {
            read.insert(owner, rows.iter().map(|&row| Value::Array(row.into())).collect());
            fill(loader, layout, owner, rows)
        })
        .await?;
        let Some(since) = since else { return Ok(()) };
        let lists = other_keys.into_iter().zip(others);
        let lists: Vec<_> = lists.filter_map(|(key, it)| Some((key, read.remove(&it)?))).collect();
        keeper.keep(self, part, since, lists).await;
        Ok(())
    }

    /// The same, with the rows that the database has for `owners`, which have `keys`.
    async fn stored_parts(
        &mut self,
        load: &Load,
        keys: &[Key],
        owners: &[Entry],
        mut fill: impl FnMut(&mut Self, &PartsLayout, Entry, &[&[Value]]) -> Result<()> + Send,
    ) -> Result<()> {
        let most = self.most_keys(keys);
        let mut chunks: Vec<_> = keys.chunks(most).zip(owners.chunks(most)).rev().collect();
        while let Some((keys, owners)) = chunks.pop() {
            let (plan, arguments) = self.plan_for(load.clone(), keys, &Fetch::default())?;
            let Some(layout) = &plan.layout.parts else { break };
            let read = self.read_plan(&plan, arguments).await?;
            match by_owner(layout, keys, &read)? {
                Some(lists) => owners
                    .iter()
                    .zip(lists)
                    .try_for_each(|(&owner, rows)| fill(self, layout, owner, &rows))?,
                None => chunks.extend(keys.chunks(1).zip(owners.chunks(1))),
            }
        }
        Ok(())
    }
}

/// The rows for each of `owners`, unless one row's key is spelt as none of theirs is.
fn by_owner<'r>(
    layout: &PartsLayout,
    owners: &[Key],
    read: &'r RawRows,
) -> Result<Option<Vec<Vec<&'r [Value]>>>> {
    let places: HashMap<_, usize> = owners.iter().zip(0..).collect();
    let mut lists = vec![Vec::new(); owners.len()];
    for row in read.rows() {
        let place = layout.owner.read(&Values(row))?.and_then(|key| places.get(&key).copied());
        let Some(place) = place.or((owners.len() == 1).then_some(0)) else { return Ok(None) };
        lists[place].push(row);
    }
    Ok(Some(lists))
}

/// The rows that a keeper has, each as a list.
fn unpack(rows: &[Value]) -> Option<Vec<&[Value]>> {
    rows.iter().map(|row| if let Value::Array(row) = row { Some(&**row) } else { None }).collect()
}
