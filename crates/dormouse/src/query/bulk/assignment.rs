//! What the builder's updates and inserts set.

use std::fmt;

use dormouse_hql::{Path, Span};
use dormouse_sql::Value;

use crate::Error;
use crate::query::clauses::for_tuples;
use crate::query::path::{fresh_variable, invalid};
use crate::query::{Expr, Node, Operand, Scalar};
use crate::types::Basic;

/// A field and its new value, as in `i.price().set(i.price() + 1)`.
#[derive(Clone)]
#[must_use = "an assignment does nothing until an update or an insert has it"]
pub struct Assignment(Path, Node);

impl Assignment {
    pub(in crate::query) fn new(field: Node, value: Node) -> Self {
        let nowhere = || Path::from(fresh_variable());
        match field {
            Node::Path(path) => Self(path, value),
            // A path that could not be made holds its fault.
            fault @ Node::Parameter(_) => Self(nowhere(), fault),
            _ => Self(nowhere(), invalid(Error::query("only a field can be set"))),
        }
    }

    pub(in crate::query) fn null(field: Node) -> Self {
        Self::new(field, Node::Literal(Value::Null, None, Span::default()))
    }
}

/// Leaves out the value.
impl fmt::Debug for Assignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Assignment").finish_non_exhaustive()
    }
}

impl<T: Scalar> Expr<T> {
    /// Gives this field `value`, in an [`Update`](super::Update) or an [`Insert`](super::Insert).
    pub fn set(&self, value: impl Operand<T::Base>) -> Assignment {
        Assignment::new(self.node(), value.into_node())
    }
}

impl<T: Basic> Expr<Option<T>> {
    /// Gives this field `NULL`.
    pub fn set_null(&self) -> Assignment {
        Assignment::null(self.node())
    }

    /// Gives this field what `value` holds, or else `NULL`.
    pub fn set_optional(&self, value: Option<impl Operand<T>>) -> Assignment {
        value.map_or_else(
            || self.set_null(),
            |value| Assignment::new(self.node(), value.into_node()),
        )
    }
}

/// What an update or an insert sets: an [`Assignment`], or a tuple, `Vec` or `Option` of them.
#[diagnostic::on_unimplemented(
    message = "`{Self}` sets no field",
    label = "expected an assignment, or a tuple of them",
    note = "write one as `i.price().set(5)`"
)]
pub trait Assignments {
    #[doc(hidden)]
    fn append_to(self, all: &mut Vec<Assignment>);
}

/// Each path of `assignments`, with its value.
pub(super) fn pairs(assignments: impl Assignments) -> Vec<(Path, Node)> {
    let mut all = Vec::new();
    assignments.append_to(&mut all);
    all.into_iter().map(|Assignment(path, value)| (path, value)).collect()
}

impl Assignments for Assignment {
    fn append_to(self, all: &mut Vec<Assignment>) {
        all.push(self);
    }
}

#[diagnostic::do_not_recommend]
impl<A: Assignments> Assignments for Option<A> {
    fn append_to(self, all: &mut Vec<Assignment>) {
        self.into_iter().for_each(|part| part.append_to(all));
    }
}

#[diagnostic::do_not_recommend]
impl<A: Assignments> Assignments for Vec<A> {
    fn append_to(self, all: &mut Vec<Assignment>) {
        self.into_iter().for_each(|part| part.append_to(all));
    }
}

macro_rules! tuple {
    ($($part:ident $index:tt)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($part: Assignments),*> Assignments for ($($part,)*) {
            fn append_to(self, all: &mut Vec<Assignment>) {
                $(self.$index.append_to(all);)*
            }
        }
    };
}

for_tuples!(tuple);
