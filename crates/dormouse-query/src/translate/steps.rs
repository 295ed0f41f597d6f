//! Takes one step of a path.

use dormouse_hql::{Name, Step};
use dormouse_model::{AttributeId, AttributeKind, CandidateId};

use super::Translator;
use super::operand::{Operand, Sort};
use super::path::{Place, Spot, is_collection, unmapped};
use crate::error::{QueryError, Result};

impl Translator<'_> {
    pub(super) fn step(&mut self, spot: Spot, step: &Step) -> Result<Spot> {
        match step {
            _ if matches!(spot.place, Place::Fetched(_)) => Err(super::fetches::not_in_statement()),
            &Step::Field(position) => self.field(spot, usize::from(position)),
            &Step::Shadow(position) => {
                let source = self.entity_at(spot)?.ok_or_else(unmapped)?;
                let shadows = &self.model[self.source(source).entity].shadows;
                let shadow = shadows.get(usize::from(position)).ok_or_else(unmapped)?;
                Ok(spot.then(Place::Attribute(source, *shadow)))
            }
            Step::Each => {
                let member = self.member_at(spot)?;
                Ok(Spot { member: Some(member), ..spot.then(Place::Entity(member.targets)) })
            }
            Step::Name(name) => self.named(spot, name),
            Step::Treat(name) => self.treat(spot, name),
            Step::Value(_) => self.value_at(spot),
            Step::Key(_) | Step::Index(_) => self.index_at(spot, matches!(step, Step::Key(_))),
        }
    }

    fn field(&mut self, spot: Spot, position: usize) -> Result<Spot> {
        let model = self.model;
        let fields = match (self.typed_at(spot), spot.place, spot.attribute()) {
            (Some((entity, _)), ..) => &model[entity].fields[..],
            (_, Place::Held(held), _) => return self.held_field(held, position),
            (.., Some(id)) if is_collection(&model[id].kind) => return Err(self.not_a_value(id)),
            (.., group) => group.map_or(&[][..], |it| model[it].fields()),
        };
        self.go_to(spot, *fields.get(position).ok_or_else(unmapped)?)
    }

    fn named(&mut self, spot: Spot, name: &Name) -> Result<Spot> {
        let model = self.model;
        if let Some(typed) = self.typed_at(spot) {
            let is_choice = |it: AttributeId| matches!(model[it].kind, AttributeKind::Choice(_));
            let operand = match (self.attribute_named(typed, name)?, &*name.text) {
                (found, "class") if found.is_none_or(is_choice) => self.type_of(spot)?,
                (Some(attribute), _) => return self.go_to(spot, attribute),
                (None, "id") => Operand { sort: Sort::Id(typed.0), ..self.operand_at(spot)? },
                (None, _) => return Err(self.unknown_attribute(typed, name)),
            };
            return Ok(spot.then(self.hold(operand)));
        }
        let Some(group) = spot.attribute() else {
            let Place::Held(held) = spot.place else { return Err(unmapped()) };
            return self.held_named(held, name);
        };
        let is_any = model.is_any(group);
        let operand = match &*name.text {
            "size" if is_collection(&model[group].kind) => self.size_at(spot)?,
            _ if is_collection(&model[group].kind) => return Err(self.not_a_value(group)),
            "class" if is_any => self.type_of(spot)?,
            "id" if is_any => self.target_id_of_any(spot)?,
            _ => return self.part_named(group, name).and_then(|part| self.go_to(spot, part)),
        };
        Ok(spot.then(self.hold(operand)))
    }

    /// Goes to `part` of the entity or group at `spot`.
    pub(super) fn go_to(&mut self, spot: Spot, part: AttributeId) -> Result<Spot> {
        let is_link = spot.attribute().is_some_and(|it| self.model[it].link().is_some());
        Ok(spot.then(match spot.place {
            Place::Entity(source) => Place::Attribute(source, part),
            Place::Held(held) => return self.held_part(spot, held, part),
            Place::Target { owner, link, .. } if !is_link => Place::Target { owner, link, part },
            Place::Target { link, part: further, .. }
                if self.is_in_key(link, further) && self.is_in_key(further, part) =>
            {
                let held = self.operand_at(spot).map(|key| self.hold(key))?;
                return self.go_to(Spot { place: held, ..spot }, part);
            }
            _ => match self.attribute_at(spot)? {
                (owner, link) if is_link => Place::Target { owner, link, part },
                (owner, _) => Place::Attribute(owner, part),
            },
        }))
    }

    /// Whether the columns of `link` hold `part` of its target.
    fn is_in_key(&self, link: AttributeId, part: AttributeId) -> bool {
        self.model[link].to_one().is_some_and(|one| {
            let key = self.model[one.link.target].candidate(one.candidate);
            self.positions_in(&key.columns, part).is_some()
        })
    }

    /// The id of whatever the any-reference at `spot` links to.
    fn target_id_of_any(&mut self, spot: Spot) -> Result<Operand> {
        let (source, any) = self.attribute_at(spot)?;
        let mut ids: Vec<Vec<_>> = Vec::new();
        for link in crate::fetch::links_in(self.model, any) {
            let id = self.columns(source, &self.model[link].columns);
            if self.model[link].candidate() != CandidateId::ID
                || ids.first().is_some_and(|first| *first != id)
            {
                return Err(QueryError::new("its targets have no id in common; use `treat`"));
            }
            ids.push(id);
        }
        let id = ids.pop().unwrap_or_default();
        let sort = if id.len() == 1 { Sort::Value } else { Sort::Parts(None) };
        Ok(Operand::new(id, sort))
    }
}
