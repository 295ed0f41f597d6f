//! What a query can ask of an audit row besides the state of its entity.

use std::time::SystemTime;

use crate::audit::ChangeKind;
use crate::query::expr::call;
use crate::query::ops::node;
use crate::query::path::StructPath;
use crate::query::{
    Attribute, ElementsPath, EntityOps, Expr, LazyPath, ManyPath, Mode, Node, Predicate,
};

/// The number of the revision that gave `entity` the state that the query sees.
pub fn revision<P: EntityOps>(entity: P) -> Expr<<P::Mode as Mode>::Value<i64>> {
    call("revision", [node(&entity)])
}

/// What that [`revision`] did to `entity`.
pub fn revision_kind<P: EntityOps>(entity: P) -> Expr<<P::Mode as Mode>::Value<ChangeKind>> {
    call("revision_kind", [node(&entity)])
}

/// When that [`revision`] was made.
pub fn revision_time<P: EntityOps>(entity: P) -> Expr<<P::Mode as Mode>::Value<SystemTime>> {
    call("revision_time", [node(&entity)])
}

/// Whether that [`revision`] of its entity changed `field`. The query fails unless the field has a
/// change flag.
pub fn changed(field: impl FieldPath) -> Predicate {
    call("changed", [field.into_field()])
}

/// The path of a field of any kind.
#[diagnostic::on_unimplemented(message = "`{Self}` is not the path of a field")]
pub trait FieldPath {
    #[doc(hidden)]
    fn into_field(self) -> Node;
}

impl<T> FieldPath for Expr<T> {
    fn into_field(self) -> Node {
        self.0
    }
}

impl FieldPath for Attribute {
    fn into_field(self) -> Node {
        self.0
    }
}

#[diagnostic::do_not_recommend]
impl<P: StructPath> FieldPath for P {
    fn into_field(self) -> Node {
        node(&self)
    }
}

impl<T> FieldPath for ManyPath<T> {
    fn into_field(self) -> Node {
        self.0.node()
    }
}

impl<V, K> FieldPath for ElementsPath<V, K> {
    fn into_field(self) -> Node {
        self.0.node()
    }
}

impl<P> FieldPath for LazyPath<P> {
    fn into_field(self) -> Node {
        self.0.node()
    }
}
