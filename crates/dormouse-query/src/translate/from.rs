//! The roots and joins of a query.

use dormouse_hql::{Name, Parameter, Range, Step, Variable};
use dormouse_model::AttributeId;
use dormouse_sql::tree::{Alias, JoinKind};

use super::goal::Goal;
use super::joins::Mark;
use super::lacks::span_of;
use super::links::Owner;
use super::path::{Place, Spot, is_collection};
use super::scope::Clause;
use super::{Query, SourceId, Sql, Translator};
use crate::error::{QueryError, Result, reject};

type Source = dormouse_hql::Source<Parameter>;

/// The most items, sources, keys or named subqueries in a select. SQLite takes no more columns.
const LONGEST_LIST: usize = 2_000;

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

impl Entered {
    /// A table that is no entity's.
    fn table((alias, row): (Alias, Place)) -> Self {
        Self { spot: row.into(), target: None, head: Some(alias), tests: Vec::new() }
    }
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
                    self.scope().filtered = Some(member);
                    self.scope().root = Some(member.targets);
                    let spot = self.bound_spot(source, self.element(member));
                    self.bind(source, spot)?;
                }
                Range::Path(path) if source.fetch => {
                    self.fetch_join(source, path).map_err(|error| error.at(path.span()))?;
                }
                _ => drop(self.add_source(source)?),
            }
            self.try_so_far(span_of(&source.range))?;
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
        if source.all_properties {
            self.fetch_all_properties(target.ok_or_else(super::fetches::unselected)?);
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

    fn bring(&mut self, goal: Goal<'_>, source: &Source, mark: Mark) -> Result<Entered> {
        match goal {
            Goal::Spot(spot) => Ok(Entered { spot, target: None, head: None, tests: Vec::new() }),
            Goal::Relation(relation) => Ok(Entered::table(self.enter_relation(relation))),
            Goal::Bases(bases) => self.enter_bases(&bases).map(Entered::table),
            Goal::Entity((entity, subtype)) => {
                let moment =
                    if source.revisions { self.every_revision(entity)? } else { self.moment };
                let target =
                    self.at(moment, |it| it.enter(entity, JoinKind::Inner, |_, _| Vec::new()));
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
            || self.is_past(target)
            || model.hides_rows(self.source(target).entity);
        if hides && head != self.main_alias(target) && source.join == Some(JoinKind::Left) {
            tests.push(Sql::And(Vec::new()));
        }
        Ok(Entered { spot, target: Some(target), head: Some(head), tests })
    }
}

/// Whether the paths from `source` are of names, as a text's are.
fn goes_by_name(source: &Source) -> bool {
    source.variable == Variable::NAMED
        || matches!(&source.range, Range::Path(it) if matches!(it.steps.last(), Some(Step::Name(_))))
}
