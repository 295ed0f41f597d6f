//! Functions of many rows: those of a group, or of a window.

use super::{Count, Expr, Order};
use crate::Type;

/// An aggregate function. All skip nulls, and all but `Count` are null over no rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Aggregate {
    /// The number of values.
    Count,
    /// The sum: exact for integers and decimals.
    Sum,
    /// The mean, as a 64-bit float at full precision.
    Average,
    /// The smallest value. False is smaller than true.
    Min,
    /// The largest value.
    Max,
    /// The variance, as a 64-bit float.
    Variance(Spread),
    /// The standard deviation, as a 64-bit float.
    Deviation(Spread),
    /// The bounding box of geometries.
    Extent,
}

/// What a variance is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Spread {
    /// The values themselves.
    Population,
    /// That which they are a sample of. It is null for one value.
    Sample,
}

impl Aggregate {
    /// The type of this aggregate over values of type `argument`.
    pub fn result(self, argument: Type) -> Type {
        match (self, argument) {
            (Self::Count, _) | (Self::Sum, Type::Int16 | Type::Int32) => Type::Int64,
            (Self::Average | Self::Variance(_) | Self::Deviation(_), _) => Type::Float64,
            (Self::Sum, Type::Float32) => Type::Float64,
            _ => argument,
        }
    }
}

/// An aggregate that depends on the order of its rows. It skips nulls, and is null over no rows.
#[derive(Debug, Clone, PartialEq)]
pub struct Ordered {
    /// Which one.
    pub function: OrderedFunction,
    /// Whether equal values count once. They can then be sorted only by themselves.
    pub distinct: bool,
    /// Its arguments.
    pub arguments: Vec<Expr>,
    /// The order.
    pub order_by: Vec<Order>,
}

/// The function of an [`Ordered`] aggregate.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum OrderedFunction {
    /// `(text, separator)`: all the texts as one, which is never cut short. The separator is a
    /// literal or a parameter.
    List,
    /// The values as a JSON array.
    JsonArray,
    /// `(key, value)`: the pairs as a JSON object. It skips a null key, and keeps a null value.
    JsonObject,
    /// The values as an array.
    Array,
    /// `(fraction)`: the value so far through the one sort key, interpolated, as a 64-bit float.
    Percentile,
    /// `(fraction)`: the first value of the one sort key that is at least so far through.
    DiscretePercentile,
    /// The most frequent value of the one sort key.
    Mode,
}

impl Ordered {
    pub(super) fn ty(&self) -> Type {
        let first = self.arguments.first().map_or(Type::Text, Expr::ty);
        match self.function {
            OrderedFunction::List => Type::Text,
            OrderedFunction::JsonArray | OrderedFunction::JsonObject => Type::Json,
            OrderedFunction::Array => first.array().unwrap_or(first),
            OrderedFunction::Percentile => Type::Float64,
            OrderedFunction::DiscretePercentile | OrderedFunction::Mode => {
                self.order_by.first().map_or(Type::Text, |key| key.expr.ty())
            }
        }
    }
}

/// A function of the rows around each row.
#[derive(Debug, Clone, PartialEq)]
pub struct Windowed {
    /// Which one.
    pub function: WindowFunction,
    /// Its arguments.
    pub arguments: Vec<Expr>,
    /// The keys that its rows share.
    pub partition_by: Vec<Expr>,
    /// The order of those rows.
    pub order_by: Vec<Order>,
    /// Which of them count, if not all up to the current row and its peers.
    pub frame: Option<Frame<Count>>,
}

/// The function of a [`Windowed`] expression.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum WindowFunction {
    /// An aggregate of the frame. With no argument it is `COUNT(*)`.
    Aggregate(Aggregate),
    /// From 1.
    RowNumber,
    /// The number of the row's first peer.
    Rank,
    /// The same, with no gaps.
    DenseRank,
    /// The rank, from 0 to 1.
    PercentRank,
    /// The share of the rows that are before the row, or its peers.
    CumulativeShare,
    /// `(buckets)`: which of so many equal runs the row is in, from 1.
    Tile,
    /// `(value[, rows[, default]])`: the value so many rows before. The default has its type.
    Lag,
    /// The same, so many rows after.
    Lead,
    /// The value in the frame's first row.
    FirstValue,
    /// The value in the frame's last row.
    LastValue,
    /// `(value, n)`: the value in that row of the frame, from 1.
    NthValue,
}

impl Windowed {
    pub(super) fn ty(&self) -> Type {
        use WindowFunction as F;
        let first = self.arguments.first().map_or(Type::Int64, Expr::ty);
        match self.function {
            F::Aggregate(function) => function.result(first),
            F::RowNumber | F::Rank | F::DenseRank | F::Tile => Type::Int64,
            F::PercentRank | F::CumulativeShare => Type::Float64,
            F::Lag | F::Lead | F::FirstValue | F::LastValue | F::NthValue => first,
        }
    }
}

/// The rows of a window that count for the current one. Its distances are `D`s.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Frame<D> {
    /// What its distances measure.
    pub measure: Measure,
    /// Its first row.
    pub start: Bound<D>,
    /// Its last row.
    pub end: Bound<D>,
    /// The rows within those bounds that are left out.
    pub exclusion: Option<Exclusion>,
}

/// What the distances of a [`Frame`] measure.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Measure {
    /// Rows.
    Rows,
    /// The difference in the one sort key.
    Range,
    /// Groups of peers.
    Groups,
}

/// One end of a [`Frame`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Bound<D> {
    /// So far before the current row, or with `None` as far as there are rows.
    Preceding(Option<D>),
    /// The current row.
    Current,
    /// So far after it, or with `None` as far as there are rows.
    Following(Option<D>),
}

/// What is left out of a [`Frame`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Exclusion {
    /// The current row.
    CurrentRow,
    /// The current row and its peers.
    Group,
    /// Its peers.
    Ties,
}

impl<D> Frame<D> {
    /// The same frame, with each distance replaced.
    pub fn try_map<T, E>(&self, mut map: impl FnMut(&D) -> Result<T, E>) -> Result<Frame<T>, E> {
        let mut bound = |bound: &Bound<D>| {
            Ok(match bound {
                Bound::Preceding(far) => Bound::Preceding(far.as_ref().map(&mut map).transpose()?),
                Bound::Current => Bound::Current,
                Bound::Following(far) => Bound::Following(far.as_ref().map(&mut map).transpose()?),
            })
        };
        let (start, end) = (bound(&self.start)?, bound(&self.end)?);
        Ok(Frame { measure: self.measure, start, end, exclusion: self.exclusion })
    }
}
