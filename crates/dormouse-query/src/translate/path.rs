//! Resolves a path to a spot: where it ends, and what it has learnt on the way.

use dormouse_hql::{Path, Step};
use dormouse_model::{AttributeId, AttributeKind, Typed};

use super::derived::HeldId;
use super::names::dotted;
use super::operand::{Cell, Operand, Sort};
use super::{SourceId, Translator};
use crate::error::{QueryError, Result, reject};

/// The most steps in a path, each of which may be a join.
const LONGEST: usize = 128;

/// Where a path ends, and what it has learnt on the way.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub(super) place: Place,
    /// The subtype that the entity there is known to be.
    pub(super) subtype: Option<AttributeId>,
    /// The collection that it is an element of.
    pub(super) member: Option<Member>,
    /// The subtype that a `treat` on the way asks of a source, or its base if it need only be there.
    pub(super) treated: Option<(SourceId, AttributeId)>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Place {
    Entity(SourceId),
    Attribute(SourceId, AttributeId),
    /// A field of a link's target, which is joined only if the link's own columns do not hold it.
    Target {
        owner: SourceId,
        link: AttributeId,
        part: AttributeId,
    },
    /// Something that is no attribute of a source, such as a row of a subquery.
    Held(HeldId),
    /// The targets of the fetch join at this position, which are not in the statement.
    Fetched(usize),
}

/// A collection that is joined.
#[derive(Debug, Clone, Copy)]
pub(super) struct Member {
    pub(super) collection: AttributeId,
    /// Its members, or the rows of its values.
    pub(super) targets: SourceId,
}

impl From<Place> for Spot {
    fn from(place: Place) -> Self {
        Self { place, subtype: None, member: None, treated: None }
    }
}

impl Spot {
    /// Where a step from here leads.
    pub(super) fn then(self, place: Place) -> Self {
        Self { treated: self.treated, ..place.into() }
    }

    pub(super) fn attribute(self) -> Option<AttributeId> {
        match self.place {
            Place::Attribute(_, id) | Place::Target { part: id, .. } => Some(id),
            _ => None,
        }
    }
}

impl Translator<'_> {
    pub(super) fn resolve(&mut self, path: &Path) -> Result<Spot> {
        let (start, steps) = self.start(path)?.ok_or_else(|| self.unknown_start(path))?;
        self.walk(start, steps)
    }

    /// A path as an expression, which may be the name of a constant.
    pub(super) fn path_operand(&mut self, path: &Path) -> Result<Operand> {
        if let Some((start, steps)) = self.start(path)? {
            return self.walk(start, steps).and_then(|spot| self.operand_at(spot));
        }
        let name = dotted(&path.steps).ok_or_else(|| self.unknown_start(path))?;
        Ok(Operand::cell(match self.context.vocabulary.constants.get(&*name.text) {
            Some((value, ty)) => Cell::Literal(value.clone(), Some(*ty)),
            None => Cell::Name(name.text.into(), self.unknown_start(path)),
        }))
    }

    pub(super) fn walk(&mut self, start: Spot, steps: &[Step]) -> Result<Spot> {
        if let Some(step) = steps.get(LONGEST) {
            return reject(step.span(), format!("a path has more than {LONGEST} steps"));
        }
        steps
            .iter()
            .try_fold(start, |spot, step| self.step(spot, step).map_err(|it| it.at(step.span())))
    }

    /// The type of the entity at `spot`, if one is there.
    pub(super) fn typed_at(&self, spot: Spot) -> Option<Typed> {
        match spot.place {
            Place::Entity(source) => Some((self.source(source).entity, spot.subtype)),
            Place::Held(held) => match self.held[held.0].operand.sort {
                Sort::Entity(entity, subtype) => Some((entity, spot.subtype.or(subtype))),
                _ => None,
            },
            _ => {
                let attribute = &self.model[spot.attribute()?];
                let link = attribute.link().filter(|_| !is_collection(&attribute.kind))?;
                Some((link.target, spot.subtype.or(link.narrow)))
            }
        }
    }

    pub(super) fn not_a_value(&self, collection: AttributeId) -> QueryError {
        let label = &self.model[collection].label;
        QueryError::new(format!(
            "`{label}` is a collection; join it, or go on to each of its members"
        ))
    }
}

pub(super) fn is_collection(kind: &AttributeKind) -> bool {
    matches!(kind, AttributeKind::Elements(..))
        || matches!(kind, AttributeKind::ToMany(it) if !it.single)
}

pub(super) fn not_a_collection() -> QueryError {
    QueryError::new("a path that must end at a collection does not")
}

pub(super) fn unmapped() -> QueryError {
    QueryError::new("a path names a field that is not mapped")
}
