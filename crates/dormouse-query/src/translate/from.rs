//! The roots and joins of a query.

use dormouse_hql::{Name, Parameter, Path, Range, Step, Variable};
use dormouse_model::{AttributeId, AttributeKind, CandidateId};
use dormouse_sql::tree::{Alias, Direction, JoinKind};

use super::derived::Relation;
use super::joins::Mark;
use super::links::Owner;
use super::names::{Typed, dotted};
use super::path::{Member, Place, Spot, is_collection, not_a_collection};
use super::scope::Clause;
use super::{Expr, Query, SourceId, Sql, Translator};
use crate::error::{QueryError, Result, reject};

type Source = dormouse_hql::Source<Parameter>;

/// The most items, sources, keys or named subqueries in a select. SQLite takes no more columns.
const LONGEST_LIST: usize = 2_000;

/// What a root or join ranges over, once all that it depends on is in the statement.
enum Goal<'q> {
    Entity(Typed),
    /// A link or collection of a source, the subtype that it is treated as, and the test of any
    /// `treat` on the way to it.
    Link(SourceId, AttributeId, Option<&'q Name>, Option<Sql>),
    Relation(Relation),
    /// Something that needs no table of its own, such as an embeddable.
    Spot(Spot),
}

/// What has entered the statement for a root or join.
struct Entered {
    spot: Spot,
    /// The entity that it has brought in.
    target: Option<SourceId>,
    /// The alias of its first table, if it has one.
    head: Option<Alias>,
    /// What its rows must meet, besides the conditions that they entered with.
    tests: Vec<Sql>,
}

impl Translator<'_> {
    /// Starts a query or subquery.
    pub(super) fn open(&mut self, query: &Query) -> Result<()> {
        let lists = [
            query.with.len(),
            query.from.len(),
            query.items.len(),
            query.group_by.len(),
            query.order_by.len(),
        ];
        if lists.into_iter().any(|len| len > LONGEST_LIST) {
            return reject(query.span, format!("a clause lists more than {LONGEST_LIST} things"));
        }
        self.push_scope();
        let keeps = |it: &Source| matches!(it.join, Some(JoinKind::Right | JoinKind::Full));
        self.scope().keeps_unmatched = query.from.iter().any(keeps);
        query.with.iter().try_for_each(|cte| self.define(cte))?;
        for source in &query.from {
            match &source.range {
                Range::Collection(entity, steps, key) => {
                    let member = self.open_collection(entity, steps, *key)?;
                    self.sort_members(query, member);
                    self.scope().root = Some(member.targets);
                    let spot = self.bound_spot(source, self.element(member));
                    self.bind(source, spot)?;
                }
                Range::Path(path) if source.fetch => {
                    self.fetch_join(source, path).map_err(|error| error.at(path.span()))?;
                }
                _ => drop(self.add_source(source)?),
            }
        }
        Ok(())
    }

    /// Adds a root or a join, and gives the entity that it brings in.
    pub(super) fn add_source(&mut self, source: &Source) -> Result<Option<SourceId>> {
        let kind = source.join.unwrap_or(JoinKind::Inner);
        let clause = if kind == JoinKind::Inner { Clause::From } else { Clause::Join };
        let goal = self.within(clause, |this| this.goal(source))?;
        let (plain_link, admitted) = match &goal {
            &Goal::Link(owner, link, None, None) if source.on.is_none() => {
                (Some((owner, link)), None)
            }
            Goal::Link(.., test) => (None, test.clone()),
            _ => (None, None),
        };
        let (is_first, mark) = (self.scope().bindings.is_empty(), self.begin_join(kind));
        let Entered { spot, target, head, mut tests } = self.bring(goal, source, mark)?;
        let spot = self.bound_spot(source, spot);
        self.bind(source, spot)?;
        let on = source.on.as_ref().map(|on| self.within(clause, |this| this.condition(on)));
        let on = Vec::from_iter(admitted.into_iter().chain(on.transpose()?));

        match (kind, head) {
            (JoinKind::Inner, _) => self.restrict([tests, on].concat()),
            (_, None) if on.is_empty() && kind == JoinKind::Left => {}
            (_, None) => {
                return Err(QueryError::new(
                    "only an association, an entity or a subquery can be outer-joined so",
                ));
            }
            (JoinKind::Left, Some(head)) => self.end_join(mark, head, [tests, on].concat()),
            (_, Some(head)) => {
                let own = target.map_or(head, |it| self.main_alias(it));
                tests.extend(target.map(|it| self.restrictions(it)).unwrap_or_default());
                if kind == JoinKind::Full && own != head && !(on.is_empty() && tests.is_empty()) {
                    return Err(QueryError::new(
                        "a full join through a table of links takes no condition",
                    ));
                }
                self.end_keeping_join(mark, own, tests, on);
            }
        }
        if let (Some((owner, link)), Some(target)) = (plain_link, target)
            && matches!(kind, JoinKind::Inner | JoinKind::Left)
            && !is_collection(&self.model[link].kind)
        {
            self.scope().shared.push((owner, link, target));
        }
        if is_first {
            self.scope().root = target;
        }
        if let Some(target) = target.filter(|_| source.all_properties) {
            self.fetch_all_properties(target);
        }
        Ok(target)
    }

    /// Paths by position start from the rows of a collection of values, and those by name from each
    /// value.
    fn bound_spot(&self, source: &Source, element: Spot) -> Spot {
        match element.member {
            Some(member) if !goes_by_name(source) => {
                Spot { place: Place::Entity(member.targets), ..element }
            }
            _ => element,
        }
    }

    fn goal<'q>(&mut self, source: &'q Source) -> Result<Goal<'q>> {
        match &source.range {
            Range::Entity(name) => self.named_goal(name)?.ok_or_else(|| self.unknown_entity(name)),
            Range::Group(name) => {
                let bases = self.bases_named(name);
                self.group_relation(&bases, name).map(Goal::Relation)
            }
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
        if let Some(typed) = self.entity_named(name) {
            return Ok(Some(Goal::Entity(typed)));
        }
        let bases = self.bases_named(&name.text);
        let group = (!bases.is_empty()).then(|| self.group_relation(&bases, &name.text));
        Ok(group.transpose()?.map(Goal::Relation))
    }

    fn path_goal<'q>(&mut self, path: &'q Path) -> Result<Goal<'q>> {
        let name = dotted(&path.steps).filter(|_| path.variable == Variable::NAMED);
        let name = name.filter(|_| path.steps.iter().all(|it| matches!(it, Step::Name(_))));
        let is_aliased =
            matches!(&path.steps[..], [Step::Name(it), _, ..] if self.alias_named(it).is_some());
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
        let any = treat.and_then(|name| self.variant_link(spot, name));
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

    fn bring(&mut self, goal: Goal<'_>, source: &Source, mark: Mark) -> Result<Entered> {
        match goal {
            Goal::Spot(spot) => Ok(Entered { spot, target: None, head: None, tests: Vec::new() }),
            Goal::Relation(relation) => {
                let (alias, place) = self.enter_relation(relation);
                Ok(Entered {
                    spot: place.into(),
                    target: None,
                    head: Some(alias),
                    tests: Vec::new(),
                })
            }
            Goal::Entity((entity, subtype)) => {
                let target = self.enter(entity, JoinKind::Inner, |_, _| Vec::new());
                let tests = Vec::from_iter(subtype.map(|it| self.is_variant(target, it)));
                let spot = Spot { subtype, ..Place::Entity(target).into() };
                Ok(Entered { spot, target: Some(target), head: Some(self.first_of(mark)), tests })
            }
            Goal::Link(owner, link, treat, _) => self.bring_link(owner, link, treat, source, mark),
        }
    }

    fn bring_link(
        &mut self,
        owner: SourceId,
        link: AttributeId,
        treat: Option<&Name>,
        source: &Source,
        mark: Mark,
    ) -> Result<Entered> {
        let model = self.model;
        let member = self.enter_collection(owner, link)?;
        let mut spot = self.element(member);
        spot.member = spot.member.filter(|_| is_collection(&model[link].kind));
        let (mut target, mut last) = (member.targets, link);
        // The alias of a collection of links stands for their targets, which are part of the join.
        if let Place::Attribute(row, value) = spot.place
            && goes_by_name(source)
            && let Some(reached) = model[value]
                .link()
                .and_then(|_| self.follow(Owner::Source(row), value, JoinKind::Inner))
        {
            (target, last) = (reached.targets, value);
            spot = Spot {
                place: Place::Entity(target),
                subtype: model[value].link().and_then(|it| it.narrow),
                ..spot
            };
        }
        let mut tests = Vec::new();
        if let Some(name) = treat {
            spot.subtype = self.subtype_named(self.source(target).entity, name)?.or(spot.subtype);
        }
        if treat.is_some() || matches!(source.join, Some(JoinKind::Right | JoinKind::Full)) {
            tests.extend(spot.subtype.map(|it| self.is_variant(target, it)));
        }
        // A row of links may have no target that counts, which an outer join must allow for.
        let head = self.first_of(mark);
        let hides = model[last].to_many().is_some_and(|many| model.hides_members(many))
            || model[self.source(target).entity].restriction.is_some();
        if hides && head != self.main_alias(target) && source.join == Some(JoinKind::Left) {
            tests.push(Sql::And(Vec::new()));
        }
        Ok(Entered { spot, target: Some(target), head: Some(head), tests })
    }

    /// Makes the query range over the collection at `steps` of the one `entity` that has `key`.
    fn open_collection(&mut self, entity: &Name, steps: &[Step], key: Parameter) -> Result<Member> {
        let (entity, subtype) =
            self.entity_named(entity).ok_or_else(|| self.unknown_entity(entity))?;
        let owner = self.enter(entity, JoinKind::Inner, |_, _| Vec::new());
        let id = self.key(owner, CandidateId::ID);
        let condition = self.is_in(id, key)?;
        self.restrict(vec![condition]);
        let spot = self.walk(Spot { subtype, ..Place::Entity(owner).into() }, steps)?;
        let (owner, collection) = self.attribute_at(spot)?;
        if self.model[collection].fetching.sql.is_some() {
            let label = &self.model[collection].label;
            return Err(QueryError::new(format!(
                "`{label}` has a `sql_load`, so no query can be within it"
            )));
        }
        self.enter_collection(owner, collection)
    }

    /// Gives a query that lists the members of one collection that collection's own order.
    fn sort_members(&mut self, query: &Query, Member { collection, targets }: Member) {
        let is_page = query.limit.is_some() && self.model[collection].elements().is_some();
        let is_member = |it: &dormouse_hql::Item<_>| it.expr == Expr::Path(query.variable().into());
        let lists_members = is_page || query.items.iter().all(is_member);
        if !lists_members
            || !query.order_by.is_empty()
            || !query.group_by.is_empty()
            || query.distinct
        {
            return;
        }
        self.sort_collection(targets, collection);
        // Pages must not overlap, whatever the mapping leaves open. A map's key is its rows' last field.
        let entity = &self.model[self.source(targets).entity];
        let keys = if is_page {
            entity.fields.iter().rev().copied().collect()
        } else {
            entity.id().to_vec()
        };
        for key in keys {
            if self.model[key].columns.iter().all(|&it| self.model[it].ty.can_be_key()) {
                self.sort_by(targets, key, Direction::Ascending);
            }
        }
    }
}

/// Whether the paths from `source` are of names, as a text's are.
fn goes_by_name(source: &Source) -> bool {
    source.variable == Variable::NAMED
        || matches!(&source.range, Range::Path(it) if matches!(it.steps.last(), Some(Step::Name(_))))
}
