//! A query as a part of another's expressions.

use dormouse_hql::{Comparison, List, Quantifier, Rows, Select};

use super::Selected;
use crate::query::arguments::Argument;
use crate::query::collection::exists;
use crate::query::hints::Hints;
use crate::query::{Candidates, EntityOperand, Expr, Node, Predicate, Query, Scalar};
use crate::{Entity, Ref};

impl<T, R> Query<T, R> {
    /// The condition that this query has a row. It may use the paths of the query that it is put
    /// in.
    pub fn exists(self) -> Predicate {
        Expr::new(exists(self.into_subquery()))
    }

    /// The value of this query's only row, or `NULL` if it has none. Several rows are an error. It
    /// may use the paths of the query that it is put in.
    pub fn scalar(self) -> Expr<Option<R::Base>>
    where
        R: Scalar,
    {
        Expr::new(Node::Subquery(Box::new(self.into_subquery())))
    }

    pub(super) fn can_be_subquery(&self) -> bool {
        self.hints == Hints::default() && self.graph.is_empty()
    }

    pub(in crate::query) fn into_subquery(self) -> Select<Argument> {
        if self.can_be_subquery() {
            return self.select;
        }
        self.failing("a subquery has no lock, timeout or mode of its own, and no graph").select
    }

    fn into_rows(self) -> Rows<Argument> {
        Rows::Select(Box::new(self.into_subquery()))
    }
}

macro_rules! quantified {
    ($($all:ident $any:ident $operator:ident $sign:literal,)*) => {$(
        #[doc = concat!("Whether `self ", $sign, " row` for each of `rows`, and so if there are none.")]
        pub fn $all<S, R: Scalar<Base = T::Base>>(&self, rows: Query<S, R>) -> Predicate {
            self.quantified(Comparison::$operator, Quantifier::All, rows.into_rows())
        }

        #[doc = concat!("Whether `self ", $sign, " row` for at least one of `rows`.")]
        pub fn $any<S, R: Scalar<Base = T::Base>>(&self, rows: Query<S, R>) -> Predicate {
            self.quantified(Comparison::$operator, Quantifier::Any, rows.into_rows())
        }
    )*};
}

impl<T: Scalar> Expr<T> {
    quantified! {
        eq_all eq_any Equal "=",
        ne_all ne_any NotEqual "<>",
        lt_all lt_any Less "<",
        le_all le_any LessOrEqual "<=",
        gt_all gt_any Greater ">",
        ge_all ge_any GreaterOrEqual ">=",
    }

    fn quantified(&self, operator: Comparison, of: Quantifier, rows: Rows<Argument>) -> Predicate {
        Expr::new(Node::Quantified(operator, Box::new(self.node()), of, rows))
    }
}

impl<B, T, R: Selected<Bare = B>> Candidates<B> for Query<T, R> {
    fn hold(self, value: Node) -> Predicate {
        Expr::new(Node::In(Box::new(value), List::Rows(self.into_rows())))
    }
}

#[diagnostic::do_not_recommend]
impl<E: Entity, T, R: Selected<Bare = Ref<E>>> EntityOperand<E> for Query<T, R> {
    fn into_node(self) -> Node {
        Node::Subquery(Box::new(self.into_subquery()))
    }
}
