//! Windows, and the functions that have a value only over one.

use std::fmt;
use std::ops::{self, RangeBounds};

use dormouse_hql::{self as hql, Bound, Count, Exclusion, Frame, Measure};

use super::bound;
use crate::query::arguments::Argument;
use crate::query::expr::call;
use crate::query::{Expr, Node, Operand, Scalar, Selection, SortKeys};

/// The rows around each row of a result. An aggregate can be [`over`](Expr::over) one.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Bid { #[orm(id)] id: i64, amount: i64, lot: i64 }
/// use dormouse::query::Window;
///
/// let ranked = Bid::query().select(|b| {
///     let best_first = Window::new().partition_by(b.lot()).order_by(b.amount().desc());
///     (b, best_first.rank(), b.amount().avg().over(&best_first.rows(-1..=1)))
/// });
/// ```
#[derive(Clone)]
#[must_use = "a window does nothing until a function is over it"]
pub struct Window(pub(super) hql::Window<Argument>);

impl Window {
    /// All the rows, in no order.
    pub fn new() -> Self {
        Self(hql::Window { partition_by: Vec::new(), order_by: Vec::new(), frame: None })
    }

    /// Keeps to the rows that have the same `keys` as the current one.
    pub fn partition_by(mut self, keys: impl Selection) -> Self {
        keys.append_to(&mut self.0.partition_by);
        self
    }

    /// Sorts the rows by `keys`. Unless it is given a frame, it then ends with the current row and
    /// those that sort equally.
    pub fn order_by(mut self, keys: impl SortKeys) -> Self {
        keys.append_to(&mut self.0.order_by);
        self
    }

    /// Keeps to a frame of rows, counted from the current one: `-2..=0` is that and the two before,
    /// and `..=0` is all up to it.
    pub fn rows(self, offsets: impl RangeBounds<i64>) -> Self {
        self.framed(Measure::Rows, &offsets)
    }

    /// Like [`rows`](Self::rows), but measured in the values of its one sort key.
    pub fn range(self, offsets: impl RangeBounds<i64>) -> Self {
        self.framed(Measure::Range, &offsets)
    }

    /// Like [`rows`](Self::rows), but counted in groups of rows that sort equally. MySQL and MariaDB
    /// lack this, and each way to exclude rows.
    pub fn groups(self, offsets: impl RangeBounds<i64>) -> Self {
        self.framed(Measure::Groups, &offsets)
    }

    /// Leaves the current row out of the frame.
    pub fn exclude_current_row(self) -> Self {
        self.excluding(Exclusion::CurrentRow)
    }

    /// Leaves the current row out of the frame, and those that sort equally.
    pub fn exclude_group(self) -> Self {
        self.excluding(Exclusion::Group)
    }

    /// Leaves out of the frame the other rows that sort equally with the current one.
    pub fn exclude_ties(self) -> Self {
        self.excluding(Exclusion::Ties)
    }

    /// The row's number, from 1.
    pub fn row_number(&self) -> Expr<i64> {
        self.call("row_number", Vec::new())
    }

    /// One more than the number of rows that sort before the row.
    pub fn rank(&self) -> Expr<i64> {
        self.call("rank", Vec::new())
    }

    /// Like [`rank`](Self::rank), with no gap after rows that sort equally.
    pub fn dense_rank(&self) -> Expr<i64> {
        self.call("dense_rank", Vec::new())
    }

    /// The row's rank, on a scale from 0 to 1.
    pub fn percent_rank(&self) -> Expr<f64> {
        self.call("percent_rank", Vec::new())
    }

    /// The share of the rows that do not sort after the row.
    pub fn cume_dist(&self) -> Expr<f64> {
        self.call("cume_dist", Vec::new())
    }

    /// Which of so many equal `buckets` the row is in, from 1.
    pub fn ntile(&self, buckets: impl Operand<i32>) -> Expr<i64> {
        self.call("ntile", vec![buckets.into_node()])
    }

    /// `value` so many `rows` before the row, or `NULL` if there is none.
    pub fn lag<T: Scalar>(&self, value: Expr<T>, rows: i32) -> Expr<Option<T::Base>> {
        self.call("lag", vec![value.0, bound(rows)])
    }

    /// `value` so many `rows` after the row, or `NULL` if there is none.
    pub fn lead<T: Scalar>(&self, value: Expr<T>, rows: i32) -> Expr<Option<T::Base>> {
        self.call("lead", vec![value.0, bound(rows)])
    }

    /// `value` in the first row of the frame.
    pub fn first_value<T: Scalar>(&self, value: Expr<T>) -> Expr<Option<T::Base>> {
        self.call("first_value", vec![value.0])
    }

    /// `value` in the last row of the frame.
    pub fn last_value<T: Scalar>(&self, value: Expr<T>) -> Expr<Option<T::Base>> {
        self.call("last_value", vec![value.0])
    }

    /// `value` in the `nth` row of the frame, from 1.
    pub fn nth_value<T: Scalar>(&self, value: Expr<T>, nth: i32) -> Expr<Option<T::Base>> {
        self.call("nth_value", vec![value.0, bound(nth)])
    }

    fn call<T>(&self, name: &'static str, arguments: Vec<Node>) -> Expr<T> {
        call(name, arguments).over(self)
    }

    fn framed(mut self, measure: Measure, offsets: &impl RangeBounds<i64>) -> Self {
        let start = edge(offsets.start_bound(), 1).unwrap_or(Bound::Preceding(None));
        let end = edge(offsets.end_bound(), -1).unwrap_or(Bound::Following(None));
        let exclusion = self.0.frame.and_then(|frame| frame.exclusion);
        self.0.frame = Some(Frame { measure, start, end, exclusion });
        self
    }

    fn excluding(self, exclusion: Exclusion) -> Self {
        let mut window = if self.0.frame.is_some() { self } else { self.range(..=0) };
        window.0.frame.iter_mut().for_each(|frame| frame.exclusion = Some(exclusion));
        window
    }
}

/// One end of a frame, unless it is open. The step `inward` makes an excluded offset an included one.
fn edge(offset: ops::Bound<&i64>, inward: i64) -> Option<Bound<Count<Argument>>> {
    let offset = match offset {
        ops::Bound::Included(&offset) => offset,
        ops::Bound::Excluded(offset) => offset.saturating_add(inward),
        ops::Bound::Unbounded => return None,
    };
    let distance = Some(Count::Fixed(offset.unsigned_abs()));
    Some(match offset {
        ..0 => Bound::Preceding(distance),
        0 => Bound::Current,
        1.. => Bound::Following(distance),
    })
}

impl Default for Window {
    fn default() -> Self {
        Self::new()
    }
}

/// Leaves out the keys, which hold bound values.
impl fmt::Debug for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Window").finish_non_exhaustive()
    }
}
