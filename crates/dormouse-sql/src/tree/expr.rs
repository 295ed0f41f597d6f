//! Expressions. Each means the same on every database; a dialect emulates what its own lacks.

use super::{Alias, Fragment, Name, Select};
use crate::{Type, Value};

/// A bound argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Param {
    /// Its position among the caller's arguments. It may be used any number of times.
    pub index: usize,
    /// Its type, or for an array the type of its elements.
    pub ty: Type,
}

/// An expression.
#[derive(Debug, Clone, PartialEq)]
pub enum Expr {
    /// A column.
    Column {
        /// Its table.
        alias: Alias,
        /// Its name.
        name: Name,
        /// The type that is mapped to it.
        ty: Type,
    },
    /// A bound argument.
    Param(Param),
    /// An integer that is part of the statement, as in `SELECT 1`.
    Integer(i64),
    /// A constant that is part of the statement: a boolean, an integer, a text, or a null of any
    /// type. With any other value the statement fails, so bind those.
    Literal(Value, Type),
    /// SQL from a mapping.
    Fragment(Fragment),
    /// The value of the first arm whose condition is true.
    Case {
        /// Each condition, with its value.
        arms: Vec<(Expr, Expr)>,
        /// The value if no condition is true, in place of null.
        otherwise: Option<Box<Expr>>,
    },
    /// True if every term is, and so if there are none.
    And(Vec<Expr>),
    /// True if any term is, and so false if there are none.
    Or(Vec<Expr>),
    /// Negates a condition.
    Not(Box<Expr>),
    /// Compares two values.
    Compare(Comparison, Box<Expr>, Box<Expr>),
    /// True if the value is null.
    IsNull(Box<Expr>),
    /// True if the row of values is in the list.
    In(Vec<Expr>, List),
    /// Matches a pattern of `_` and `%`, with the text's own collation.
    Like {
        /// The text.
        text: Box<Expr>,
        /// The pattern.
        pattern: Box<Expr>,
        /// The only character that escapes. With `None`, not even a backslash does.
        escape: Option<char>,
    },
    /// Arithmetic with a result of the given type. Integer division truncates toward zero.
    Arithmetic(Arithmetic, Box<Expr>, Box<Expr>, Type),
    /// A scalar function.
    Function(Function, Vec<Expr>),
    /// An aggregate.
    Aggregate {
        /// Which one.
        function: Aggregate,
        /// Whether equal values count once.
        distinct: bool,
        /// What is aggregated; `None` is the `*` of `COUNT(*)`.
        argument: Option<Box<Expr>>,
    },
    /// True if the subquery has a row.
    Exists(Box<Select>),
    /// The only value of a subquery's only row.
    Subquery(Box<Select>),
}

/// The right side of `IN`.
#[derive(Debug, Clone, PartialEq)]
pub enum List {
    /// Rows as wide as the left side. With no rows, `IN` is false.
    Rows(Vec<Vec<Expr>>),
    /// One argument: an array where [`array_parameters`](crate::Capabilities) are supported, and
    /// elsewhere what [`Dialect::pack`](crate::Dialect::pack) gives.
    Array(Param),
    /// A subquery.
    Subquery(Box<Select>),
}

/// A comparison operator.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    /// `=`
    Equal,
    /// `<>`
    NotEqual,
    /// `<`
    Less,
    /// `<=`
    LessOrEqual,
    /// `>`
    Greater,
    /// `>=`
    GreaterOrEqual,
}

/// An arithmetic operator.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`
    Divide,
}

/// A scalar function.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Function {
    /// Text in lower case, beyond ASCII too.
    Lower,
    /// Text in upper case, beyond ASCII too.
    Upper,
    /// The number of characters in a text.
    Length,
    /// The first argument that is not null.
    Coalesce,
    /// The parts of a key as one value, which is null if they are. It can only be counted.
    Key,
}

/// An aggregate function. All skip nulls, and all but `Count` are null over no rows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Aggregate {
    /// The number of values.
    Count,
    /// The sum: exact for integers and decimals.
    Sum,
    /// The mean, as a 64-bit float at full precision.
    Average,
    /// The smallest value.
    Min,
    /// The largest value.
    Max,
}

impl Expr {
    /// `self = other`
    pub fn equals(self, other: Self) -> Self {
        Self::Compare(Comparison::Equal, Box::new(self), Box::new(other))
    }

    /// The expressions directly within this one, apart from those of its subquery.
    pub fn operands(&self) -> Vec<&Self> {
        match self {
            Self::Column { .. } | Self::Param(_) | Self::Integer(_) => Vec::new(),
            Self::Literal(..) | Self::Fragment(_) => Vec::new(),
            Self::Exists(_) | Self::Subquery(_) => Vec::new(),
            Self::Case { arms, otherwise } => {
                let arms = arms.iter().flat_map(|(condition, value)| [condition, value]);
                arms.chain(otherwise.as_deref()).collect()
            }
            Self::Not(only) | Self::IsNull(only) => vec![only],
            Self::Aggregate { argument, .. } => argument.as_deref().into_iter().collect(),
            Self::Compare(_, left, right)
            | Self::Arithmetic(_, left, right, _)
            | Self::Like { text: left, pattern: right, .. } => vec![left, right],
            Self::In(row, List::Rows(rows)) => row.iter().chain(rows.iter().flatten()).collect(),
            Self::And(all) | Self::Or(all) | Self::Function(_, all) | Self::In(all, _) => {
                all.iter().collect()
            }
        }
    }

    /// The select directly within this expression, if it has one.
    pub fn subquery(&self) -> Option<&Select> {
        match self {
            Self::Exists(select) | Self::Subquery(select) | Self::In(_, List::Subquery(select)) => {
                Some(select)
            }
            _ => None,
        }
    }

    /// The type of the expression's value.
    pub fn ty(&self) -> Type {
        match self {
            Self::Column { ty, .. } | Self::Param(Param { ty, .. }) => *ty,
            Self::Arithmetic(.., ty) => *ty,
            Self::Literal(_, ty) | Self::Fragment(Fragment { ty, .. }) => *ty,
            Self::Case { arms, otherwise } => {
                let first = arms.first().map(|(_, value)| value).or(otherwise.as_deref());
                first.map_or(Type::Text, Self::ty)
            }
            Self::Integer(_) => Type::Int64,
            Self::And(_) | Self::Or(_) | Self::Not(_) | Self::Compare(..) => Type::Bool,
            Self::IsNull(_) | Self::In(..) | Self::Like { .. } | Self::Exists(_) => Type::Bool,
            Self::Function(Function::Lower | Function::Upper | Function::Key, _) => Type::Text,
            Self::Function(Function::Length, _) => Type::Int32,
            Self::Function(Function::Coalesce, arguments) => first_type(arguments),
            Self::Subquery(select) => first_type(&select.columns),
            Self::Aggregate { function, argument, .. } => {
                function.result(argument.as_ref().map_or(Type::Int64, |argument| argument.ty()))
            }
        }
    }
}

impl Aggregate {
    /// The type of this aggregate over values of type `argument`.
    pub fn result(self, argument: Type) -> Type {
        match (self, argument) {
            (Self::Count, _) | (Self::Sum, Type::Int16 | Type::Int32) => Type::Int64,
            (Self::Average, _) | (Self::Sum, Type::Float32) => Type::Float64,
            _ => argument,
        }
    }
}

fn first_type(exprs: &[Expr]) -> Type {
    exprs.first().map_or(Type::Text, Expr::ty)
}
