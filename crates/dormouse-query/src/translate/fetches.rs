//! Fetch joins, and the fetch paths of a builder.
//!
//! A fetched to-one link is a join like any other. A fetched collection is no part of the query's
//! meaning, but for the test of an inner join that it has a member. Once all the clauses are
//! translated, [`fills`](super::fills) joins it if that is sound.

use dormouse_hql::{Name, Parameter, Path, Source, Span, Step};
use dormouse_model::{AttributeId, AttributeKind, EntityId};
use dormouse_sql::tree::JoinKind;

use super::path::{Place, is_collection};
use super::treat::no_entity;
use super::{Locking, Query, SourceId, Sql, Translator, check};
use crate::error::{QueryError, Result, reject};
use crate::fetch::links_in;
use crate::{Fetch, Fill, Positions, Repeats};

/// The entities that are in the rows only because they are fetched.
pub(super) type Joined = Vec<(EntityId, Positions)>;

/// What a query fetches, as its [`Translation`](crate::Translation) says it.
#[derive(Default)]
pub(super) struct Fetched {
    pub(super) fetches: Vec<(usize, Fetch)>,
    pub(super) joined: Joined,
    pub(super) fills: Vec<Fill>,
    pub(super) repeats: Option<Repeats>,
}

/// One thing that a query's text fetches.
pub(super) struct FetchJoin {
    owner: SourceId,
    /// The links and collections from there, and last what is fetched.
    route: Vec<AttributeId>,
    /// The subtype that its targets are treated as.
    subtype: Option<AttributeId>,
    /// Its targets, if they are in the statement.
    targets: Option<SourceId>,
    span: Span,
}

impl Translator<'_> {
    pub(super) fn fetch_join(&mut self, source: &Source<Parameter>, path: &Path) -> Result<()> {
        if let Some(on) = &source.on {
            return reject(
                on.span(),
                "a fetch join takes no condition, as it loads all or nothing",
            );
        }
        if !matches!(source.join, Some(JoinKind::Inner | JoinKind::Left)) {
            return Err(QueryError::new("only an inner or a left join can fetch"));
        }
        let (start, steps) = self.start(path)?.ok_or_else(|| self.unknown_start(path))?;
        let (treat, steps) = match steps {
            [steps @ .., Step::Treat(name)] => (Some(name), steps),
            _ => (None, steps),
        };
        let (owner, mut route) = match start.place {
            Place::Fetched(outer) => (self.fetches[outer].owner, self.route_below(outer, steps)?),
            _ => {
                let spot = self.walk(start, steps)?;
                let (owner, link) = self.attribute_at(spot).map_err(|_| not_fetchable())?;
                (owner, vec![link])
            }
        };
        let subtype = treat.map_or(Ok(None), |name| self.treat_route(&mut route, name))?;
        let (model, last, span) = (self.model, route[route.len() - 1], path.span());
        let is_joined =
            route.len() == 1 && model[last].link().is_some() && !is_collection(&model[last].kind);
        let targets = if is_joined { self.add_source(source)? } else { None };
        if !is_joined {
            self.bind(source, Place::Fetched(self.fetches.len()).into())?;
            if source.join == Some(JoinKind::Inner) {
                self.require_member(owner, &route, subtype)?;
            }
        }
        self.fetches.push(FetchJoin { owner, route: route.clone(), subtype, targets, span });
        if source.all_properties && !is_joined {
            for link in [last].into_iter().chain(links_in(model, last)) {
                let onward = Vec::from_iter((link != last).then_some(link));
                let lazy = model[link].target().map(|it| self.lazy_attributes(it));
                for lazy in lazy.unwrap_or_default() {
                    let (route, subtype) = ([&route[..], &onward, &[lazy]].concat(), None);
                    self.fetches.push(FetchJoin { owner, route, subtype, targets: None, span });
                }
            }
        }
        Ok(())
    }

    /// Has `route` end at the link that leads to the type `name`, and gives that if it is a subtype.
    fn treat_route(
        &self,
        route: &mut Vec<AttributeId>,
        name: &Name,
    ) -> Result<Option<AttributeId>> {
        let mut last = route.pop().ok_or_else(not_fetchable)?;
        if let Some(rows) = self.model[last].elements() {
            route.push(std::mem::replace(&mut last, rows.value));
        }
        let link = self.variant_link(last, name)?.unwrap_or(last);
        route.push(link);
        self.subtype_named(self.model[link].target().ok_or_else(no_entity)?, name)
    }

    pub(super) fn fetch_all_properties(&mut self, owner: SourceId) {
        for lazy in self.lazy_attributes(self.source(owner).entity) {
            let (route, span) = (vec![lazy], Span::default());
            self.fetches.push(FetchJoin { owner, route, subtype: None, targets: None, span });
        }
    }

    /// What to load for each of the `selected` entities. Of a builder's paths, only the to-one
    /// links are joined.
    pub(super) fn fetch(
        &mut self,
        query: &Query,
        selected: &[SourceId],
        locking: Locking,
    ) -> Result<Fetched> {
        let (model, mut built) = (self.model, vec![Fetch::default(); selected.len()]);
        let position = |owner| selected.iter().position(|&it| it == owner);
        for path in &query.fetch {
            let start = self.start(path)?.and_then(|(spot, _)| match spot.place {
                Place::Entity(owner) => position(owner),
                _ => None,
            });
            let at = start.ok_or_else(unselected)?;
            built[at].add(model, self.source(selected[at]).entity, &path.steps)?;
        }
        let (mut all, mut written) = (built.clone(), vec![Fetch::default(); selected.len()]);
        for FetchJoin { owner, route, span, .. } in &self.fetches {
            let (mut owner, mut route) = (*owner, route.clone());
            while let Some(outer) = self
                .fetches
                .iter()
                .find(|it| it.targets == Some(owner) && position(owner).is_none())
            {
                (owner, route) = (outer.owner, [&outer.route[..], &route].concat());
            }
            let at = position(owner).ok_or_else(|| unselected().at(*span))?;
            let last = route.last().copied();
            route.retain(|&it| model[it].link().is_some() || model.holder(it) == Some(it));
            for fetch in [&mut all[at], &mut written[at]] {
                fetch.add_route(model, &route, last).map_err(|error| error.at(*span))?;
            }
        }
        let fetches = all.into_iter().enumerate().filter(|(_, it)| !it.is_empty()).collect();
        let mut fetched = Fetched { fetches, ..Fetched::default() };
        if !check::is_grouped(self.select()) && locking == Locking::None {
            for (&owner, fetch) in selected.iter().zip(&built) {
                self.join_fetched(owner, fetch, &mut fetched.joined);
            }
            self.join_written(query, selected, &written, &mut fetched)?;
        }
        Ok(fetched)
    }

    pub(super) fn join_fetched(&mut self, owner: SourceId, fetch: &Fetch, joined: &mut Joined) {
        let model = self.model;
        for (link, further) in fetch.links().filter(|&(link, _)| model.holder(link).is_none()) {
            if let Some(one) = model[link].to_one()
                && let Some(source) = self.join(owner, link, JoinKind::Left)
            {
                joined.push((
                    one.link.target,
                    self.output_columns(source, self.entity_columns(source)),
                ));
                self.join_fetched(source, further, joined);
            }
        }
    }

    /// The route of the fetch join at `outer`, and on along `steps`.
    fn route_below(&self, outer: usize, steps: &[Step]) -> Result<Vec<AttributeId>> {
        let (model, FetchJoin { route, subtype, .. }) = (self.model, &self.fetches[outer]);
        let (mut route, mut subtype) = (route.clone(), *subtype);
        let mut at = route[route.len() - 1];
        for step in steps {
            if let Some(rows) = model[at].elements() {
                at = rows.value;
                route.extend(model[at].link().map(|_| at));
            }
            match (step, model[at].link()) {
                (Step::Treat(name), Some(link)) => {
                    subtype = self.subtype_named(link.target, name)?
                }
                (Step::Name(name), link) => {
                    at = match link.map(|link| (link.target, subtype.take().or(link.narrow))) {
                        Some(typed) => self
                            .attribute_named(typed, name)?
                            .ok_or_else(|| self.unknown_attribute(typed, name))?,
                        None => self.part_named(at, name)?,
                    };
                    route.push(at);
                }
                _ => return Err(not_fetchable()),
            }
        }
        Ok(route)
    }

    /// Keeps the rows whose `owner` has something at the end of `route`.
    fn require_member(
        &mut self,
        owner: SourceId,
        route: &[AttributeId],
        subtype: Option<AttributeId>,
    ) -> Result<()> {
        let (model, mut source) = (self.model, owner);
        self.push_scope();
        for &link in
            route.iter().filter(|&&it| model[it].link().is_some() || model[it].elements().is_some())
        {
            source = self.enter_collection(source, link)?.targets;
        }
        let mut tests = Vec::from_iter(subtype.map(|it| self.is_variant(source, it)));
        if let Some(AttributeKind::Choice(any)) = route.last().map(|&it| &model[it].kind) {
            tests.push(self.has_no_variant(source, any).negated());
        }
        self.restrict(tests);
        let select = self.close()?;
        let is_own = source == owner;
        self.restrict(if is_own { select.filter } else { vec![Sql::Exists(Box::new(select))] });
        Ok(())
    }

    pub(super) fn lazy_attributes(&self, entity: EntityId) -> Vec<AttributeId> {
        let all = self.model.attributes().filter(|(_, it)| it.entity == entity);
        all.filter(|(_, it)| it.lazy.is_some() && it.elements().is_none())
            .map(|(id, _)| id)
            .collect()
    }
}

pub(super) fn not_in_statement() -> QueryError {
    QueryError::new(
        "a fetched collection is loaded whole and in its mapped order, so only another fetch can \
         use its alias; join it again for that",
    )
}

fn not_fetchable() -> QueryError {
    QueryError::new("only a link, a collection or a lazy attribute of an entity can be fetched")
}

pub(super) fn unselected() -> QueryError {
    QueryError::new("a query fetches links of an entity that it does not select")
}
