//! What to load for an entity, as a tree.

use dormouse_hql::Step;
use dormouse_model::{AttributeId, AttributeKind, EntityId, FetchMode, Model};

use crate::error::{QueryError, Result};

/// The most tables that a lookup joins. MySQL takes 61, and SQLite 64.
const MOST_JOINED: usize = 32;

/// Links, lazy attributes and collections of one entity, each with what to load for its targets.
///
/// Whatever holds a link comes before that link.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Fetch(Vec<(AttributeId, Fetch)>);

impl Fetch {
    /// The links of `entity` that are mapped to be joined, and theirs in turn, `depth` deep and as
    /// far as one statement has room.
    pub fn joined(model: &Model, entity: EntityId, depth: u8) -> Self {
        Self::joined_within(
            model,
            entity,
            depth,
            &mut MOST_JOINED.saturating_sub(model[entity].tables.len()),
        )
    }

    fn joined_within(model: &Model, entity: EntityId, depth: u8, tables: &mut usize) -> Self {
        let is_joined = |&link: &AttributeId| {
            model[link].fetching.mode == Some(FetchMode::Join)
                && model[link].to_one().is_some()
                && model.holder(link).is_none()
        };
        let join = |link: AttributeId| {
            let (target, depth) = (model[link].target()?, depth.checked_sub(1)?);
            *tables = tables
                .checked_sub(model[target].tables.len())
                .filter(|_| model[target].loader.is_none())?;
            Some((link, Self::joined_within(model, target, depth, tables)))
        };
        Self(model[entity].links.iter().copied().filter(is_joined).filter_map(join).collect())
    }

    /// Adds all that must be loaded on the way from `entity` along `steps`.
    pub fn add(&mut self, model: &Model, entity: EntityId, steps: &[Step]) -> Result<()> {
        let (route, last) = route(model, entity, steps)?;
        self.add_route(model, &route, last)
    }

    /// Adds the attributes of `route`, which lead to `last`.
    pub(crate) fn add_route(
        &mut self,
        model: &Model,
        route: &[AttributeId],
        last: Option<AttributeId>,
    ) -> Result<()> {
        let mut node = self;
        for &attribute in route {
            let child = node.child(attribute);
            if model[attribute].link().is_some() {
                node = &mut node.0[child].1;
            }
        }
        let Some(last) = last else { return Ok(()) };
        // Fetching an any-reference, or a collection of links, is asking for their targets.
        let links = links_in(model, last);
        if links.is_empty() && model[last].link().is_none() && model.holder(last) != Some(last) {
            let label = &model[last].label;
            return Err(QueryError::new(format!(
                "`{label}` is not a link and not lazy, so it cannot be fetched"
            )));
        }
        for link in links {
            node.child(link);
        }
        Ok(())
    }

    /// The attributes that must be loaded, in turn, to go from `entity` along `steps`.
    pub fn route(model: &Model, entity: EntityId, steps: &[Step]) -> Result<Vec<AttributeId>> {
        route(model, entity, steps).map(|(route, _)| route)
    }

    /// The attributes, each with what to load for its targets.
    pub fn links(&self) -> impl Iterator<Item = (AttributeId, &Self)> {
        self.0.iter().map(|(attribute, fetch)| (*attribute, fetch))
    }

    /// Whether there is nothing to load.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn child(&mut self, attribute: AttributeId) -> usize {
        self.0.iter().position(|(known, _)| *known == attribute).unwrap_or_else(|| {
            self.0.push((attribute, Self::default()));
            self.0.len() - 1
        })
    }
}

/// What must be loaded along `steps`, and the attribute at their end.
fn route(
    model: &Model,
    entity: EntityId,
    steps: &[Step],
) -> Result<(Vec<AttributeId>, Option<AttributeId>)> {
    let (mut route, mut last, mut fields) = (Vec::new(), None, model[entity].fields.as_slice());
    for step in steps {
        let Step::Field(position) = *step else { continue };
        let &id = fields
            .get(usize::from(position))
            .ok_or_else(|| QueryError::new("a path names a field that is not mapped"))?;
        let attribute = &model[id];
        let within = attribute.target().or(attribute.elements().map(|rows| rows.entity));
        if within.is_some() || attribute.lazy.is_some() {
            route.push(id);
        }
        fields = within.map_or(attribute.fields(), |entity| &model[entity].fields);
        last = Some(id);
    }
    Ok((route, last))
}

/// The links that `attribute` is made of, if it is an any-reference or a collection of links.
pub(crate) fn links_in(model: &Model, attribute: AttributeId) -> Vec<AttributeId> {
    let parts = match &model[attribute].kind {
        AttributeKind::Choice(choice) if !choice.subtypes => &choice.variants,
        AttributeKind::Elements(rows, _) => &model[rows.entity].fields,
        _ => return Vec::new(),
    };
    let links = |&part: &AttributeId| {
        if model[part].link().is_some() { vec![part] } else { links_in(model, part) }
    };
    parts.iter().flat_map(links).collect()
}
