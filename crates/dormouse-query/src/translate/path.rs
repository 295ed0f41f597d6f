//! Resolves paths, joining only where a foreign key does not hold the answer.

use dormouse_hql::{Path, Step};
use dormouse_model::{AttributeId, AttributeKind, CandidateId};
use dormouse_sql::tree::{Expr, JoinKind};

use super::source::all;
use super::{SourceId, Translator};
use crate::error::{QueryError, Result};

/// Where a path ends.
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
}

impl Translator<'_> {
    pub(super) fn resolve(&mut self, path: &Path) -> Result<Place> {
        let root = self.root_of(path)?;
        let start = self
            .base
            .filter(|_| root == self.scopes[0].root)
            .map_or(Place::Entity(root), |base| Place::Attribute(root, base));
        path.steps.iter().try_fold(start, |place, &step| match step {
            Step::Field(position) => self.field(place, position),
            Step::Shadow(position) => {
                let source = self.entity_at(place).ok_or_else(unmapped)?;
                let shadow =
                    self.model[self.source(source).entity].shadows.get(usize::from(position));
                Ok(Place::Attribute(source, *shadow.ok_or_else(unmapped)?))
            }
            Step::Each => {
                let (owner, collection) = self.attribute_at(place)?;
                let members = self.join(owner, collection, JoinKind::Inner);
                members.map(Place::Entity).ok_or_else(not_a_collection)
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

    /// The attribute at `place`, and the source that has it, joined if need be.
    pub(super) fn attribute_at(&mut self, place: Place) -> Result<(SourceId, AttributeId)> {
        match place {
            Place::Entity(_) => Err(not_a_collection()),
            Place::Attribute(source, attribute) => Ok((source, attribute)),
            Place::Target { owner, link, part } => {
                Ok((self.join(owner, link, JoinKind::Inner).ok_or_else(not_a_collection)?, part))
            }
        }
    }

    /// The entity at `place`, joined if need be, unless something else is there.
    pub(super) fn entity_at(&mut self, place: Place) -> Option<SourceId> {
        match place {
            Place::Entity(source) => Some(source),
            Place::Attribute(_, link) | Place::Target { part: link, .. } => {
                self.model[link].link()?;
                let (owner, link) = self.attribute_at(place).ok()?;
                self.join(owner, link, JoinKind::Inner)
            }
        }
    }

    /// The columns that stand for `place` in a condition: for an entity, its id.
    pub(super) fn columns_at(&mut self, place: Place) -> Result<Vec<Expr>> {
        if let Place::Entity(source) = place {
            return Ok(self.key(source, CandidateId::ID));
        }
        if let Some(held) = self.held_by_link(place) {
            return Ok(held);
        }
        let (source, attribute) = self.attribute_at(place)?;
        match &self.model[attribute].kind {
            AttributeKind::ToMany(many) if many.single => self.target_id(source, attribute),
            AttributeKind::ToOne(one) if one.candidate != CandidateId::ID => {
                self.target_id(source, attribute)
            }
            AttributeKind::ToMany(_) | AttributeKind::Elements(..) => {
                Err(self.not_a_value(attribute))
            }
            _ => Ok(self.own_columns(source, attribute)),
        }
    }

    /// True if nothing is at `place`.
    pub(super) fn is_null_at(&mut self, place: Place) -> Result<Expr> {
        let model = self.model;
        let columns = match place {
            Place::Attribute(_, attribute) | Place::Target { part: attribute, .. } => match &model
                [attribute]
                .kind
            {
                AttributeKind::Choice(choice) => {
                    let (source, _) = self.attribute_at(place)?;
                    return Ok(self.has_no_variant(source, choice));
                }
                _ if model[attribute].variant.is_some() => {
                    let (source, _) = self.attribute_at(place)?;
                    return Ok(Expr::Not(Box::new(self.is_variant(source, attribute))));
                }
                AttributeKind::ToOne(one) if one.ignore_missing => {
                    let (source, _) = self.attribute_at(place)?;
                    self.target_id(source, attribute)?
                }
                // A link is null if any part of its key is.
                AttributeKind::ToOne(_) => {
                    let (source, _) = self.attribute_at(place)?;
                    let parts = self.own_columns(source, attribute).into_iter();
                    return Ok(Expr::Or(parts.map(|part| Expr::IsNull(Box::new(part))).collect()));
                }
                // Columns that it only reads tell nothing, unless it has no others.
                AttributeKind::Embedded(_) => {
                    let mut shared = model.shared_within(attribute);
                    if model[attribute].columns.iter().all(|it| shared.contains(it)) {
                        shared.clear();
                    }
                    let all = self.columns_at(place)?.into_iter().zip(&model[attribute].columns);
                    all.filter(|(_, id)| !shared.contains(id)).map(|(column, _)| column).collect()
                }
                _ => self.columns_at(place)?,
            },
            Place::Entity(_) => self.columns_at(place)?,
        };
        Ok(all(columns.into_iter().map(|part| Expr::IsNull(Box::new(part))).collect()))
    }

    /// The columns of `attribute`, which are null where they hold another variant's value.
    fn own_columns(&mut self, source: SourceId, attribute: AttributeId) -> Vec<Expr> {
        let columns = self.columns(source, &self.model[attribute].columns);
        let Some(guard) = self.guard(source, attribute) else { return columns };
        columns
            .into_iter()
            .map(|column| Expr::Case { arms: vec![(guard.clone(), column)], otherwise: None })
            .collect()
    }

    fn target_id(&mut self, owner: SourceId, link: AttributeId) -> Result<Vec<Expr>> {
        let target = self.join(owner, link, JoinKind::Left).ok_or_else(not_a_collection)?;
        Ok(self.key(target, CandidateId::ID))
    }

    /// The columns of a link that hold the target's field at `place`, if they hold all of it.
    fn held_by_link(&mut self, place: Place) -> Option<Vec<Expr>> {
        let (Place::Target { owner, link, part }, model) = (place, self.model) else { return None };
        let one = model[link].to_one()?;
        let key = &model[one.link.target].candidate(one.candidate).columns;
        let position = |column| key.iter().position(|held| held == column);
        let positions: Vec<_> = model[part].columns.iter().map(position).collect::<Option<_>>()?;
        let is_plain =
            model[part].to_one().is_none_or(|further| further.candidate == CandidateId::ID);
        let held = (is_plain && !positions.is_empty()).then(|| self.own_columns(owner, link))?;
        positions.into_iter().map(|position| held.get(position).cloned()).collect()
    }

    fn field(&mut self, place: Place, position: u16) -> Result<Place> {
        let model = self.model;
        let pick = |fields: &[AttributeId]| {
            let field = fields.get(usize::from(position)).copied();
            field.ok_or_else(unmapped)
        };
        match place {
            Place::Entity(source) => {
                Ok(Place::Attribute(source, pick(&model[self.source(source).entity].fields)?))
            }
            Place::Target { owner, link, part } if model[part].link().is_none() => {
                Ok(Place::Target { owner, link, part: pick(model[part].fields())? })
            }
            _ => {
                let (owner, link) = self.attribute_at(place)?;
                match (&model[link].kind, model[link].target()) {
                    (AttributeKind::ToMany(many), _) if !many.single => Err(self.not_a_value(link)),
                    (_, Some(target)) => {
                        Ok(Place::Target { owner, link, part: pick(&model[target].fields)? })
                    }
                    _ => Ok(Place::Attribute(owner, pick(model[link].fields())?)),
                }
            }
        }
    }

    fn not_a_value(&self, collection: AttributeId) -> QueryError {
        let label = &self.model[collection].label;
        QueryError::new(format!("`{label}` is a collection; go on to each of its members"))
    }
}

pub(super) fn not_a_collection() -> QueryError {
    QueryError::new("a path that must end at a collection does not")
}

fn unmapped() -> QueryError {
    QueryError::new("a path names a field that is not mapped")
}
