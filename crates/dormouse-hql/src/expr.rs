//! Expressions and conditions.

use crate::{Aggregate, Arithmetic, Comparison, Function, Path, Select};

/// An expression whose parameters are `P`s.
///
/// It may stand for several columns: an entity stands for its key, an embeddable for its parts.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Expr<P> {
    /// An entity, an embeddable or a value.
    Path(Path),
    /// An argument.
    Parameter(P),
    /// True if every term is.
    And(Vec<Self>),
    /// True if any term is.
    Or(Vec<Self>),
    /// Negates a condition.
    Not(Box<Self>),
    /// Compares two values.
    Compare(Comparison, Box<[Self; 2]>),
    /// True if each column of the value is null.
    IsNull(Box<Self>),
    /// True if the value is in a list argument.
    In(Box<Self>, P),
    /// Matches a text with a pattern, in which only the given character escapes.
    Like(Box<[Self; 2]>, Option<char>),
    /// Arithmetic.
    Arithmetic(Arithmetic, Box<[Self; 2]>),
    /// A scalar function.
    Function(Function, Vec<Self>),
    /// An aggregate.
    Aggregate {
        /// Which one.
        function: Aggregate,
        /// Whether equal values count once.
        distinct: bool,
        /// What is aggregated.
        argument: Box<Self>,
    },
    /// True if the subquery has a row.
    Exists(Box<Select<P>>),
    /// The only value of a subquery's only row.
    Subquery(Box<Select<P>>),
}
