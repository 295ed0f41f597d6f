//! Expressions. Each means the same on every database; a dialect emulates what its own lacks.

use std::sync::Arc;

use super::{Aggregate, Alias, Fragment, Function, Name, Ordered, Select, Windowed};
use crate::{Type, Value};

/// A bound argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Param {
    /// Its position among the caller's arguments, unless it is [ambient](Self::ambient). It may be
    /// used any number of times.
    pub index: usize,
    /// Its type, or for an array the type of its elements.
    pub ty: Type,
}

impl Param {
    /// An argument that is the session's and not the statement's own, such as that of a filter.
    ///
    /// Those are counted back from the last argument, so neither sort needs to know how many there
    /// are of the other.
    pub fn ambient(nth: usize, ty: Type) -> Self {
        Self { index: usize::MAX - nth, ty }
    }

    /// What `arguments` have for the parameter with this `index`.
    pub(crate) fn argument(index: usize, arguments: &[Value]) -> Option<&Value> {
        arguments.get(index).or_else(|| arguments.iter().nth_back(usize::MAX - index))
    }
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
    /// A constant that is part of the statement, of any type but an array.
    Literal(Value, Type),
    /// SQL from a mapping.
    Fragment(Fragment),
    /// SQL from a query.
    Template(Box<Template>),
    /// A value as another type. A number becomes an integer by truncation, and an instant has its
    /// date and time in UTC. As text, a boolean is `true` or `false`, and a date or time is as in
    /// `2030-01-31 23:59:30.5`.
    Cast(Box<Expr>, Type),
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
    /// Compares a value with that of each row of a subquery, in three-valued logic.
    Quantified(Comparison, Box<Expr>, Quantifier, Box<Select>),
    /// True if two values are equal or both null, and never unknown.
    Same(Box<Expr>, Box<Expr>),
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
    /// The same, but it ignores case, beyond ASCII too, and never accents.
    CaselessLike {
        /// The text.
        text: Box<Expr>,
        /// The pattern.
        pattern: Box<Expr>,
        /// The only character that escapes.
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
    /// An aggregate that depends on the order of its rows.
    Ordered(Box<Ordered>),
    /// A function of the rows around each row.
    Windowed(Box<Windowed>),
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
    /// One or more rows, as one [`Value::Array`] for each value of the left side.
    Array(Vec<Param>),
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
    /// `%`, whose result has the sign of the dividend.
    Remainder,
}

/// SQL that a query gives as text, with expressions in it.
#[derive(Debug, Clone, PartialEq)]
pub struct Template {
    /// Its pieces, in order.
    pub pieces: Vec<Piece>,
    /// The type of its value.
    pub ty: Type,
    /// Whether it is an aggregate.
    pub aggregates: bool,
}

/// A piece of a [`Template`].
#[derive(Debug, Clone, PartialEq)]
pub enum Piece {
    /// Text that is sent as it is.
    Text(Arc<str>),
    /// An operand.
    Value(Expr),
    /// The alias of a table.
    Alias(Alias),
}

/// How many rows of a subquery a comparison must hold for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Quantifier {
    /// All, so it is true for no rows.
    All,
    /// At least one.
    Any,
}

impl Expr {
    /// `self = other`
    pub fn equals(self, other: Self) -> Self {
        Self::Compare(Comparison::Equal, Box::new(self), Box::new(other))
    }

    /// `NOT self`
    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }

    /// `self IS NULL`
    pub fn is_null(self) -> Self {
        Self::IsNull(Box::new(self))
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
            Self::Not(only) | Self::IsNull(only) | Self::Cast(only, _) => vec![only],
            Self::Quantified(_, only, ..) => vec![only],
            Self::Template(template) => {
                let pieces = template.pieces.iter();
                pieces
                    .filter_map(|it| if let Piece::Value(it) = it { Some(it) } else { None })
                    .collect()
            }
            Self::Ordered(it) => {
                it.arguments.iter().chain(it.order_by.iter().map(|key| &key.expr)).collect()
            }
            Self::Windowed(it) => {
                let keys = it.partition_by.iter().chain(it.order_by.iter().map(|key| &key.expr));
                it.arguments.iter().chain(keys).collect()
            }
            Self::Aggregate { argument, .. } => argument.as_deref().into_iter().collect(),
            Self::Compare(_, left, right)
            | Self::Arithmetic(_, left, right, _)
            | Self::Same(left, right)
            | Self::CaselessLike { text: left, pattern: right, .. }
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
            Self::Exists(select)
            | Self::Subquery(select)
            | Self::Quantified(.., select)
            | Self::In(_, List::Subquery(select)) => Some(select),
            _ => None,
        }
    }

    /// The type of the expression's value.
    pub fn ty(&self) -> Type {
        match self {
            Self::Column { ty, .. } | Self::Param(Param { ty, .. }) => *ty,
            Self::Arithmetic(.., ty) | Self::Cast(_, ty) => *ty,
            Self::Template(template) => template.ty,
            Self::Ordered(ordered) => ordered.ty(),
            Self::Windowed(windowed) => windowed.ty(),
            Self::Literal(_, ty) | Self::Fragment(Fragment { ty, .. }) => *ty,
            Self::Case { arms, otherwise } => {
                let first = arms.first().map(|(_, value)| value).or(otherwise.as_deref());
                first.map_or(Type::Text, Self::ty)
            }
            Self::Integer(_) => Type::Int64,
            Self::And(_) | Self::Or(_) | Self::Not(_) | Self::Compare(..) => Type::Bool,
            Self::IsNull(_) | Self::In(..) | Self::Like { .. } | Self::Exists(_) => Type::Bool,
            Self::Quantified(..) | Self::Same(..) | Self::CaselessLike { .. } => Type::Bool,
            Self::Function(function, arguments) => function.result(arguments),
            Self::Subquery(select) => first_type(&select.columns),
            Self::Aggregate { function, argument, .. } => {
                function.result(argument.as_ref().map_or(Type::Int64, |argument| argument.ty()))
            }
        }
    }
}

fn first_type(exprs: &[Expr]) -> Type {
    exprs.first().map_or(Type::Text, Expr::ty)
}
