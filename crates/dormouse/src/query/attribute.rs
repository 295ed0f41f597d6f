//! Attributes and entities whose names are known only at run time.

use std::fmt;

use dormouse_hql::{Comparison, Direction, List, Matching, Order, Range, Rows, Select, Span, Step};
use dormouse_sql::ParameterName;

use super::arguments::Argument;
use super::bind::list;
use super::collection::exists;
use super::compare::comparisons;
use super::expr::{call, compare, is_null, like};
use super::path::{Steps, fresh_variable};
use super::projection::Projection;
use super::written::Written;
use super::{
    Assignment, Bind, Expr, Node, Operand, Predicate, Query, Scalar, Selection, Sort, SortKeys,
};
use crate::{Record, Value};

/// Starts a query over the [`Record`]s of the entity or subtype `name`, whose paths go on with
/// [`attribute`](super::EntityOps::attribute). It can also read the attributes of a struct's entity.
pub fn records(name: &str) -> Query<Record> {
    let mut query = Query::new();
    query.select.from[0].range = Range::Entity(name.to_owned().into());
    query.is_untyped = true;
    query
}

/// A path that goes by names, whose values are [`Value`]s.
/// [`attribute`](super::EntityOps::attribute) makes one.
///
/// Its names are checked when its query is run, before any SQL is sent, and never become SQL. The
/// values that it is compared with are checked and converted then too, as those of
/// [`hql`](fn@crate::hql) are.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64 }
/// use dormouse::Value;
/// use dormouse::query::Query;
///
/// fn search(equal: Vec<(&str, Value)>, sort: &str) -> Query<Item> {
///     let mut query = Item::query().order_by(|i| i.attribute(sort));
///     for (name, value) in equal {
///         query = query.filter(|i| i.attribute(name).eq(value));
///     }
///     query
/// }
/// ```
#[derive(Clone)]
#[must_use = "an expression does nothing until a query uses it"]
pub struct Attribute(pub(super) Node);

impl Attribute {
    comparisons!(AttributeOperand);

    /// Whether it is one of `values`. With none, it is not.
    pub fn is_in(&self, values: impl IntoIterator<Item: Bind>) -> Predicate {
        Expr::new(Node::In(Box::new(self.0.clone()), List::Parameter(self.checked(list(values)))))
    }

    /// Goes on along a dotted path, such as `seller.name`.
    pub fn attribute(&self, path: &str) -> Self {
        self.then(path.split('.').map(|name| Step::Name(name.to_owned().into())))
    }

    /// Goes on to the same entity as the subtype `name`. A row of another type has only nulls there.
    pub fn treat(&self, name: &str) -> Self {
        self.then([Step::Treat(name.to_owned().into())])
    }

    /// The expression of its values as `T`s, which has all the operators and functions of that type.
    pub fn typed<T: Scalar>(&self) -> Expr<T> {
        Expr::new(self.0.clone())
    }

    /// Whether it is `NULL`, an absent embeddable or a link to nothing.
    pub fn is_null(&self) -> Predicate {
        is_null(self.0.clone())
    }

    /// Whether it has a value.
    pub fn is_not_null(&self) -> Predicate {
        !self.is_null()
    }

    /// See [`Expr::set`]. A [`Value::Null`] empties it.
    pub fn set(&self, value: impl AttributeOperand) -> Assignment {
        Assignment::new(self.0.clone(), value.beside(self))
    }

    /// See [`Expr::like`].
    pub fn like(&self, pattern: impl Operand<String>) -> Predicate {
        like(self.0.clone(), pattern.into_node(), Matching::new(None, false))
    }

    /// Sorts by it, smallest first.
    pub fn asc(&self) -> Sort {
        Sort::new(self.0.clone(), Direction::Ascending)
    }

    /// Sorts by it, largest first.
    pub fn desc(&self) -> Sort {
        Sort::new(self.0.clone(), Direction::Descending)
    }

    /// Goes on from a collection to each member or value, with an inner join.
    pub fn each(&self) -> Self {
        self.then([Step::Value(Span::default())])
    }

    /// Goes on from a list or a map, or from a join's path to one, to each position or key.
    pub fn each_key(&self) -> Self {
        self.then([Step::Index(Span::default())])
    }

    /// Whether any member or value of a collection meets `condition`.
    pub fn any(&self, condition: impl FnOnce(Self) -> Predicate) -> Predicate {
        let Node::Path(path) = &self.0 else { return self.typed() };
        let variable = fresh_variable();
        let filter = vec![condition(Self(Steps::at(variable).node())).0];
        Expr::new(exists(Select { filter, ..Select::new(variable, Range::Path(path.clone())) }))
    }

    /// Whether a collection has no members or values.
    pub fn is_empty(&self) -> Predicate {
        let Node::Path(path) = &self.0 else { return self.typed() };
        !Predicate::new(Node::Exists(Rows::Elements(path.clone())))
    }

    /// The number of members or values of a collection.
    pub fn count(&self) -> Expr<i64> {
        call("size", [self.0.clone()])
    }

    fn compare(&self, operator: Comparison, other: impl AttributeOperand) -> Predicate {
        compare(operator, self.0.clone(), other.beside(self))
    }

    /// `argument`, to be converted for this attribute, and called by its name if that fails.
    fn checked(&self, argument: Argument) -> Argument {
        let steps = if let Node::Path(path) = &self.0 { &path.steps[..] } else { &[] };
        let name = steps.iter().rev().find_map(|step| match step {
            Step::Name(name) => Some(name.to_string()),
            _ => None,
        });
        let name = ParameterName::Named(name.unwrap_or_else(|| "value".to_owned()));
        Written::argument(name, Span::default(), argument)
    }

    /// A node that is no path is a fault, which stays as it is.
    fn then(&self, steps: impl IntoIterator<Item = Step>) -> Self {
        let mut node = self.0.clone();
        if let Node::Path(path) = &mut node {
            path.steps.extend(steps);
        }
        Self(node)
    }
}

/// What an [`Attribute`] can be compared with: whatever is a [`Bind`], such as a [`Value`], or
/// another attribute or an expression.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be compared with an attribute",
    label = "expected a value, a `Ref`, an attribute or an expression"
)]
pub trait AttributeOperand {
    #[doc(hidden)]
    fn beside(self, attribute: &Attribute) -> Node;
}

#[diagnostic::do_not_recommend]
impl<V: Bind> AttributeOperand for V {
    fn beside(self, attribute: &Attribute) -> Node {
        Node::Parameter(attribute.checked(self.into_argument()))
    }
}

#[diagnostic::do_not_recommend]
impl AttributeOperand for Attribute {
    fn beside(self, _: &Attribute) -> Node {
        self.0
    }
}

#[diagnostic::do_not_recommend]
impl<T> AttributeOperand for Expr<T> {
    fn beside(self, _: &Attribute) -> Node {
        self.0
    }
}

#[diagnostic::do_not_recommend]
impl Selection for Attribute {
    type Row = Value;

    fn append_to(self, items: &mut Vec<Node>) {
        items.push(self.0);
    }

    fn project(self, projection: &mut Projection) {
        projection.items.push(self.0.into());
        projection.is_untyped = true;
    }
}

#[diagnostic::do_not_recommend]
impl SortKeys for Attribute {
    fn append_to(self, keys: &mut Vec<Order<Argument>>) {
        self.asc().append_to(keys);
    }
}

impl fmt::Debug for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Attribute").finish_non_exhaustive()
    }
}
