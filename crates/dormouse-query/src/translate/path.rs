//! Resolves paths, step by step.

use dormouse_hql::{Name, Path, Step, Variable};
use dormouse_model::{AttributeId, AttributeKind, CandidateId};
use dormouse_sql::tree::JoinKind;

use super::derived::HeldId;
use super::names::{Typed, dotted};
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
    /// The subtype that a `treat` on the way asks of a source.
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
        let is_name = path.steps.iter().all(|step| matches!(step, Step::Name(_)));
        let name =
            dotted(&path.steps).filter(|_| is_name).ok_or_else(|| self.unknown_start(path))?;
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

    /// Where `path` starts, and the steps from there, unless its first name is unknown.
    pub(super) fn start<'p>(&self, path: &'p Path) -> Result<Option<(Spot, &'p [Step])>> {
        let bindings = || self.scopes.iter().rev().flat_map(|scope| &scope.bindings);
        let (Variable::NAMED, [Step::Name(first), rest @ ..]) = (path.variable, &path.steps[..])
        else {
            let binding = bindings().find(|it| it.variable == path.variable).ok_or_else(|| {
                QueryError::new("a path is used outside the query or subquery that it came from")
            })?;
            return Ok(Some((binding.spot, &path.steps)));
        };
        if let Some(spot) = self.alias_named(first) {
            return Ok(Some((spot, rest)));
        }
        for scope in self.scopes.iter().rev() {
            let mut owners = scope.bindings.iter().filter(|it| self.has_name(it.spot, first));
            match (owners.next(), owners.next()) {
                (None, _) => {}
                (Some(only), None) => return Ok(Some((only.spot, &path.steps))),
                _ => {
                    let message =
                        format!("several roots or joins have \"{first}\"; give its alias");
                    return reject(first.span, message);
                }
            }
        }
        Ok(None)
    }

    pub(super) fn alias_named(&self, name: &Name) -> Option<Spot> {
        let mut bindings = self.scopes.iter().rev().flat_map(|scope| &scope.bindings);
        let is_named = |alias: &Name| alias.is_like(&name.text);
        bindings.find(|it| it.alias.as_ref().is_some_and(is_named)).map(|it| it.spot)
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

    fn has_name(&self, spot: Spot, name: &Name) -> bool {
        match (self.typed_at(spot), spot.place) {
            (Some(typed), _) => {
                matches!(&*name.text, "id" | "class")
                    || self.attribute_named(typed, name) != Ok(None)
            }
            (_, Place::Held(held)) => self.held_has(held, name),
            _ => spot.attribute().is_some_and(|group| self.part_named(group, name).is_ok()),
        }
    }

    pub(super) fn unknown_start(&self, path: &Path) -> QueryError {
        let Some(Step::Name(name)) = path.steps.first() else { return unmapped() };
        let bindings: Vec<_> = self.scopes.iter().flat_map(|scope| &scope.bindings).collect();
        let aliases = bindings.iter().flat_map(|it| &it.alias).map(|alias| &*alias.text);
        let types = bindings.iter().filter_map(|it| self.typed_at(it.spot));
        let known = aliases.chain(types.flat_map(|typed| self.attribute_names(typed)));
        QueryError::unknown(format!("no alias or attribute is called \"{name}\""), name, known)
    }

    fn step(&mut self, spot: Spot, step: &Step) -> Result<Spot> {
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
        let is_any = matches!(&model[group].kind, AttributeKind::Choice(it) if !it.subtypes);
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

    fn treat(&mut self, spot: Spot, name: &Name) -> Result<Spot> {
        if let Some(link) = self.variant_link(spot, name) {
            let (source, _) = self.attribute_at(spot)?;
            let variant = self.model.lineage(link).find(|&it| self.model[it].variant.is_some());
            let treated = variant.map(|variant| (source, variant));
            return Ok(Spot { treated, ..Place::Attribute(source, link).into() });
        }
        let no_entity = || QueryError::new("only an entity can be treated as a subtype");
        let (entity, _) = self.typed_at(spot).ok_or_else(no_entity)?;
        let Some(subtype) = self.subtype_named(entity, name)? else { return Ok(spot) };
        let source = match spot.treated {
            None => self.entity_at(spot)?.ok_or_else(no_entity)?,
            // A spot has one `treat`, so the earlier one becomes part of a join.
            Some(_) => {
                let key = self.operand_at(spot).and_then(|it| self.columns_of(it))?;
                self.join_by_key(entity, key, JoinKind::Left)
            }
        };
        let treated = Some((source, subtype));
        Ok(Spot { place: Place::Entity(source), subtype: Some(subtype), treated, ..spot })
    }

    /// The link to the entity `name` of the any-reference at `spot`, if it has one.
    pub(super) fn variant_link(&self, spot: Spot, name: &Name) -> Option<AttributeId> {
        let any = spot
            .attribute()
            .filter(|&it| matches!(self.model[it].kind, AttributeKind::Choice(_)))?;
        let (entity, _) = self.entity_named(name)?;
        let mut links = crate::fetch::links_in(self.model, any).into_iter();
        links.find(|&link| self.model[link].target() == Some(entity))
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
