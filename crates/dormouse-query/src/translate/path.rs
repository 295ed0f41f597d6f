//! Resolves paths, joining only where a foreign key does not hold the answer.

use dormouse_hql::{Path, Step};
use dormouse_model::{AttributeId, AttributeKind, EntityId};
use dormouse_sql::tree::{self, JoinKind};

use super::{SourceId, Translator};
use crate::error::{QueryError, Result};

/// Where a path ends.
#[derive(Debug, Clone, Copy)]
pub(super) enum Place {
    Entity(SourceId),
    Attribute(SourceId, AttributeId),
    /// All or part of the id of a link's target, which the link's own columns hold.
    TargetId {
        owner: SourceId,
        link: AttributeId,
        part: AttributeId,
    },
}

impl Translator<'_> {
    pub(super) fn resolve(&mut self, path: &Path) -> Result<Place> {
        path.steps.iter().try_fold(Place::Entity(self.root_of(path)?), |place, &step| match step {
            Step::Field(position) => self.field(place, position),
            Step::Each => {
                let (owner, collection, target) = self.collection_at(place)?;
                Ok(Place::Entity(self.join(owner, collection, target, JoinKind::Inner)))
            }
        })
    }

    /// The source that `path` starts from.
    pub(super) fn root_of(&self, path: &Path) -> Result<SourceId> {
        let scope = self.scopes.iter().rfind(|scope| scope.variable == path.variable);
        scope.map(|scope| scope.root).ok_or_else(|| {
            QueryError::new("a path is used outside the query or subquery that it came from")
        })
    }

    /// The owner, the attribute and the members' entity of the collection at `path`.
    pub(super) fn collection(&mut self, path: &Path) -> Result<(SourceId, AttributeId, EntityId)> {
        let place = self.resolve(path)?;
        self.collection_at(place)
    }

    /// The entity at `place`, joined if need be, unless something else is there.
    pub(super) fn entity_at(&mut self, place: Place) -> Option<SourceId> {
        match place {
            Place::Entity(source) => Some(source),
            Place::Attribute(owner, link) => {
                let target = self.model[link].target()?;
                Some(self.join(owner, link, target, JoinKind::Inner))
            }
            Place::TargetId { .. } => None,
        }
    }

    /// The columns that stand for `place` in a condition: for an entity, its key.
    pub(super) fn columns_at(&mut self, place: Place) -> Result<Vec<tree::Expr>> {
        let model = self.model;
        match place {
            Place::Entity(source) => Ok(self.key(source)),
            Place::Attribute(source, attribute) => match &model[attribute].kind {
                AttributeKind::ToMany(_) => Err(self.not_a_value(attribute)),
                _ => Ok(self.columns(source, &model[attribute].columns)),
            },
            Place::TargetId { owner, link, part } => {
                let key = model[model[part].entity].key.iter().zip(&model[link].columns);
                let held = key.filter(|(column, _)| model[part].columns.contains(column));
                Ok(held.map(|(_, &column)| self.column(owner, column)).collect())
            }
        }
    }

    fn field(&mut self, place: Place, position: u16) -> Result<Place> {
        let model = self.model;
        let pick = |fields: &[AttributeId]| {
            let field = fields.get(usize::from(position)).copied();
            field.ok_or_else(|| QueryError::new("a path names a field that is not mapped"))
        };
        match place {
            Place::Entity(source) => {
                Ok(Place::Attribute(source, pick(&model[self.source(source).entity].fields)?))
            }
            Place::TargetId { owner, link, part } => {
                Ok(Place::TargetId { owner, link, part: pick(model[part].fields())? })
            }
            Place::Attribute(owner, link) => match &model[link].kind {
                AttributeKind::ToOne(one) => {
                    let field = pick(&model[one.target].fields)?;
                    if model[one.target].id.contains(&field) {
                        return Ok(Place::TargetId { owner, link, part: field });
                    }
                    Ok(Place::Attribute(self.join(owner, link, one.target, JoinKind::Inner), field))
                }
                AttributeKind::ToMany(_) => Err(self.not_a_value(link)),
                _ => Ok(Place::Attribute(owner, pick(model[link].fields())?)),
            },
        }
    }

    fn collection_at(&self, place: Place) -> Result<(SourceId, AttributeId, EntityId)> {
        if let Place::Attribute(owner, attribute) = place
            && let AttributeKind::ToMany(many) = &self.model[attribute].kind
        {
            return Ok((owner, attribute, many.target));
        }
        Err(QueryError::new("a path that must end at a collection does not"))
    }

    fn not_a_value(&self, collection: AttributeId) -> QueryError {
        let label = &self.model[collection].label;
        QueryError::new(format!("`{label}` is a collection; go on to each of its members"))
    }
}
