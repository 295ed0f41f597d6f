//! Explicit joins.

use dormouse_hql::{self as hql, JoinKind, Range};

use super::relation::{Rows, declare};
use super::{Joinable, Selected, Slot, Source};
use crate::query::mode::Direct;
use crate::query::path::fresh_variable;
use crate::query::{Expr, Predicate, Query};

impl<T: Source, R> Query<T, R> {
    /// Pairs each row with each row of what `other` gives, and drops a row that has none.
    ///
    /// Later closures get a tuple with one more part. The query's rows stay what they were until it
    /// [selects](Self::select) others. A query that uses the paths that `other` is given is a
    /// lateral join.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # #[derive(Entity)] struct User { #[orm(id)] id: i64, name: String }
    /// # #[derive(Entity)] struct Bid { #[orm(id)] id: i64, amount: i64, item: One<Item> }
    /// # #[derive(Entity)] struct Item {
    /// #     #[orm(id)] id: i64, title: String, #[orm(mapped_by = item)] bids: Many<Bid>,
    /// # }
    /// # async fn f(s: &mut Session) -> dormouse::Result<()> {
    /// let rows: Vec<(Ref<User>, Option<i64>)> = Item::query()
    ///     .join(|_| User::query())
    ///     .on(|(i, u)| u.name().eq(i.title()))
    ///     .left_join(|(i, _)| i.bids())
    ///     .select(|(_, u, b)| (u, b.amount()))
    ///     .all(s)
    ///     .await?;
    /// # Ok(()) }
    /// ```
    pub fn join<J: Joinable>(
        self,
        other: impl FnOnce(T::Paths<Direct>) -> J,
    ) -> Query<T::With<J::Source>, R> {
        let rows = other(self.paths()).into_relation().0;
        self.joining(JoinKind::Inner, rows)
    }

    /// Like [`join`](Self::join), but keeps a row that has no match. The new side is then absent.
    pub fn left_join<J: Joinable>(
        self,
        other: impl FnOnce(T::Paths<Direct>) -> J,
    ) -> Query<T::With<Option<J::Source>>, R> {
        let rows = other(self.paths()).into_relation().0;
        self.joining(JoinKind::Left, rows)
    }

    /// Like [`join`](Self::join), but keeps a row of the new side that has no match. All the earlier
    /// sides are then absent.
    pub fn right_join<J: Joinable>(
        self,
        other: impl FnOnce(T::Paths<Direct>) -> J,
    ) -> Query<Outer<T, J::Source>, R::Optional>
    where
        R: Selected,
    {
        let rows = other(self.paths()).into_relation().0;
        self.joining(JoinKind::Right, rows)
    }

    /// Like [`join`](Self::join), but keeps the rows of either side that have no match.
    pub fn full_join<J: Joinable>(
        self,
        other: impl FnOnce(T::Paths<Direct>) -> J,
    ) -> Query<Outer<T, Option<J::Source>>, R::Optional>
    where
        R: Selected,
    {
        let rows = other(self.paths()).into_relation().0;
        self.joining(JoinKind::Full, rows)
    }

    /// Pairs each row with every row of `other`.
    pub fn cross_join<J: Joinable>(self, other: J) -> Query<T::With<J::Source>, R> {
        self.joining(JoinKind::Inner, other.into_relation().0)
    }

    /// Has the latest join match only rows that meet `condition`, as well as any that is mapped or
    /// was given before.
    pub fn on(mut self, condition: impl FnOnce(T::Paths<Direct>) -> Predicate) -> Self {
        let condition = condition(self.paths());
        let Some(latest) = self.select.from.last_mut().filter(|it| it.join.is_some()) else {
            return self.failing("`on` needs a join before it");
        };
        let earlier = latest.on.take().map(Expr::new);
        latest.on = Some(earlier.into_iter().fold(condition, |new, old| old & new).0);
        self
    }

    /// Keeps the joins, but gives later closures only the entity that the query started from. So a
    /// query can get its type back after a join that is added only sometimes.
    pub fn hide_joins(mut self) -> Query<T::First, R> {
        if self.root.is_none() {
            return self.failing("`hide_joins` needs a query that starts from an entity").retyped();
        }
        self.slots.truncate(1);
        self.retyped()
    }
}

/// The sources `T`, which may be absent, and then `N`.
type Outer<T, N> = <<T as Source>::Outer as Source>::With<N>;

impl<T, R> Query<T, R> {
    fn joining<U, Q>(mut self, kind: JoinKind, rows: Rows) -> Query<U, Q> {
        let sources = &mut self.select.from;
        let is_earlier =
            |variable: &hql::Variable| sources.iter().any(|it| it.variable == *variable);
        let range = match rows.range {
            Range::Derived(select) if select.outer_variables().iter().any(is_earlier) => {
                Range::Lateral(select)
            }
            range => range,
        };
        let source = sources.len();
        sources.push(hql::Source { join: Some(kind), ..hql::Source::new(fresh_variable(), range) });
        self.slots.extend(rows.steps.into_iter().map(|step| Slot { source, step }));
        declare(&mut self.select.with, rows.with);
        self.is_untyped |= rows.is_untyped;
        self.retyped()
    }
}
