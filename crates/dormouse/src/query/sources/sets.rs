//! Set operations.

use std::mem;

use dormouse_hql::{Range, SetKind, SetOperator};

use super::Selected;
use super::relation::{Relation, Rows, declare, has_no_clauses, item};
use crate::query::{Node, Query};

macro_rules! operations {
    ($($(#[$doc:meta])* $method:ident $kind:ident $all:literal,)*) => {$(
        $(#[$doc])*
        pub fn $method<U>(self, other: Query<U, R>) -> Query<R::Source, R> {
            self.combine(SetOperator { kind: SetKind::$kind, all: $all }, other)
        }
    )*};
}

impl<T, R: Selected> Query<T, R> {
    operations! {
        /// The rows of either query, each once.
        ///
        /// As after each set operation, later clauses are of the whole, and their closures get its
        /// items. A chain of operations is done from left to right.
        union Union false,
        /// All the rows of both queries.
        union_all Union true,
        /// The rows that both queries have, each once.
        intersect Intersect false,
        /// The rows that both queries have, each as often as the one with fewer has it.
        intersect_all Intersect true,
        /// The rows of this query that `other` lacks, each once.
        except Except false,
        /// The rows of this query, less one for each equal row of `other`.
        except_all Except true,
    }

    fn combine<U>(mut self, operator: SetOperator, other: Query<U, R>) -> Query<R::Source, R> {
        let is_chain = self.is_bare_operation();
        self.is_untyped |= other.is_untyped;
        let (mut with, mut other) = (mem::take(&mut self.select.with), other.into_subquery());
        declare(&mut with, mem::take(&mut other.with));
        let mut rows = Rows::of(self, |mut select| {
            // A long chain stays flat, so that nothing recurses along it.
            let chain = select.from.pop_if(|_| is_chain).map(|source| source.range);
            chain.unwrap_or_else(|| Range::Compound(Box::new(select), Vec::new()))
        });
        rows.widen_to(&other);
        if let Range::Compound(_, rest) = &mut rows.range {
            rest.push((operator, other));
        }
        Relation::new(Rows { with, ..rows }).into_query()
    }

    /// Whether it is just what a set operation gave.
    fn is_bare_operation(&self) -> bool {
        let select = &self.select;
        let items = || select.items.iter().map(|item| &item.expr);
        let is_whole = match &select.from[..] {
            [rows] => match &rows.range {
                Range::Compound(first, _) if first.items.len() == select.items.len() => {
                    items().zip(0..).all(|(expr, at)| *expr == item(rows.variable, at))
                }
                _ => false,
            },
            [entity, rows] => {
                matches!((&rows.range, &rows.on), (Range::Compound(..), Some(Node::Compare(..))))
                    && items().eq([&Node::Path(entity.variable.into())])
            }
            _ => false,
        };
        is_whole && has_no_clauses(select) && self.can_be_subquery()
    }
}
