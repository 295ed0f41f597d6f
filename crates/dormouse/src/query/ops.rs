//! The operators of the paths of entities and embeddables.
//!
//! They are trait methods, so that a field of the same name comes first.

use dormouse_hql::Comparison;

use super::arguments::{Argument, Datum};
use super::expr::{call, compare, count_distinct, is_in, is_null};
use super::path::StructPath;
use super::{Expr, Node, Predicate};
use crate::link::Target;
use crate::{Embeddable, Entity, ErrorKind, One, Ref};

/// The operators of the path of an entity. Entities are compared by their ids, with no join.
pub trait EntityOps: StructPath<Target: Entity> {
    /// Whether it is `other`.
    fn eq(&self, other: impl EntityOperand<Self::Target>) -> Predicate {
        compare(Comparison::Equal, node(self), other.into_node())
    }

    /// Whether it is another entity than `other`.
    fn ne(&self, other: impl EntityOperand<Self::Target>) -> Predicate {
        compare(Comparison::NotEqual, node(self), other.into_node())
    }

    /// Whether it is one of `entities`.
    fn is_in(&self, entities: impl IntoIterator<Item: EntityOperand<Self::Target>>) -> Predicate {
        is_in(node(self), entities.into_iter().map(EntityOperand::into_node), None)
    }

    /// Whether the link names no entity.
    fn is_null(&self) -> Predicate {
        is_null(node(self))
    }

    /// Whether the link names an entity.
    fn is_not_null(&self) -> Predicate {
        !is_null(node(self))
    }

    /// The number of rows in the group that have one.
    fn count(&self) -> Expr<i64> {
        call("count", [node(self)])
    }

    /// The number of different ones in the group.
    fn count_distinct(&self) -> Expr<i64> {
        count_distinct(node(self))
    }
}

impl<P: StructPath<Target: Entity>> EntityOps for P {}

/// The operators of the path of an embeddable.
pub trait EmbeddableOps: StructPath<Target: Embeddable> {
    /// Whether it is absent: all its columns are `NULL`.
    fn is_null(&self) -> Predicate {
        is_null(node(self))
    }

    /// Whether any of its columns has a value.
    fn is_not_null(&self) -> Predicate {
        !is_null(node(self))
    }
}

impl<P: StructPath<Target: Embeddable>> EmbeddableOps for P {}

/// What the path of an entity `T` can be compared with: a handle, a link or another path.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be compared with the entity `{T}`",
    label = "expected a `Ref<{T}>`, a `One<{T}>` or a path to one",
    note = "to compare with an id, go on to the id field, as in `b.item().id().eq(7)`"
)]
pub trait EntityOperand<T> {
    #[doc(hidden)]
    fn into_node(self) -> Node;
}

impl<T: Entity> EntityOperand<T> for Ref<T> {
    fn into_node(self) -> Node {
        Node::Parameter(Argument::One(Datum::Entity(Ref::raw(self)), None))
    }
}

impl<T: Entity> EntityOperand<T> for &Ref<T> {
    fn into_node(self) -> Node {
        (*self).into_node()
    }
}

impl<T: Entity> EntityOperand<T> for One<T> {
    fn into_node(self) -> Node {
        (&self).into_node()
    }
}

impl<T: Entity> EntityOperand<T> for &One<T> {
    fn into_node(self) -> Node {
        let datum = match self.target() {
            Target::Handle(handle) => Datum::Entity(*handle),
            Target::Key(key) => Datum::Key(key.clone()),
            _ => Datum::Invalid(
                ErrorKind::Query,
                "a link in a query must hold a handle or an id".to_owned(),
            ),
        };
        Node::Parameter(Argument::One(datum, None))
    }
}

#[diagnostic::do_not_recommend]
impl<P: StructPath<Target: Entity>> EntityOperand<P::Target> for P {
    fn into_node(self) -> Node {
        node(&self)
    }
}

pub(super) fn node<P: StructPath>(path: &P) -> Node {
    P::steps(path).node()
}
