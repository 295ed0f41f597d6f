//! The builder's updates and deletes, and what its inserts share with them.

use std::any::TypeId;
use std::fmt;

use dormouse_hql::{
    self as hql, Action, Change, Inserted, List, Range, Rows, Select, Source, Variable,
};

use super::assignment::{Assignments, pairs};
use crate::query::arguments::Argument;
use crate::query::hints::Hints;
use crate::query::path::{Steps, StructPath, fresh_variable};
use crate::query::{Node, Path, Query};
use crate::{Entity, Ref, Result, Session};

/// A bulk update of the entities that a query gives. [`Query::update`] makes one.
#[derive(Debug, Clone)]
#[must_use = "a statement does nothing until it is executed"]
pub struct Update {
    target: Target,
    update: Hidden<hql::Update<Argument>>,
}

/// A bulk delete of the entities that a query gives. [`Query::delete`] makes one.
#[derive(Debug, Clone)]
#[must_use = "a statement does nothing until it is executed"]
pub struct Delete {
    target: Target,
    filter: Hidden<Vec<Node>>,
}

impl<S, T: Entity> Query<S, Ref<T>> {
    /// The statement that gives new values to the rows of these entities, without loading them.
    ///
    /// Each value sees the row as it was. What the session has loaded stays as it is.
    ///
    /// ```
    /// # use dormouse::prelude::*;
    /// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, price: i64, note: Option<String> }
    /// # async fn f(s: &mut Session) -> dormouse::Result<()> {
    /// let matched = Item::query()
    ///     .filter(|i| i.price().lt(10))
    ///     .update(|i| (i.price().set(i.price() + 1), i.note().set_null()))
    ///     .execute(s)
    ///     .await?;
    /// # Ok(()) }
    /// ```
    pub fn update<A: Assignments>(self, set: impl FnOnce(Path<T>) -> A) -> Update {
        let (target, filter) = self.into_target();
        let assignments = pairs(set(path_of::<T>(target.source.variable)));
        Update { target, update: Hidden(hql::Update { versioned: false, assignments, filter }) }
    }

    /// The statement that deletes these entities without loading them. It runs no cascades.
    pub fn delete(self) -> Delete {
        let (target, filter) = self.into_target();
        Delete { target, filter: Hidden(filter) }
    }

    /// What is changed, and the conditions on it: the query's own if it has nothing but those.
    fn into_target(self) -> (Target, Vec<Node>) {
        let (select, mut target) = Target::beside::<T, _, _>(self);
        let is_root = select.items == [hql::Item::from(Node::Path(select.variable().into()))];
        if is_root && let range @ Range::Entity(_) = &select.from[0].range {
            target.source.range = range.clone();
            let is_grouped = !(select.group_by.is_empty() && select.having.is_empty());
            // A path in a sort key is a join, which can drop rows.
            let is_sorted = !select.order_by.is_empty();
            if select.from.len() == 1 && !is_grouped && !is_sorted && !select.is_paged() {
                (target.source.variable, target.with) = (select.variable(), select.with);
                return (target, select.filter);
            }
        }
        let each = Box::new(Node::Path(target.source.variable.into()));
        (target, vec![Node::In(each, List::Rows(Rows::Select(Box::new(select))))])
    }
}

impl Update {
    /// Raises the version of each entity too, as a flush would. It must have one.
    pub fn versioned(mut self) -> Self {
        self.update.0.versioned = true;
        self
    }

    /// Runs it in the session's transaction, and says how many entities it matched.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if it does not fit the mapping. It also fails if it would
    /// break a constraint, or if the flush before it fails.
    pub async fn execute(self, session: &mut Session) -> Result<u64> {
        BuiltChange::from(self).execute(session).await
    }
}

impl From<Update> for BuiltChange {
    fn from(update: Update) -> Self {
        update.target.with(Action::Update(update.update.0))
    }
}

impl Delete {
    /// Takes the rows away in spite of `soft_delete`. It matches those that are marked already only
    /// in a session that [shows](Session::show_deleted) them.
    pub fn purge(mut self) -> Self {
        self.target.hints.purges = true;
        self
    }

    /// Runs it in the session's transaction, and says how many entities it deleted.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if it does not fit the mapping. It also fails if it would
    /// break a constraint, or if the flush before it fails.
    pub async fn execute(self, session: &mut Session) -> Result<u64> {
        BuiltChange::from(self).execute(session).await
    }
}

impl From<Delete> for BuiltChange {
    fn from(delete: Delete) -> Self {
        delete.target.with(Action::Delete(delete.filter.0))
    }
}

/// What an [`Update`], a [`Delete`] and an [`Insert`](super::Insert) all come to.
#[derive(Clone)]
pub(in crate::query) struct BuiltChange {
    ty: (TypeId, &'static str),
    pub(in crate::query) change: Change<Argument>,
    pub(in crate::query) hints: Hints,
}

impl BuiltChange {
    pub(in crate::query) async fn execute(self, session: &mut Session) -> Result<u64> {
        let Self { ty: (ty, own), mut change, hints } = self;
        if let Action::Insert(insert) = &change.action
            && matches!(&insert.rows, Inserted::Values(rows) if rows.is_empty())
        {
            return session.check().map(|()| 0);
        }
        if matches!(&change.target.range, Range::Entity(name) if name.text == own) {
            let entity = &session.database.engine().mapping[session.entity_by_type(ty, own)?];
            change.target.range = Range::Entity(entity.name.clone().into());
        }
        session.run_change(&change, &hints).await
    }
}

/// All of a statement but its action.
#[derive(Clone)]
pub(super) struct Target {
    ty: (TypeId, &'static str),
    pub(super) source: Source<Argument>,
    with: Vec<hql::Cte<Argument>>,
    pub(super) hints: Hints,
}

impl Target {
    pub(super) fn of<T: Entity>() -> Self {
        let source = Source::new(fresh_variable(), Range::Entity(T::NAME.into()));
        Self { ty: (TypeId::of::<T>(), T::NAME), source, with: Vec::new(), hints: Hints::default() }
    }

    /// The tree of `query`, and a statement on `T` that is run as that would have been.
    pub(super) fn beside<T: Entity, S, R>(mut query: Query<S, R>) -> (Select<Argument>, Self) {
        if !(query.select.fetch.is_empty() && query.graph.is_empty()) {
            query = query.failing("a bulk statement loads nothing, so it has no fetch or graph");
        }
        (query.select, Self { hints: query.hints, ..Self::of::<T>() })
    }

    pub(super) fn with(self, action: Action<Argument>) -> BuiltChange {
        let Self { ty, source: target, with, hints } = self;
        let change = Change { with, target, action, span: hql::Span::default() };
        BuiltChange { ty, change, hints }
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.ty.1.fmt(f)
    }
}

/// Clauses, which hold bound values and so are never shown.
#[derive(Clone)]
pub(super) struct Hidden<T>(pub(super) T);

impl<T> fmt::Debug for Hidden<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}

pub(super) fn path_of<T: Entity>(variable: Variable) -> Path<T> {
    StructPath::new(Steps::at(variable))
}
