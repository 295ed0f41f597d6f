//! Subqueries with names, recursive or not.

use std::marker::PhantomData;
use std::{fmt, mem};

use dormouse_hql::{
    self as hql, Cycle, Direction, Name, Order, Range, Search, Select, SetKind, SetOperator,
};
use dormouse_sql::Value;

use super::relation::{Rows, declare, item};
use super::{Column, Joinable, Relation, Selected, Source};
use crate::Error;
use crate::query::arguments::Argument;
use crate::query::mode::Direct;
use crate::query::path::{Steps, fresh_variable, invalid};
use crate::query::{Query, SortKeys};

/// A common table expression: a query with a name, whose rows are of the [`Source`] `S`.
/// [`Query::cte`] makes one.
///
/// A query that starts [`from`](super::from) a reference to it or joins one declares it, once
/// however often it is used there.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Folder { #[orm(id)] id: i64, parent: Maybe<Folder> }
/// # async fn f(s: &mut Session) -> dormouse::Result<()> {
/// use dormouse::query::{from, value};
///
/// let roots = Folder::query().filter(|f| f.parent().is_null()).select(|f| (f, value(0)));
/// let tree = roots.cte("tree").union_all(|tree| {
///     from(tree)
///         .join(|_| Folder::query())
///         .on(|(parent, _, child)| child.parent().eq(parent))
///         .select(|(_, depth, child)| (child, depth + 1))
/// });
/// let folders: Vec<(Ref<Folder>, i32)> = from(&tree).all(s).await?;
/// # Ok(()) }
/// ```
#[must_use = "a CTE does nothing until a query uses it"]
pub struct Cte<S> {
    own: hql::Cte<Argument>,
    /// What a query that reads it ranges over. Its `with` has the CTEs that this one reads.
    rows: Rows,
    source: PhantomData<fn() -> S>,
}

impl<T, R: Selected> Query<T, R> {
    /// Makes a [`Cte`] of it. Those of one query need different names.
    pub fn cte(mut self, name: &str) -> Cte<R::Source> {
        // No entity can have this name, so it hides none.
        let name = Name::from(format!("{name} (a CTE)"));
        let (with, mut select) = (mem::take(&mut self.select.with), Select::default());
        let rows = Rows::of(self, |body| {
            select = body;
            Range::Entity(name.clone())
        });
        for (position, item) in select.items.iter_mut().enumerate() {
            item.alias = Some(item_name(position));
        }
        let own = hql::Cte { name, select, materialized: None, search: None, cycle: None };
        Cte { own, rows: Rows { with, ..rows }, source: PhantomData }
    }
}

impl<S: Source> Cte<S> {
    /// Makes it recursive. `step` is given the rows that were added last, and its query gives those
    /// to add next, until there are none.
    pub fn union_all<T, R: Selected<Source = S>>(
        self,
        step: impl FnOnce(Relation<S>) -> Query<T, R>,
    ) -> Self {
        self.recursive(true, step)
    }

    /// Like [`union_all`](Self::union_all), but adds no row that it has already.
    pub fn union<T, R: Selected<Source = S>>(
        self,
        step: impl FnOnce(Relation<S>) -> Query<T, R>,
    ) -> Self {
        self.recursive(false, step)
    }

    /// Asks the database to compute it just once, or else to merge it into the query that reads it.
    pub fn materialized(mut self, materialized: bool) -> Self {
        self.own.materialized = Some(materialized);
        self
    }

    /// Adds an item to a recursive CTE. Sorting by that puts each row just before those that came
    /// from it, and siblings in the order of `keys`, which are among its items.
    pub fn depth_first<K: SortKeys>(
        self,
        keys: impl FnOnce(S::Paths<Direct>) -> K,
    ) -> Cte<S::With<Column<i64>>> {
        self.search(true, keys)
    }

    /// Like [`depth_first`](Self::depth_first), but that item sorts the rows level by level.
    pub fn breadth_first<K: SortKeys>(
        self,
        keys: impl FnOnce(S::Paths<Direct>) -> K,
    ) -> Cte<S::With<Column<i64>>> {
        self.search(false, keys)
    }

    /// Stops a recursive CTE at a row with the same `keys` as one that it came from. It adds an item
    /// that is true in such a row.
    pub fn cycle<K: SortKeys>(
        mut self,
        keys: impl FnOnce(S::Paths<Direct>) -> K,
    ) -> Cte<S::With<Column<bool>>> {
        let by = self.named_items(keys).into_iter().map(|(name, _)| name).collect();
        let (marked, unmarked) = (Value::Bool(true), Value::Bool(false));
        if self.own.cycle.replace(Cycle { by, set: "cycle".into(), marked, unmarked }).is_some() {
            self.fail("a CTE can have only one `cycle`");
        }
        self.with_item()
    }

    fn recursive<T, R>(mut self, all: bool, step: impl FnOnce(Relation<S>) -> Query<T, R>) -> Self {
        let step = step(Relation::new(Rows { with: Vec::new(), ..self.rows.clone() }));
        self.rows.is_untyped |= step.is_untyped;
        let mut step = step.into_subquery();
        self.rows.widen_to(&step);
        declare(&mut self.rows.with, mem::take(&mut step.with));
        let first = Box::new(mem::take(&mut self.own.select));
        let rest = vec![(SetOperator { kind: SetKind::Union, all }, step)];
        self.own.select = Select::new(fresh_variable(), Range::Compound(first, rest));
        self
    }

    fn search<K: SortKeys, N>(
        mut self,
        depth_first: bool,
        keys: impl FnOnce(S::Paths<Direct>) -> K,
    ) -> Cte<N> {
        let by = self.named_items(keys);
        let is_second = self.own.search.replace(Search { depth_first, by, set: "search".into() });
        // The tree has the items that these add in this order.
        if is_second.is_some() || self.own.cycle.is_some() {
            self.fail(
                "a CTE can have only one `depth_first` or `breadth_first`, before any `cycle`",
            );
        }
        self.with_item()
    }

    /// The name of each item that `keys` gives.
    fn named_items<K: SortKeys>(
        &mut self,
        keys: impl FnOnce(S::Paths<Direct>) -> K,
    ) -> Vec<(Name, Direction)> {
        let (rows, mut positions, mut orders) = (fresh_variable(), 0.., Vec::new());
        let mut next = || Steps::at(rows).field(positions.next().unwrap_or_default());
        keys(S::paths::<Direct>(&mut next)).append_to(&mut orders);
        let named = |Order { expr, direction, nulls }: Order<Argument>| {
            let at = self.rows.steps.iter().flatten().position(|&at| expr == item(rows, at))?;
            nulls.is_none().then(|| (item_name(at), direction))
        };
        let names: Option<Vec<_>> = orders.into_iter().map(named).collect();
        names.unwrap_or_else(|| {
            self.fail(
                "the keys of a CTE must be its own items, with no `nulls_first` or `nulls_last`",
            );
            Vec::new()
        })
    }

    fn with_item<N>(mut self) -> Cte<N> {
        self.rows.steps.push(u16::try_from(self.rows.steps.len()).ok());
        Cte { own: self.own, rows: self.rows, source: PhantomData }
    }

    fn fail(&mut self, message: &str) {
        self.own.select.filter.push(invalid(Error::query(message)));
    }
}

fn item_name(position: usize) -> Name {
    format!("item {position}").into()
}

impl<S: Source> Joinable for &Cte<S> {
    type Source = S;

    fn into_relation(self) -> Relation<S> {
        let mut rows = self.rows.clone();
        rows.with.push(self.own.clone());
        Relation::new(rows)
    }
}

impl<S> Clone for Cte<S> {
    fn clone(&self) -> Self {
        Self { own: self.own.clone(), rows: self.rows.clone(), source: PhantomData }
    }
}

/// Leaves out the clauses, which hold bound values.
impl<S> fmt::Debug for Cte<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cte").field("name", &self.own.name.text).finish_non_exhaustive()
    }
}
