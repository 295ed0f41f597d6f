//! Loads parts of entities that the store has already: lazy attributes, and collections of values.

use dormouse_model::{AttributeId, CandidateId, Rows};
use dormouse_query::{Fetch, Load};
use dormouse_sql::Value;
use foldhash::HashMap;

use super::layout::PartsLayout;
use super::{Loader, RawRows, position_named};
use crate::mapping::{Key, Recodings, StepWriter, Values};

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
        let most = self.most_keys(&keys);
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
