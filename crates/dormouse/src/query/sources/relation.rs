//! The things that a query can start from or join.

use std::convert::Infallible;
use std::fmt;
use std::marker::PhantomData;

use dormouse_hql::{self as hql, Comparison, Item, JoinKind, Name, Range, Select};

use super::{Column, Selected, Slot, Source};
use crate::mapping::Field;
use crate::query::arguments::Argument;
use crate::query::elements::VALUE;
use crate::query::expr::compare;
use crate::query::mode::Direct;
use crate::query::path::{Steps, StructPath, fresh_variable};
use crate::query::{Attribute, ElementsPath, LazyPath, ManyPath, Node, Query, Selection};
use crate::{Entity, Value};

/// What a query can start [`from`] or [`join`](Query::join).
///
/// | It is | Its [`Source`] |
/// |---|---|
/// | The path of a link or a `Many` | The entity that it leads to |
/// | The path of a collection of values | A [`Column`] |
/// | A query or a [`Cte`](super::Cte) | What that selects |
/// | An [`Attribute`] that is a link or a collection | A [`Value`] |
/// | A [`Relation`] | Its own |
#[diagnostic::on_unimplemented(
    message = "a query cannot range over `{Self}`",
    label = "expected the path of a link or a collection, a query or a `&Cte`",
    note = "for an unrelated entity, write its `query()`"
)]
pub trait Joinable {
    /// What its rows are.
    type Source: Source;

    #[doc(hidden)]
    fn into_relation(self) -> Relation<Self::Source>;
}

/// Rows of the [`Source`] `S` that a query can start [`from`] or [`join`](Query::join), such as a
/// list's elements with their positions.
#[must_use = "a relation does nothing until a query uses it"]
pub struct Relation<S>(pub(super) Rows, PhantomData<fn() -> S>);

/// A relation, less its type.
#[derive(Clone)]
pub(super) struct Rows {
    pub(super) range: Range<Argument>,
    /// The step from a row to each of its paths.
    pub(super) steps: Vec<Option<u16>>,
    /// What the first so many of those are called.
    pub(super) aliases: Vec<Option<Name>>,
    /// The CTEs that it needs.
    pub(super) with: Vec<hql::Cte<Argument>>,
    /// The entity that its one item is, if that is known.
    pub(super) entity: Option<Name>,
    /// See [`Query::is_untyped`].
    pub(super) is_untyped: bool,
}

/// Starts a query over anything [`Joinable`]: another query's rows, a CTE, or in a subquery a
/// collection of the query around it. Its rows are those of `source`.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Bid { #[orm(id)] id: i64, amount: i64, item: One<Item> }
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, #[orm(mapped_by = item)] bids: Many<Bid> }
/// use dormouse::query::from;
///
/// let counts = Bid::query().group_by(|b| b.item()).select(|b| b.count());
/// let most = from(counts).select(|count| count.max());
/// let best = Item::query().select(|i| from(i.bids()).select(|b| b.amount().max()).scalar());
/// ```
pub fn from<S, J>(source: J) -> Query<S, <S::Paths<Direct> as Selection>::Row>
where
    S: Source<Paths<Direct>: Selection>,
    J: Joinable<Source = S>,
{
    source.into_relation().into_query()
}

impl<S> Relation<S> {
    pub(super) fn new(rows: Rows) -> Self {
        Self(rows, PhantomData)
    }

    /// What `path` leads to, with a path at each of `steps` from there.
    pub(in crate::query) fn along(path: Node, steps: &[Option<u16>]) -> Self {
        // Any other node is an array, or else a fault that is raised before the range is looked at.
        let range = match path {
            Node::Path(path) => Range::Path(path),
            other => Range::Unnested(Box::new(other)),
        };
        Self::new(Rows::new(range, steps.to_vec()))
    }

    /// The elements of `array`, with a path at each of `steps` from one.
    pub(in crate::query) fn unnested(array: Node, steps: &[Option<u16>]) -> Self {
        Self::new(Rows::new(Range::Unnested(Box::new(array)), steps.to_vec()))
    }
}

impl<S: Source> Relation<S> {
    /// A query that selects each of its paths.
    pub(super) fn into_query<R>(self) -> Query<S, R> {
        let Rows { range, steps, aliases, with, entity, is_untyped } = self.0;
        let (root, variable) = (S::entity(), fresh_variable());
        let mut query = match root {
            // A query over an entity has that as its root, to fetch from, to lock and to detach.
            Some((_, name)) if steps == [Some(0)] => {
                let rows = fresh_variable();
                let on = compare(Comparison::Equal, item(rows, 0), Steps::at(variable).node());
                let mut select =
                    Select::new(variable, Range::Entity(entity.unwrap_or_else(|| name.into())));
                let (join, on) = (Some(JoinKind::Inner), Some(on.0));
                select.from.push(hql::Source { join, on, ..hql::Source::new(rows, range) });
                Query::over(select, [Slot { source: 0, step: None }], root)
            }
            _ => {
                let slots = steps.into_iter().map(|step| Slot { source: 0, step });
                Query::over(Select::new(variable, range), slots, root)
            }
        };
        for (item, alias) in query.select.items.iter_mut().zip(aliases) {
            item.alias = alias;
        }
        declare(&mut query.select.with, with);
        query.is_untyped = is_untyped;
        query
    }
}

impl Rows {
    fn new(range: Range<Argument>, steps: Vec<Option<u16>>) -> Self {
        let (aliases, with, entity, is_untyped) = Default::default();
        Self { range, steps, aliases, with, entity, is_untyped }
    }

    /// The rows that `query` selects, which `range` makes a source of.
    pub(super) fn of<T, R>(
        query: Query<T, R>,
        range: impl FnOnce(Select<Argument>) -> Range<Argument>,
    ) -> Self {
        let (is_untyped, select) = (query.is_untyped, query.into_subquery());
        let aliases: Vec<_> = select.items.iter().map(|item| item.alias.clone()).collect();
        let steps = (0..=u16::MAX).take(aliases.len()).map(Some).collect();
        let entity = selected_entity(&select).cloned();
        Self { aliases, entity, is_untyped, ..Self::new(range(select), steps) }
    }

    /// Allows for the rows of `select` among its own, which may be of another subtype.
    pub(super) fn widen_to(&mut self, select: &Select<Argument>) {
        self.entity.take_if(|own| Some(&*own) != selected_entity(select));
    }
}

/// Adds those of `ctes` that are not among `with` yet.
pub(super) fn declare(with: &mut Vec<hql::Cte<Argument>>, ctes: Vec<hql::Cte<Argument>>) {
    let shape = |cte: &hql::Cte<Argument>| {
        let Ok(select) = cte.select.shape(|it, _| Ok::<_, Infallible>(it.clone()));
        hql::Cte { select, ..cte.clone() }
    };
    for cte in ctes {
        if !with.iter().any(|known| known.name == cte.name && shape(known) == shape(&cte)) {
            with.push(cte);
        }
    }
}

/// Whether `select` has no clause but its sources and its items.
pub(super) fn has_no_clauses(select: &Select<Argument>) -> bool {
    let Select { filter, group_by, having, order_by, fetch, .. } = select;
    [filter, group_by, having].iter().all(|clause| clause.is_empty())
        && (order_by.is_empty() && fetch.is_empty())
        && !(select.distinct || select.is_paged())
}

/// The item at `position` of each row of a subquery.
pub(super) fn item(rows: hql::Variable, position: u16) -> Node {
    Steps::at(rows).field(position).node()
}

/// The name of the root or join that is all that `select` gives, if that is an entity.
fn selected_entity(select: &Select<Argument>) -> Option<&Name> {
    let [Item { expr, .. }] = &select.items[..] else { return None };
    let source = select.from.iter().find(|it| *expr == Steps::at(it.variable).node())?;
    if let Range::Entity(name) = &source.range { Some(name) } else { None }
}

impl<S: Source> Joinable for Relation<S> {
    type Source = S;

    fn into_relation(self) -> Self {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<P: StructPath<Target: Entity>> Joinable for P {
    type Source = P::Target;

    fn into_relation(self) -> Relation<P::Target> {
        Relation::along(P::steps(&self).node(), &[None])
    }
}

impl<T: Entity> Joinable for ManyPath<T> {
    type Source = T;

    fn into_relation(self) -> Relation<T> {
        Relation::along(self.0.node(), &[None])
    }
}

impl<V: Field, K> Joinable for ElementsPath<V, K> {
    type Source = Column<V>;

    fn into_relation(self) -> Relation<Column<V>> {
        Relation::along(self.0.node(), &[Some(VALUE)])
    }
}

#[diagnostic::do_not_recommend]
impl<P: Joinable + Copy> Joinable for LazyPath<P> {
    type Source = P::Source;

    fn into_relation(self) -> Relation<P::Source> {
        (*self).into_relation()
    }
}

#[diagnostic::do_not_recommend]
impl Joinable for Attribute {
    type Source = Value;

    fn into_relation(self) -> Relation<Value> {
        Relation::new(Rows { is_untyped: true, ..Relation::<Value>::along(self.0, &[None]).0 })
    }
}

impl<T, R: Selected> Joinable for Query<T, R> {
    type Source = R::Source;

    fn into_relation(self) -> Relation<R::Source> {
        let mut rows = Rows::of(self, |select| Range::Derived(Box::new(select)));
        // A query for all of an entity is just that entity.
        if let (Range::Derived(select), Some(entity)) = (&rows.range, &rows.entity)
            && matches!(&select.from[..], [only] if !only.revisions)
            && select.with.is_empty()
            && has_no_clauses(select)
        {
            (rows.range, rows.steps) = (Range::Entity(entity.clone()), vec![None]);
        }
        Relation::new(rows)
    }
}

impl<S> Clone for Relation<S> {
    fn clone(&self) -> Self {
        Self::new(self.0.clone())
    }
}

/// Leaves out any subquery, which holds bound values.
impl<S> fmt::Debug for Relation<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Relation").finish_non_exhaustive()
    }
}
