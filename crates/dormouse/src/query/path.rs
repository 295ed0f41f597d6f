//! Paths from a query's entity to its fields.

use std::sync::atomic::{AtomicU64, Ordering};

use dormouse_hql::{self as hql, Span, Step, Variable};
use dormouse_model::{Attribute, AttributeId, EntityId, Model};
use dormouse_query::Fetch;

use super::arguments::Argument;
use super::expr::is_null;
use super::mode::Direct;
use super::{Expr, Mode, Node, Predicate};
use crate::mapping::Composite;
use crate::{Error, Result};

/// The path of an entity `T` in a query. It is `Copy`, and has a method for each stored field.
///
/// | The field | Its method gives |
/// |---|---|
/// | A basic value | An [`Expr`] |
/// | An embeddable, a `One` or a `Maybe` | The path of that struct |
/// | A `Many` | A [`ManyPath`](super::ManyPath) |
///
/// A path through a link is an inner join, so a row with no target there is dropped. Only the
/// target's id, and the link itself, are read with no join.
pub type Path<T, M = Direct> = <T as Composite>::Path<M>;

/// The generated path of an entity or embeddable.
// Users meet this bound through `Selection`, for which rustc reports the trait underneath.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an expression, or the path of an entity or embeddable",
    label = "expected an expression, a path or a tuple of them",
    note = "for a collection, go on with `.each()` or `.count()`"
)]
pub trait StructPath: Copy + Send + Sync {
    /// The struct at its end.
    type Target: Composite;
    /// What it has passed through.
    type Mode: Mode;

    /// Types `steps`.
    fn new(steps: Steps) -> Self;

    /// Its steps.
    fn steps(path: &Self) -> Steps;
}

/// The most steps in a path. They are held inline, so that a path is `Copy`.
const MOST: usize = 27;
/// The step from a collection to its members. No field has this position.
const EACH: u16 = u16::MAX;
/// The step from a member of a list or a map to its position or key.
pub(super) const INDEX: u16 = EACH - 1;

/// An untyped path.
#[derive(Debug, Clone, Copy)]
pub struct Steps {
    variable: Variable,
    /// More than [`MOST`] if the path is too long.
    len: u16,
    steps: [u16; MOST],
}

impl Steps {
    pub(super) fn at(variable: Variable) -> Self {
        Self { variable, len: 0, steps: [0; MOST] }
    }

    /// Goes on to the field at `position`.
    #[must_use]
    pub fn field(mut self, position: u16) -> Self {
        if let Some(step) = self.steps.get_mut(usize::from(self.len)) {
            *step = position;
        }
        self.len = self.len.saturating_add(1);
        self
    }

    pub(super) fn each(self) -> Self {
        self.field(EACH)
    }

    pub(crate) fn node(self) -> Node {
        self.path().map_or_else(invalid, Node::Path)
    }

    pub(super) fn path(self) -> Result<hql::Path> {
        let steps = self.steps.get(..usize::from(self.len));
        let steps =
            steps.ok_or_else(|| Error::query(format!("a path has more than {MOST} steps")))?;
        let step = |&step: &u16| match step {
            EACH => Step::Each,
            INDEX => Step::Index(Span::default()),
            _ => Step::Field(step),
        };
        Ok(hql::Path { variable: self.variable, steps: steps.iter().map(step).collect() })
    }

    pub(crate) fn add_to(self, fetch: &mut Fetch, model: &Model, entity: EntityId) -> Result<()> {
        fetch.add(model, entity, &self.path()?.steps).map_err(Error::query)
    }

    /// The attributes that must be loaded, in turn, to follow the path.
    pub(crate) fn route(self, model: &Model, entity: EntityId) -> Result<Vec<AttributeId>> {
        Fetch::route(model, entity, &self.path()?.steps).map_err(Error::query)
    }

    /// True if the enum at this path holds its variant at `position`.
    pub fn is_variant(self, position: u16) -> Predicate {
        !is_null(self.field(position).node())
    }
}

/// A node that fails its query with `error` when that is run.
pub(super) fn invalid(error: Error) -> Node {
    Node::Parameter(Argument::invalid(&error))
}

/// The value of `attribute`, which may be a shadow, in the entity or row at `steps`.
pub(crate) fn value_at<T>(steps: Steps, attribute: &Attribute) -> Expr<T> {
    Expr::new(steps.path().map_or_else(invalid, |mut path| {
        path.steps.extend(attribute.shadow.map(|position| Step::Shadow(position as u16)));
        path.steps.extend(attribute.path.iter().copied().map(Step::Field));
        Node::Path(path)
    }))
}

/// The path that a session's own methods start from.
pub(crate) fn root<T: Composite>() -> Path<T> {
    StructPath::new(Steps::at(Variable(0)))
}

/// A variable that no other query has, so that queries can nest in any way.
pub(super) fn fresh_variable() -> Variable {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    Variable(NEXT.fetch_add(1, Ordering::Relaxed))
}
