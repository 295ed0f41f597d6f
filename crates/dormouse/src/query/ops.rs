//! The operators of the paths of entities and embeddables.
//!
//! They are trait methods, so that a field of the same name comes first.

use std::any::TypeId;

use dormouse_hql::Comparison;

use super::arguments::{Argument, Datum};
use super::example::is_equal;
use super::expr::{call, compare, count_distinct, is_null};
use super::functions::written;
use super::identities::holds_no_id;
use super::path::{Steps, StructPath, invalid};
use super::{Assignment, Attribute, Candidates, Example, Expr, Mode, Node, Predicate};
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

    /// Whether it is one of `entities`, or of a query's rows.
    fn is_in(&self, entities: impl Candidates<Ref<Self::Target>>) -> Predicate {
        entities.hold(node(self))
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

    /// The name of its exact type: that of its innermost subtype, or else of the entity.
    fn type_name(&self) -> Expr<<Self::Mode as Mode>::Value<String>> {
        call("type", [node(self)])
    }

    /// Whether its exact type is the one called `name`, and not a subtype of that. If there is no
    /// such type, the query fails before any SQL is sent.
    fn is_exactly(&self, name: &str) -> Predicate {
        compare(Comparison::Equal, self.type_name().0, written(name))
    }

    /// Whether it is like `example`.
    fn matches(&self, example: &Example<'_, Self::Target>) -> Predicate {
        example.condition(Self::steps(self))
    }

    /// Goes on along a dotted path, such as `seller.name`, that is known only at run time.
    fn attribute(&self, path: &str) -> Attribute {
        Attribute(node(self)).attribute(path)
    }

    /// Points this link at `target`, in an [`Update`](super::Update) or an [`Insert`](super::Insert).
    fn set(&self, target: impl EntityOperand<Self::Target>) -> Assignment {
        Assignment::new(node(self), target.into_node())
    }

    /// Empties this link.
    fn set_null(&self) -> Assignment {
        Assignment::null(node(self))
    }
}

impl<P: StructPath<Target: Entity>> EntityOps for P {}

/// The operators of the path of an embeddable.
pub trait EmbeddableOps: StructPath<Target: Embeddable> {
    /// Whether each of its fields equals that of `other`, which is a path or a reference to a value.
    /// A `None` in a value asks for `NULL`, but between paths `NULL` equals nothing.
    fn eq<K>(&self, other: impl EmbeddableOperand<Self::Target, K>) -> Predicate {
        other.equals(Self::steps(self))
    }

    /// Whether any of its fields differs from that of `other`.
    fn ne<K>(&self, other: impl EmbeddableOperand<Self::Target, K>) -> Predicate {
        !other.equals(Self::steps(self))
    }

    /// Whether it is like `example`.
    fn matches(&self, example: &Example<'_, Self::Target>) -> Predicate {
        example.condition(Self::steps(self))
    }

    /// Goes on along a dotted path that is known only at run time.
    fn attribute(&self, path: &str) -> Attribute {
        Attribute(node(self)).attribute(path)
    }

    /// Whether it is absent: all its columns are `NULL`.
    fn is_null(&self) -> Predicate {
        is_null(node(self))
    }

    /// Whether any of its columns has a value.
    fn is_not_null(&self) -> Predicate {
        !is_null(node(self))
    }

    /// Gives each of its fields that of `value`, in an [`Update`](super::Update) or an
    /// [`Insert`](super::Insert).
    fn set<K>(&self, value: impl EmbeddableOperand<Self::Target, K>) -> Assignment {
        Assignment::new(node(self), value.into_parts())
    }

    /// Makes it absent.
    fn set_null(&self) -> Assignment {
        Assignment::null(node(self))
    }
}

impl<P: StructPath<Target: Embeddable>> EmbeddableOps for P {}

/// What the path of an embeddable `T` can be compared with: a `&T` or another path. `K` only tells
/// those apart, and is inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be compared with the embeddable `{T}`",
    label = "expected a `&{T}` or a path to one"
)]
pub trait EmbeddableOperand<T, K> {
    #[doc(hidden)]
    fn equals(self, steps: Steps) -> Predicate;

    #[doc(hidden)]
    fn into_parts(self) -> Node;
}

#[diagnostic::do_not_recommend]
impl<T: Embeddable> EmbeddableOperand<T, ()> for &T {
    fn equals(self, steps: Steps) -> Predicate {
        is_equal(steps, self)
    }

    fn into_parts(self) -> Node {
        Node::Parameter(Argument::One(Datum::of_field(self), None))
    }
}

#[diagnostic::do_not_recommend]
impl<P: StructPath<Target: Embeddable>> EmbeddableOperand<P::Target, Steps> for P {
    fn equals(self, steps: Steps) -> Predicate {
        compare(Comparison::Equal, steps.node(), node(&self))
    }

    fn into_parts(self) -> Node {
        node(&self)
    }
}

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
        link_node(self.target(), Some(TypeId::of::<T>()))
    }
}

#[diagnostic::do_not_recommend]
impl<P: StructPath<Target: Entity>> EntityOperand<P::Target> for P {
    fn into_node(self) -> Node {
        node(&self)
    }
}

/// The entity that a link holds, which is of the Rust type `ty` if that is known.
pub(super) fn link_node(target: &Target, ty: Option<TypeId>) -> Node {
    let datum = match (target, ty) {
        (Target::Handle(handle), _) => Datum::Entity(*handle),
        (Target::Key(key), Some(ty)) => Datum::Link(ty, key.clone()),
        (Target::Key(key), None) if key.is_id() => Datum::Key(key.clone()),
        (Target::Key(_), None) => return invalid(holds_no_id()),
        _ => Datum::Invalid(
            ErrorKind::Query,
            "a link in a query must hold a handle or an id".to_owned(),
        ),
    };
    Node::Parameter(Argument::One(datum, None))
}

pub(super) fn node<P: StructPath>(path: &P) -> Node {
    P::steps(path).node()
}
