//! Works out what a root or join ranges over.

use dormouse_hql::{Name, Parameter, Path, Range, Source, Step, Variable};
use dormouse_model::{AttributeId, AttributeKind, Typed};
use dormouse_sql::tree::JoinKind;

use super::derived::Relation;
use super::group::some_bases;
use super::names::dotted;
use super::path::{Place, Spot, not_a_collection};
use super::{SourceId, Sql, Translator};
use crate::error::{QueryError, Result, reject};

/// What a root or join ranges over, once all that it depends on is in the statement.
pub(super) enum Goal<'q> {
    Entity(Typed),
    /// A link or collection of a source, the subtype that it is treated as, and the test of any
    /// `treat` on the way to it.
    Link(SourceId, AttributeId, Option<&'q Name>, Option<Sql>),
    Relation(Relation),
    /// All the entities that have one of these bases, of which there is at least one.
    Bases(Vec<AttributeId>),
    /// Something that needs no table of its own, such as an embeddable.
    Spot(Spot),
}

impl Translator<'_> {
    pub(super) fn goal<'q>(&mut self, source: &'q Source<Parameter>) -> Result<Goal<'q>> {
        match &source.range {
            Range::Entity(name) => self.named_goal(name)?.ok_or_else(|| self.unknown_entity(name)),
            Range::Group(name) => some_bases(self.bases_named(name), name).map(Goal::Bases),
            Range::Path(path) => self.path_goal(path).map_err(|error| error.at(path.span())),
            Range::Collection(..) => Err(not_a_collection()),
            Range::Derived(query) => self.derived(query).map(Goal::Relation),
            Range::Lateral(query)
                if matches!(source.join, Some(JoinKind::Right | JoinKind::Full)) =>
            {
                reject(query.span, "only an inner or a left join can be lateral")
            }
            Range::Lateral(query) => self.lateral(query).map(Goal::Relation),
            Range::Compound(first, rest) => self.compound(first, rest).map(Goal::Relation),
            Range::Unnested(array) => self.unnested(array).map(Goal::Relation),
        }
    }

    fn named_goal<'q>(&mut self, name: &Name) -> Result<Option<Goal<'q>>> {
        if let Some(relation) = self.cte_named(name) {
            return Ok(Some(Goal::Relation(relation)));
        }
        if let Some(typed) = self.entity_named(name)? {
            return Ok(Some(Goal::Entity(typed)));
        }
        let bases = self.bases_named(&name.text);
        Ok((!bases.is_empty()).then_some(Goal::Bases(bases)))
    }

    fn path_goal<'q>(&mut self, path: &'q Path) -> Result<Goal<'q>> {
        let name = dotted(&path.steps).filter(|_| path.variable == Variable::NAMED);
        // An alias is in any case, so `payment` must not hide `Payment.Card`.
        let is_aliased = matches!(&path.steps[..], [Step::Name(first), Step::Name(next), ..]
            if self.alias_named(first).is_some_and(|it| self.has_name(it, next)));
        if let Some(name) = name.as_ref().filter(|_| !is_aliased)
            && let Some(goal) = self.named_goal(name)?
        {
            return Ok(goal);
        }
        let Some((start, steps)) = self.start(path)? else {
            let is_entity =
                path.steps.len() == 1 || self.scopes.iter().all(|it| it.bindings.is_empty());
            return Err(match name.filter(|_| is_entity) {
                Some(name) => self.unknown_entity(&name),
                None => self.unknown_start(path),
            });
        };
        let (treat, steps) = match steps {
            [steps @ .., Step::Treat(name)] => (Some(name), steps),
            _ => (None, steps),
        };
        let spot = self.walk(start, steps)?;
        let any = spot.attribute().zip(treat);
        let any = any.map_or(Ok(None), |(it, name)| self.variant_link(it, name))?;
        match (spot.attribute().map(|it| &self.model[it]), treat) {
            (Some(attribute), _)
                if attribute.link().is_some()
                    || attribute.elements().is_some()
                    || any.is_some() =>
            {
                let (owner, link) = self.attribute_at(spot)?;
                Ok(Goal::Link(owner, any.unwrap_or(link), treat, self.treat_test(spot)))
            }
            (Some(attribute), None) if matches!(attribute.kind, AttributeKind::Embedded(_)) => {
                let (owner, group) = self.attribute_at(spot)?;
                Ok(Goal::Spot(Place::Attribute(owner, group).into()))
            }
            (None, None) if !steps.is_empty() && self.typed_at(spot).is_some() => {
                let target = self.entity_at(spot)?.ok_or_else(not_a_collection)?;
                Ok(Goal::Spot(Place::Entity(target).into()))
            }
            _ => Err(QueryError::new(
                "only an association, a collection or an embeddable can be joined",
            )),
        }
    }
}
