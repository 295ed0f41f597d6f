//! Functions of all the rows in a group, and the clauses that they take.

use dormouse_hql::Call;

use super::{Window, bound, functions, word};
use crate::Error;
use crate::query::arguments::Argument;
use crate::query::expr::{call, count_distinct};
use crate::query::path::invalid;
use crate::query::{Expr, Node, Predicate, Scalar, Selection, SortKeys};
use crate::types::Number;

/// The number of rows in the group.
pub fn count_all() -> Expr<i64> {
    call("count", [word("*")])
}

/// A key for `group_by` that groups by `keys`, and also by each shorter run of them from the first.
/// Only PostgreSQL has it.
pub fn rollup(keys: impl Selection) -> Expr<()> {
    grouping_set("rollup", keys)
}

/// A key for `group_by` that groups by each subset of `keys`. Only PostgreSQL has it.
pub fn cube(keys: impl Selection) -> Expr<()> {
    grouping_set("cube", keys)
}

fn grouping_set(name: &'static str, keys: impl Selection) -> Expr<()> {
    let mut nodes = Vec::new();
    keys.append_to(&mut nodes);
    call(name, nodes)
}

impl<T: Scalar> Expr<T> {
    functions! {
        /// The number of rows in the group where it is not `NULL`.
        count() -> i64 = "count";
        /// Its smallest value in the group.
        min() -> Option<T::Base> = "min";
        /// Its largest value in the group.
        max() -> Option<T::Base> = "max";
    }

    /// The number of different values that it has in the group.
    pub fn count_distinct(&self) -> Expr<i64> {
        count_distinct(self.node())
    }

    /// Its most frequent value in the group. Only PostgreSQL has it.
    pub fn mode(&self) -> Expr<Option<T::Base>> {
        call("mode", Vec::new()).order_by(self.clone())
    }

    /// The first of its values in the group that has `fraction` of them at or below it. Only
    /// PostgreSQL has it.
    pub fn percentile_disc(&self, fraction: f64) -> Expr<Option<T::Base>> {
        call("percentile_disc", [bound(fraction)]).order_by(self.clone())
    }
}

impl<T: Scalar<Base: Number>> Expr<T> {
    functions! {
        /// Its sum over the group: exact for integers and decimals, and `None` over no values.
        sum() -> Option<<T::Base as Number>::Sum> = "sum";
        /// Its mean over the group, or `None` over no values.
        avg() -> Option<f64> = "avg";
        /// Its variance over the group, taken as a whole population.
        var_pop() -> Option<f64> = "var_pop";
        /// Its variance over the group, taken as a sample.
        var_samp() -> Option<f64> = "var_samp";
        /// Its standard deviation over the group, taken as a whole population.
        stddev_pop() -> Option<f64> = "stddev_pop";
        /// Its standard deviation over the group, taken as a sample.
        stddev_samp() -> Option<f64> = "stddev_samp";
    }

    /// Like [`percentile_disc`](Self::percentile_disc), but it interpolates between two values.
    pub fn percentile_cont(&self, fraction: f64) -> Expr<Option<f64>> {
        call("percentile_cont", [bound(fraction)]).order_by(self.clone())
    }
}

impl<T: Scalar<Base = bool>> Expr<T> {
    functions! {
        /// Whether it is true in each row of the group where it is not `NULL`.
        every() -> Option<bool> = "every";
        /// Whether it is true in any row of the group.
        some() -> Option<bool> = "some";
    }
}

impl<T: Scalar<Base = String>> Expr<T> {
    /// Its values in the group with `separator` between them, in any [order](Self::order_by) that is
    /// given.
    pub fn list_agg(&self, separator: &str) -> Expr<Option<String>> {
        call("listagg", [self.node(), bound(separator)])
    }
}

/// These follow an aggregate. On any other expression, they fail its query before any SQL is sent.
impl<T> Expr<T> {
    /// The aggregate over only those rows that meet `condition`, as well as any earlier one.
    pub fn filter(&self, condition: Predicate) -> Self {
        self.amended("filter", |call| {
            let earlier = call.filter.take().map(Predicate::new);
            call.filter = Some(earlier.into_iter().fold(condition, |new, old| old & new).0);
        })
    }

    /// The aggregate over each different value once.
    pub fn distinct(&self) -> Self {
        self.amended("distinct", |call| call.distinct = true)
    }

    /// The aggregate over its values in the order of `keys`, if it gathers them.
    pub fn order_by(&self, keys: impl SortKeys) -> Self {
        self.amended("order_by", |call| keys.append_to(&mut call.order_by))
    }

    /// The aggregate over each row's `window`, which makes no group of the rows.
    pub fn over(&self, window: &Window) -> Self {
        self.amended("over", |call| call.window = Some(window.0.clone()))
    }

    fn amended(&self, clause: &str, amend: impl FnOnce(&mut Call<Argument>)) -> Self {
        let Node::Call(mut call) = self.node() else {
            return Self::new(invalid(Error::query(format!("only an aggregate takes `{clause}`"))));
        };
        amend(&mut call);
        Self::new(Node::Call(call))
    }
}
