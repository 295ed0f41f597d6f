//! Selects that are made of other selects: set operations and common table expressions.

use super::{Alias, Direction, Select};
use crate::Value;

/// Selects whose rows are combined, from left to right. Their columns have the same types.
#[derive(Debug, Clone, PartialEq)]
pub struct Compound {
    /// The first one.
    pub first: Select,
    /// Each other one, and how it is combined with all that is before it.
    pub rest: Vec<(SetOperator, Select)>,
}

impl Compound {
    /// All its selects, in order.
    pub fn selects(&self) -> impl Iterator<Item = &Select> {
        [&self.first].into_iter().chain(self.rest.iter().map(|(_, select)| select))
    }
}

/// How two sets of rows are combined. Nulls count as equal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct SetOperator {
    /// Which rows are kept.
    pub kind: SetKind,
    /// Whether equal rows are counted, and not made one.
    pub all: bool,
}

/// Which rows a [`SetOperator`] keeps.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum SetKind {
    /// Those of either side.
    Union,
    /// Those of both sides.
    Intersect,
    /// Those of the left side that the right lacks.
    Except,
}

/// A subquery with a name, which its select and the later ones of that select can read.
///
/// Its columns are called `c0`, `c1` and so on: those of `select`, then the key of any
/// [`Recursion::search`], then the mark of any [`Recursion::cycle`].
#[derive(Debug, Clone, PartialEq)]
pub struct Cte {
    /// Its name.
    pub name: Alias,
    /// Its rows, or if it is recursive its first rows.
    pub select: Select,
    /// How more rows come from those so far.
    pub recursion: Option<Recursion>,
    /// Whether the database is asked to compute it once, or to inline it. This changes no result.
    pub materialized: Option<bool>,
}

/// The recursive part of a [`Cte`]. To reach a server's limit on its depth is an error.
#[derive(Debug, Clone, PartialEq)]
pub struct Recursion {
    /// Whether a row that was found before is kept.
    pub all: bool,
    /// A select that reads the CTE once, among its own tables. Its columns have the CTE's types.
    pub step: Select,
    /// Adds a column that is good only for sorting by.
    pub search: Option<Search>,
    /// Adds a column that marks a row which closes a cycle. No more rows come from such a row.
    pub cycle: Option<Cycle>,
}

/// The order of a walk through the rows of a [`Recursion`].
#[derive(Debug, Clone, PartialEq)]
pub struct Search {
    /// Whether a row's descendants come before its later siblings, and not level by level.
    pub depth_first: bool,
    /// The positions of the columns that siblings are sorted by.
    pub by: Vec<(usize, Direction)>,
}

/// How a [`Recursion`] notices that it has come back to a row.
#[derive(Debug, Clone, PartialEq)]
pub struct Cycle {
    /// The positions of the columns that identify a row.
    pub by: Vec<usize>,
    /// The mark of a row that closes a cycle: a boolean, an integer or a text.
    pub marked: Value,
    /// The mark of any other row.
    pub unmarked: Value,
}
