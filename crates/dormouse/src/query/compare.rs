//! Comparisons that are the same for values, entities and tuples.

use std::fmt;
use std::marker::PhantomData;

use dormouse_hql::{Comparison, List};

use super::arguments::Argument;
use super::clauses::for_tuples;
use super::expr::compare;
use super::path::invalid;
use super::{EntityOperand, Expr, Node, Operand, Predicate, Selected, Selection};
use crate::types::Basic;
use crate::{Entity, Error, Ref};

/// What can stand for a `T` in a query.
///
/// | `T` | Takes |
/// |---|---|
/// | A [`Basic`] type | An [`Operand`] |
/// | A [`Ref`] | An [`EntityOperand`] |
/// | A tuple | A tuple of what its parts take |
/// | A slice | Any collection or iterator of values |
#[diagnostic::on_unimplemented(message = "`{Self}` cannot be used where the query has `{T}`")]
pub trait Counterpart<T: ?Sized> {
    #[doc(hidden)]
    fn into_counterpart(self) -> Node;
}

#[diagnostic::do_not_recommend]
impl<T: Basic, V: Operand<T>> Counterpart<T> for V {
    fn into_counterpart(self) -> Node {
        self.into_node()
    }
}

#[diagnostic::do_not_recommend]
impl<T: Entity, V: EntityOperand<T>> Counterpart<Ref<T>> for V {
    fn into_counterpart(self) -> Node {
        self.into_node()
    }
}

#[diagnostic::do_not_recommend]
impl<T, I: IntoIterator<Item: Counterpart<T>>> Counterpart<[T]> for I {
    fn into_counterpart(self) -> Node {
        match gather(self.into_iter().map(Counterpart::<T>::into_counterpart)) {
            (list, others) if others.is_empty() => Node::Parameter(list),
            (_, mut others) => match others.swap_remove(0) {
                Node::Parameter(Argument::One(datum, ty)) if datum.is_fault() => {
                    Node::Parameter(Argument::One(datum, ty))
                }
                _ => invalid(Error::query("a list that is bound must hold values of one type")),
            },
        }
    }
}

macro_rules! tuple {
    ($($part:ident $index:tt)*) => {
        tuple!(@pair [] [$($part $index)*] [Q R S T U V W X Y Z Q1 R1 S1 T1 U1 V1]);
    };
    (@pair [$($done:tt)*] [$part:ident $index:tt $($parts:tt)*] [$given:ident $($names:tt)*]) => {
        tuple!(@pair [$($done)* $part $given $index] [$($parts)*] [$($names)*]);
    };
    (@pair [$($part:ident $given:ident $index:tt)*] [] $unused:tt) => {
        #[diagnostic::do_not_recommend]
        impl<$($part, $given: Counterpart<$part>),*> Counterpart<($($part,)*)> for ($($given,)*) {
            fn into_counterpart(self) -> Node {
                Node::Tuple(vec![$(self.$index.into_counterpart()),*])
            }
        }
    };
}

for_tuples!(tuple);

/// What `is_in` looks for a `T` in: any collection or iterator of [counterparts](Counterpart), a
/// query that selects `T`s, or a [`Param<[T]>`](super::Param).
#[diagnostic::on_unimplemented(
    message = "`{Self}` holds no `{T}` to look for",
    label = "expected a list of `{T}`, or a query that selects that type"
)]
pub trait Candidates<T> {
    /// Whether `value` is among them.
    #[doc(hidden)]
    fn hold(self, value: Node) -> Predicate;
}

/// The values are bound as one list, and the rest are compared one by one.
#[diagnostic::do_not_recommend]
impl<T, I: IntoIterator<Item: Counterpart<T>>> Candidates<T> for I {
    fn hold(self, value: Node) -> Predicate {
        let (list, others) = gather(self.into_iter().map(Counterpart::<T>::into_counterpart));
        let equal = |other| compare(Comparison::Equal, value.clone(), other);
        let others: Vec<_> = others.into_iter().map(equal).collect();
        let listed = Expr::new(Node::In(Box::new(value), List::Parameter(list)));
        others.into_iter().fold(listed, |earlier, other| earlier | other)
    }
}

/// Splits `nodes` into one list of values that have the same type, and all the others.
fn gather(nodes: impl Iterator<Item = Node>) -> (Argument, Vec<Node>) {
    let (mut list, mut common, mut others) = (Vec::new(), None, Vec::new());
    for node in nodes {
        match node {
            Node::Parameter(Argument::One(datum, ty))
                if !datum.is_fault() && (list.is_empty() || ty == common) =>
            {
                list.push(datum);
                common = ty;
            }
            other => others.push(other),
        }
    }
    (Argument::List(list, common), others)
}

/// Several values that are compared part by part, as in a dictionary. [`tuple()`] makes one.
#[must_use = "an expression does nothing until a query uses it"]
pub struct Tuple<T>(Node, PhantomData<fn() -> T>);

/// Makes one value of a tuple of expressions and entities, to compare with others.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, price: i64 }
/// use dormouse::query::tuple;
///
/// let later = Item::query().filter(|i| tuple((i.price(), i.id())).gt((30, 7)));
/// ```
pub fn tuple<S: Selection<Row: Selected>>(parts: S) -> Tuple<<S::Row as Selected>::Bare> {
    let mut nodes = Vec::new();
    parts.append_to(&mut nodes);
    Tuple(Node::Tuple(nodes), PhantomData)
}

/// The comparisons of a type that has a method `compare`, with whatever has the trait `$operand`.
macro_rules! comparisons {
    ($operand:path) => {
        comparisons!($operand: eq Equal "=", ne NotEqual "<>", lt Less "<", le LessOrEqual "<=");
        comparisons!($operand: gt Greater ">", ge GreaterOrEqual ">=");

        /// Whether it is from `low` to `high`, both included.
        pub fn between(&self, low: impl $operand, high: impl $operand) -> Predicate {
            self.ge(low) & self.le(high)
        }
    };
    ($operand:path: $($method:ident $operator:ident $sign:literal),*) => {$(
        #[doc = concat!("`self ", $sign, " other`")]
        pub fn $method(&self, other: impl $operand) -> Predicate {
            self.compare(Comparison::$operator, other)
        }
    )*};
}

pub(super) use comparisons;

impl<T> Tuple<T> {
    comparisons!(Counterpart<T>);

    /// Whether it is one of `tuples`, or of a query's rows. With none, it is not.
    pub fn is_in(&self, tuples: impl Candidates<T>) -> Predicate {
        tuples.hold(self.0.clone())
    }

    fn compare(&self, operator: Comparison, other: impl Counterpart<T>) -> Predicate {
        compare(operator, self.0.clone(), other.into_counterpart())
    }
}

impl<T> Clone for Tuple<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

/// Leaves out the expressions, which hold bound values.
impl<T> fmt::Debug for Tuple<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tuple").finish_non_exhaustive()
    }
}
