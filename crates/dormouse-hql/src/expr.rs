//! Expressions and conditions.

use dormouse_sql::{Type, Value};

use crate::{
    Arithmetic, Comparison, Count, Frame, Item, Name, Order, Parameter, Path, Quantifier, Select,
    Span, Step, Unit,
};

/// An expression whose parameters are `P`s.
///
/// It may stand for several columns: an entity stands for its key, an embeddable for its parts.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Expr<P> {
    /// An entity, an embeddable or a value.
    Path(Path),
    /// `list[index]` or `map[key]`, and the steps that follow it.
    Subscript(Box<[Self; 2]>, Vec<Step>),
    /// An argument.
    Parameter(P),
    /// A value that is written out. Only a null has no type.
    Literal(Value, Option<Type>, Span),
    /// A word among the arguments of a [`Call`], such as a type, a unit or the `*` of a count.
    Word(Name),
    /// Two or more values, which are compared part by part.
    Tuple(Vec<Self>),
    /// True if every term is.
    And(Vec<Self>),
    /// True if any term is.
    Or(Vec<Self>),
    /// Negates a condition.
    Not(Box<Self>),
    /// Compares two values.
    Compare(Comparison, Box<[Self; 2]>),
    /// Compares a value with each of some rows.
    Quantified(Comparison, Box<Self>, Quantifier, Rows<P>),
    /// Whether the first value is from the second to the third.
    Between(Box<[Self; 3]>),
    /// `is not distinct from`, and with a boolean `is true` and `is false`.
    Same(Box<[Self; 2]>),
    /// True if each column of the value is null.
    IsNull(Box<Self>),
    /// True if the value is in the list.
    In(Box<Self>, List<P>),
    /// Matches a text with a pattern.
    Like(Box<[Self; 2]>, Matching<P>),
    /// Arithmetic.
    Arithmetic(Arithmetic, Box<[Self; 2]>),
    /// A number or a duration with its sign changed.
    Negate(Box<Self>),
    /// `3 day`: so many of a unit of time.
    Duration(Box<Self>, Unit),
    /// `.. by hour`: a duration as a number of whole units.
    By(Box<Self>, Unit),
    /// The value of the first arm that matches.
    Case(Box<Case<P>>),
    /// A function, an aggregate or a window function.
    Call(Box<Call<P>>),
    /// `new Name(..)`, which only groups the items of a result.
    New(Name, Vec<Item<P>>),
    /// True if there is a row.
    Exists(Rows<P>),
    /// The only value of a subquery's only row.
    Subquery(Box<Select<P>>),
}

/// How a text is matched with a pattern.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Matching<P> {
    /// The only character that escapes.
    pub escape: Option<Escape<P>>,
    /// Whether case is ignored.
    pub caseless: bool,
}

impl<P> Matching<P> {
    /// One whose `escape` is no parameter.
    pub fn new(escape: Option<char>, caseless: bool) -> Self {
        Self { escape: escape.map(Escape::Fixed), caseless }
    }
}

/// The character that escapes in a pattern.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Escape<P> {
    /// One that is written out.
    Fixed(char),
    /// One that is an argument.
    Parameter(P),
}

/// What a value is looked for in.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum List<P> {
    /// An argument, which is a list or one value.
    Parameter(P),
    /// Any number of expressions.
    Values(Vec<Expr<P>>),
    /// A subquery, or what stands for one.
    Rows(Rows<P>),
}

/// A subquery, or what stands for one.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Rows<P> {
    /// A subquery.
    Select(Box<Select<P>>),
    /// The elements of a collection.
    Elements(Path),
    /// The positions of a list, or the keys of a map.
    Indices(Path),
}

/// `case`, in either form.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Case<P> {
    /// What the arms are compared with, unless they are conditions.
    pub operand: Option<Expr<P>>,
    /// What each arm tests, and its value.
    pub arms: Vec<(Expr<P>, Expr<P>)>,
    /// The value if no arm matches, in place of null.
    pub otherwise: Option<Expr<P>>,
    /// Where it is written.
    pub span: Span,
}

/// A function by its name, which the translator looks up.
///
/// A function with a syntax of its own has its parts as plain arguments:
///
/// | Written | Called |
/// |---|---|
/// | `a \|\| b \|\| c` | `concat(a, b, c)` |
/// | `count(*)` | `count(`[`Word`](Expr::Word)`)`, where the word is `*` |
/// | `cast(x as T)` | `cast(x, Word, ..)`, then any length, precision or scale |
/// | `extract(day of week from x)` | `extract(Word, x)`, with one space between words |
/// | `trim(leading c from s)` | `trim(Word, s[, c])`, where the word is `both` if none is written |
/// | `pad(s with n trailing c)` | `pad(Word, s, n[, c])` |
/// | `substring(s from a for b)` | `substring(s, a[, b])` |
/// | `position(a in b)` | `locate(a, b)` |
/// | `overlay(s placing t from a for b)` | `overlay(s, t, a[, b])` |
/// | `format(t as 'p')` | `format(t, 'p')` |
/// | `trunc(t, month)` | `trunc(t, Word)` |
/// | `local date`, `current_date`, `instant` | `current_date()`, and likewise `current_time()`, `local_datetime()`, `current_timestamp()` and `instant()` |
/// | `json_value(d, p returning T)` | `json_value(d, p, Word)` |
/// | `json_object(k: v)`, `json_object(key k value v)` | `json_object(k, v)` |
/// | `function('f' as T, x)` | `function('f', Word, x)` |
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Call<P> {
    /// The function.
    pub name: Name,
    /// Its arguments.
    pub arguments: Vec<Expr<P>>,
    /// Whether an aggregate counts equal values once.
    pub distinct: bool,
    /// The condition that an aggregate's rows meet.
    pub filter: Option<Expr<P>>,
    /// The order of an aggregate's rows: `within group (order by ..)`, or within the parentheses.
    pub order_by: Vec<Order<P>>,
    /// The window that it is over.
    pub window: Option<Window<P>>,
    /// Where it is written.
    pub span: Span,
}

impl<P> Call<P> {
    /// A call with only arguments.
    pub fn new(name: impl Into<Name>, arguments: Vec<Expr<P>>) -> Self {
        let name = name.into();
        let (distinct, filter, order_by, window) = Default::default();
        Self { span: name.span, name, arguments, distinct, filter, order_by, window }
    }
}

/// The rows around each row.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Window<P> {
    /// The keys that they share.
    pub partition_by: Vec<Expr<P>>,
    /// Their order.
    pub order_by: Vec<Order<P>>,
    /// Which of them count.
    pub frame: Option<Frame<Count<P>>>,
}

impl<P> From<Call<P>> for Expr<P> {
    fn from(call: Call<P>) -> Self {
        Self::Call(Box::new(call))
    }
}

impl Expr<Parameter> {
    /// Where it is written, from its first name or value to its last.
    pub fn span(&self) -> Span {
        let all = |exprs: &[Self]| exprs.iter().map(Self::span).collect::<Span>();
        match self {
            Self::Path(path) => path.span(),
            Self::Subscript(sides, steps) => {
                all(&**sides).to(steps.iter().map(Step::span).collect())
            }
            Self::Parameter(Parameter { span, .. }) | Self::Literal(.., span) => *span,
            Self::Word(name) | Self::New(name, _) => name.span,
            Self::Tuple(parts) | Self::And(parts) | Self::Or(parts) => all(parts),
            Self::Not(only) | Self::IsNull(only) | Self::Negate(only) => only.span(),
            Self::Duration(only, _) | Self::By(only, _) => only.span(),
            Self::Compare(_, sides) | Self::Same(sides) | Self::Like(sides, _) => all(&**sides),
            Self::Arithmetic(_, sides) => all(&**sides),
            Self::Between(parts) => all(&**parts),
            Self::Quantified(_, value, _, rows) | Self::In(value, List::Rows(rows)) => {
                value.span().to(rows.span())
            }
            Self::In(value, List::Parameter(list)) => value.span().to(list.span),
            Self::In(value, List::Values(list)) => value.span().to(all(list)),
            Self::Case(case) => case.span,
            Self::Call(call) => call.span,
            Self::Exists(rows) => rows.span(),
            Self::Subquery(select) => select.span,
        }
    }
}

impl<P> Rows<P> {
    /// Where they are written.
    pub fn span(&self) -> Span {
        match self {
            Self::Select(select) => select.span,
            Self::Elements(path) | Self::Indices(path) => path.span(),
        }
    }
}
