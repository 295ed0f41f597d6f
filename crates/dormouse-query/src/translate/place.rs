//! Reads what a path has reached, joining only where a foreign key does not hold the answer.

use dormouse_model::{AttributeId, AttributeKind, CandidateId};
use dormouse_sql::tree::JoinKind;

use super::operand::{Cell, Operand, Sort};
use super::path::{Place, Spot, not_a_collection};
use super::scope::Clause;
use super::source::all;
use super::{SourceId, Sql, Translator};
use crate::error::Result;

impl Translator<'_> {
    /// How the path to `spot` joins: so as to drop a row with no target, unless that row counts.
    pub(super) fn path_kind(&mut self, spot: Spot) -> JoinKind {
        let keeps = spot.treated.is_some()
            || matches!(spot.place, Place::Held(held) if self.held[held.0].keeps_nulls)
            || self.scope().clause == Clause::Join;
        if keeps { JoinKind::Left } else { JoinKind::Inner }
    }

    /// The attribute at `spot`, and the source that has it, joined if need be.
    pub(super) fn attribute_at(&mut self, spot: Spot) -> Result<(SourceId, AttributeId)> {
        match spot.place {
            Place::Attribute(source, attribute) => Ok((source, attribute)),
            Place::Target { owner, link, part } => {
                let kind = self.path_kind(spot);
                Ok((self.join(owner, link, kind).ok_or_else(not_a_collection)?, part))
            }
            Place::Fetched(_) => Err(super::fetches::not_in_statement()),
            Place::Entity(_) | Place::Held(_) => Err(not_a_collection()),
        }
    }

    /// The entity at `spot`, joined if need be, unless something else is there.
    pub(super) fn entity_at(&mut self, spot: Spot) -> Result<Option<SourceId>> {
        let Some((entity, _)) = self.typed_at(spot) else { return Ok(None) };
        let kind = self.path_kind(spot);
        Ok(match spot.place {
            Place::Entity(source) => Some(source),
            Place::Held(held) => {
                let key = self.columns_of(self.held[held.0].operand.clone())?;
                Some(self.join_by_key(entity, key, kind))
            }
            _ => self.attribute_at(spot).map(|(owner, link)| self.join(owner, link, kind))?,
        })
    }

    /// What is at `spot`, where an entity is its id.
    pub(super) fn operand_at(&mut self, spot: Spot) -> Result<Operand> {
        let sort = match (self.typed_at(spot), spot.place, spot.attribute()) {
            (_, Place::Held(held), _) => {
                return self.held_operand(held).map(|operand| self.if_treated(spot, operand));
            }
            (Some((entity, subtype)), ..) => Sort::Entity(entity, subtype),
            (.., Some(id)) if matches!(self.model[id].kind, AttributeKind::Basic(_)) => Sort::Value,
            (.., group) => Sort::Parts(group),
        };
        let operand = Operand::new(self.columns_at(spot)?, sort);
        // A subtype's own attributes are null for the others as it is.
        let is_within = |subtype| {
            let first = match spot.place {
                Place::Target { link, .. } => Some(link),
                _ => spot.attribute(),
            };
            first.is_some_and(|it| self.model.lineage(it).any(|outer| outer == subtype))
        };
        let is_null_anyway = spot.treated.is_some_and(|(_, subtype)| is_within(subtype));
        Ok(if is_null_anyway { operand } else { self.if_treated(spot, operand) })
    }

    /// True for the rows that a `treat` on the way to `spot` admits, if there is one.
    pub(super) fn treat_test(&mut self, spot: Spot) -> Option<Sql> {
        let (source, wanted) = spot.treated?;
        if self.model[wanted].variant.is_some() {
            return Some(self.is_variant(source, wanted));
        }
        let id = self.key(source, CandidateId::ID);
        Some(all(id.into_iter().map(|part| part.is_null().negated()).collect()))
    }

    /// `operand`, which is null in the rows that a `treat` on the way to `spot` leaves out.
    pub(super) fn if_treated(&mut self, spot: Spot, operand: Operand) -> Operand {
        let Some(test) = self.treat_test(spot) else { return operand };
        let columns = operand.cells.iter().filter_map(Cell::sql).cloned().collect();
        Operand::new(only_if(&test, columns), operand.sort)
    }

    fn columns_at(&mut self, spot: Spot) -> Result<Vec<Sql>> {
        if let Place::Entity(source) = spot.place {
            return Ok(self.key(source, CandidateId::ID));
        }
        if let Some(held) = self.held_by_link(spot.place) {
            return Ok(held);
        }
        let (source, attribute) = self.attribute_at(spot)?;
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

    /// True if nothing is at `spot`.
    pub(super) fn is_null_at(&mut self, spot: Spot) -> Result<Sql> {
        let model = self.model;
        let Some(attribute) = spot.attribute() else {
            let operand = self.operand_at(spot)?;
            return Ok(all(self.columns_of(operand)?.into_iter().map(Sql::is_null).collect()));
        };
        let columns = match &model[attribute].kind {
            AttributeKind::Choice(choice) => {
                let (source, _) = self.attribute_at(spot)?;
                return Ok(self.has_no_variant(source, choice));
            }
            _ if model[attribute].variant.is_some() => {
                let (source, _) = self.attribute_at(spot)?;
                return Ok(self.is_variant(source, attribute).negated());
            }
            AttributeKind::ToOne(one) if one.ignore_missing => {
                let (source, _) = self.attribute_at(spot)?;
                self.target_id(source, attribute)?
            }
            // A link is null if any part of its key is.
            AttributeKind::ToOne(_) => {
                let parts = match self.held_by_link(spot.place) {
                    Some(held) => held,
                    None => {
                        self.attribute_at(spot).map(|(it, _)| self.own_columns(it, attribute))?
                    }
                };
                return Ok(Sql::Or(parts.into_iter().map(Sql::is_null).collect()));
            }
            // Columns that it only reads tell nothing, unless it has no others.
            AttributeKind::Embedded(_) => {
                let mut shared = model.shared_within(attribute);
                if model[attribute].columns.iter().all(|it| shared.contains(it)) {
                    shared.clear();
                }
                let all = self.columns_at(spot)?.into_iter().zip(&model[attribute].columns);
                all.filter(|(_, id)| !shared.contains(id)).map(|(column, _)| column).collect()
            }
            _ => self.columns_at(spot)?,
        };
        Ok(all(columns.into_iter().map(Sql::is_null).collect()))
    }

    /// The columns of `attribute`, which are null where they hold another variant's value.
    pub(super) fn own_columns(&mut self, source: SourceId, attribute: AttributeId) -> Vec<Sql> {
        let columns = self.columns(source, &self.model[attribute].columns);
        match self.guard(source, attribute) {
            Some(guard) => only_if(&guard, columns),
            None => columns,
        }
    }

    fn target_id(&mut self, owner: SourceId, link: AttributeId) -> Result<Vec<Sql>> {
        let target = self.join(owner, link, JoinKind::Left).ok_or_else(not_a_collection)?;
        Ok(self.key(target, CandidateId::ID))
    }

    /// The columns of a link that hold the target's field at `place`, if they hold all of it.
    fn held_by_link(&mut self, place: Place) -> Option<Vec<Sql>> {
        let (Place::Target { owner, link, part }, model) = (place, self.model) else { return None };
        let one = model[link].to_one()?;
        let positions =
            self.positions_in(&model[one.link.target].candidate(one.candidate).columns, part)?;
        let held = self.own_columns(owner, link);
        positions.into_iter().map(|position| held.get(position).cloned()).collect()
    }

    /// Where each column of `part` is among `columns`, if they hold all that stands for it.
    pub(super) fn positions_in(
        &self,
        columns: &[dormouse_model::ColumnId],
        part: AttributeId,
    ) -> Option<Vec<usize>> {
        let part = &self.model[part];
        let position = |column| columns.iter().position(|held| held == column);
        let positions: Vec<_> = part.columns.iter().map(position).collect::<Option<_>>()?;
        (part.candidate() == CandidateId::ID && !positions.is_empty()).then_some(positions)
    }
}

/// `columns` where `condition` is true, and nulls elsewhere.
pub(super) fn only_if(condition: &Sql, columns: Vec<Sql>) -> Vec<Sql> {
    let guarded = |column| Sql::Case { arms: vec![(condition.clone(), column)], otherwise: None };
    columns.into_iter().map(guarded).collect()
}
