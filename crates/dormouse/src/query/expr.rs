//! Typed expressions.

use std::marker::PhantomData;
use std::{fmt, ops};

use dormouse_hql::{Call, Comparison, Direction, Matching};
use dormouse_sql::{Type, Value};

use super::arguments::{Argument, Datum};
use super::{Candidates, Node, Sort};
use crate::types::Basic;

/// Escapes `%` and `_` in the patterns that Dormouse makes.
const ESCAPE: char = '!';

/// An expression in a query, whose value has the type `T`.
///
/// Conditions combine with `&`, `|` and `!`, and numbers with `+`, `-`, `*`, `/` and `%`. As in SQL,
/// a comparison with `NULL` is neither true nor false, and only true keeps a row.
#[must_use = "an expression does nothing until a query uses it"]
pub struct Expr<T>(pub(super) Node, PhantomData<fn() -> T>);

/// A condition.
pub type Predicate = Expr<bool>;

/// The type of an [`Expr`]: a [`Basic`] type, or an `Option` of one.
pub trait Scalar {
    /// The type less its `Option`.
    type Base: Basic;
    /// `U`, in an `Option` if this type is one.
    type With<U>;
}

impl<T: Basic> Scalar for T {
    type Base = T;
    type With<U> = U;
}

impl<T: Basic> Scalar for Option<T> {
    type Base = T;
    type With<U> = Option<U>;
}

/// What an expression of the type `T` can be compared with: a value, or another expression.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used where the query has `{T}`",
    label = "expected `{T}`, or an expression of that type"
)]
pub trait Operand<T> {
    #[doc(hidden)]
    fn into_node(self) -> Node;
}

impl<T: Basic> Operand<T> for T {
    fn into_node(self) -> Node {
        Operand::<T>::into_node(&self)
    }
}

impl<T: Basic> Operand<T> for &T {
    fn into_node(self) -> Node {
        Node::Parameter(Argument::One(Datum::of(self), Some(T::TYPE)))
    }
}

impl Operand<String> for &str {
    fn into_node(self) -> Node {
        text(self.to_owned())
    }
}

impl<T: Basic> Operand<T> for Expr<T> {
    fn into_node(self) -> Node {
        self.0
    }
}

impl<T: Basic> Operand<T> for Expr<Option<T>> {
    fn into_node(self) -> Node {
        self.0
    }
}

pub(super) fn text(text: String) -> Node {
    Node::Parameter(Argument::One(Datum::Value(Value::Text(text)), Some(Type::Text)))
}

impl<T> Expr<T> {
    pub(crate) fn new(node: Node) -> Self {
        Self(node, PhantomData)
    }

    pub(super) fn node(&self) -> Node {
        self.0.clone()
    }
}

macro_rules! comparisons {
    ($($method:ident $operator:ident $sign:literal,)*) => {$(
        #[doc = concat!("`self ", $sign, " other`")]
        pub fn $method(&self, other: impl Operand<T::Base>) -> Predicate {
            compare(Comparison::$operator, self.node(), other.into_node())
        }
    )*};
}

impl<T: Scalar> Expr<T> {
    comparisons! {
        eq Equal "=",
        ne NotEqual "<>",
        lt Less "<",
        le LessOrEqual "<=",
        gt Greater ">",
        ge GreaterOrEqual ">=",
    }

    /// Whether it is from `low` to `high`, both included.
    pub fn between(&self, low: impl Operand<T::Base>, high: impl Operand<T::Base>) -> Predicate {
        self.ge(low) & self.le(high)
    }

    /// Whether it is one of `values`, or of a query's rows. With none, it is not.
    pub fn is_in(&self, values: impl Candidates<T::Base>) -> Predicate {
        values.hold(self.node())
    }

    /// Like [`ne`](Self::ne), but `NULL` is a value like any other, so this is never unknown.
    pub fn is_distinct_from(&self, other: impl Operand<T::Base>) -> Predicate {
        !self.is_not_distinct_from(other)
    }

    /// Like [`eq`](Self::eq), but `NULL` is a value like any other, so this is never unknown.
    pub fn is_not_distinct_from(&self, other: impl Operand<T::Base>) -> Predicate {
        Expr::new(Node::Same(Box::new([self.node(), other.into_node()])))
    }

    /// Whether it is `NULL`.
    pub fn is_null(&self) -> Predicate {
        is_null(self.node())
    }

    /// Whether it has a value.
    pub fn is_not_null(&self) -> Predicate {
        !self.is_null()
    }

    /// Its value, or `default` where it is `NULL`.
    pub fn unwrap_or(&self, default: impl Operand<T::Base>) -> Expr<T::Base> {
        call("coalesce", [self.node(), default.into_node()])
    }

    /// The same expression, read as an `Option`. The id behind a `Maybe` needs this.
    pub fn optional(&self) -> Expr<Option<T::Base>> {
        Expr::new(self.node())
    }

    /// Sorts by it, smallest first.
    pub fn asc(&self) -> Sort {
        Sort::new(self.node(), Direction::Ascending)
    }

    /// Sorts by it, largest first.
    pub fn desc(&self) -> Sort {
        Sort::new(self.node(), Direction::Descending)
    }
}

impl Predicate {
    /// True if all of `conditions` are, and so if there are none.
    pub fn all(conditions: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Node::And(conditions.into_iter().map(|condition| condition.0).collect()))
    }

    /// True if any of `conditions` is, and so false if there are none.
    pub fn any(conditions: impl IntoIterator<Item = Self>) -> Self {
        Self::new(Node::Or(conditions.into_iter().map(|condition| condition.0).collect()))
    }
}

/// A long chain stays flat, so that nothing recurses along it.
macro_rules! connectives {
    ($($trait:ident $method:ident $node:ident,)*) => {$(
        impl ops::$trait for Predicate {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                let [mut terms, more] = [self.0, other.0].map(|side| match side {
                    Node::$node(terms) => terms,
                    term => vec![term],
                });
                terms.extend(more);
                Self::new(Node::$node(terms))
            }
        }
    )*};
}

connectives! {
    BitAnd bitand And,
    BitOr bitor Or,
}

impl ops::Not for Predicate {
    type Output = Self;

    fn not(self) -> Self {
        Self::new(match self.0 {
            Node::Not(term) => *term,
            term => Node::Not(Box::new(term)),
        })
    }
}

impl<T> Clone for Expr<T> {
    fn clone(&self) -> Self {
        Self::new(self.node())
    }
}

/// Leaves out the expression, which holds bound values.
impl<T> fmt::Debug for Expr<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Expr").finish_non_exhaustive()
    }
}

pub(super) fn compare(operator: Comparison, left: Node, right: Node) -> Predicate {
    Expr::new(Node::Compare(operator, Box::new([left, right])))
}

pub(super) fn is_null(value: Node) -> Predicate {
    Expr::new(Node::IsNull(Box::new(value)))
}

/// A function or an aggregate, by its name in HQL.
pub(super) fn call<T>(name: &'static str, arguments: impl Into<Vec<Node>>) -> Expr<T> {
    Expr::new(Call::new(name, arguments.into()).into())
}

pub(super) fn count_distinct(argument: Node) -> Expr<i64> {
    Expr::new(Call { distinct: true, ..Call::new("count", vec![argument]) }.into())
}

pub(super) fn like(value: Node, pattern: Node, matching: Matching<Argument>) -> Predicate {
    Expr::new(Node::Like(Box::new([value, pattern]), matching))
}

/// Matches a `literal` text between two patterns.
pub(super) fn like_literally(
    value: Node,
    [before, literal, after]: [&str; 3],
    caseless: bool,
) -> Predicate {
    if literal.contains('\0') {
        return holds(value, [before, literal, after], caseless);
    }
    let mut pattern = before.to_owned();
    for character in literal.chars() {
        pattern.extend(matches!(character, '%' | '_' | ESCAPE).then_some(ESCAPE));
        pattern.push(character);
    }
    like(value, text(pattern + after), Matching::new(Some(ESCAPE), caseless))
}

/// The same with no pattern, since SQLite would end that at a NUL and so match too much.
fn holds(value: Node, [before, literal, after]: [&str; 3], caseless: bool) -> Predicate {
    let cased = |node| if caseless { call::<String>("lower", [node]).node() } else { node };
    let (value, own) = (cased(value), cased(text(literal.to_owned())));
    let length = call::<i32>("length", [own.clone()]).node();
    let part = match (before, after) {
        ("", "") => return compare(Comparison::Equal, value, own),
        ("", _) => call::<String>("left", [value, length]).node(),
        (_, "") => call::<String>("right", [value, length]).node(),
        _ => value,
    };
    call::<i32>("locate", [own, part]).gt(0)
}
