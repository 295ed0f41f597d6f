//! Selected items that have aliases, or that are grouping keys too.

use std::fmt;
use std::marker::PhantomData;

use dormouse_hql::Item;

use super::arguments::Argument;
use super::path::invalid;
use super::{Node, Selection};
use crate::Error;

/// What a `select` says.
#[derive(Debug, Clone, Default)]
pub struct Projection {
    pub(super) items: Vec<Item<Argument>>,
    /// What it groups by.
    pub(super) keys: Vec<Node>,
    /// Whether the Rust type of an item leaves open what that is.
    pub(super) is_untyped: bool,
}

impl Projection {
    pub(super) fn of(selection: impl Selection) -> Self {
        let mut projection = Self::default();
        selection.project(&mut projection);
        projection
    }
}

/// A [`Selection`] of `R`s that has an [`alias`](Selection::alias) or is
/// [`grouped`](Selection::grouped).
#[must_use = "an item does nothing until a query selects it"]
pub struct Projected<R>(Projection, PhantomData<fn() -> R>);

impl<R> Projected<R> {
    pub(super) fn aliased(mut projection: Projection, alias: &str) -> Self {
        match &mut projection.items[..] {
            [only] => only.alias = Some(alias.to_owned().into()),
            _ => {
                let fault = Error::query(format!("the alias `{alias}` is given to several items"));
                projection.items.push(invalid(fault).into());
            }
        }
        Self(projection, PhantomData)
    }

    pub(super) fn grouping(mut projection: Projection) -> Self {
        projection.keys = projection.items.iter().map(|item| item.expr.clone()).collect();
        Self(projection, PhantomData)
    }
}

#[diagnostic::do_not_recommend]
impl<R> Selection for Projected<R> {
    type Row = R;

    fn append_to(self, items: &mut Vec<Node>) {
        items.extend(self.0.items.into_iter().map(|item| item.expr));
    }

    fn project(self, projection: &mut Projection) {
        projection.items.extend(self.0.items);
        projection.keys.extend(self.0.keys);
        projection.is_untyped |= self.0.is_untyped;
    }
}

impl<R> Clone for Projected<R> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

/// Leaves out the expressions, which hold bound values.
impl<R> fmt::Debug for Projected<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Projected").finish_non_exhaustive()
    }
}
