//! The builder's inserts and upserts.

use std::fmt;
use std::marker::PhantomData;
use std::time::Duration;

use dormouse_hql::{self as hql, Action, Conflict, Inserted};

use super::assignment::{Assignments, pairs};
use super::built::{BuiltChange, Target, path_of};
use crate::query::arguments::Argument;
use crate::query::mode::Direct;
use crate::query::path::{fresh_variable, invalid};
use crate::query::{Node, Path, Predicate, Query, Selection, Source};
use crate::{Entity, Error, FlushMode, Result, Session};

/// A bulk insert of new `T`s, which the session does not get.
///
/// An id that is not set comes from an identity column or a sequence, and a version that is not set
/// gets its first value.
#[must_use = "a statement does nothing until it is executed"]
pub struct Insert<T> {
    target: Target,
    insert: hql::Insert<Argument>,
    entity: PhantomData<fn() -> T>,
}

/// An [`Insert`] that has yet to say what becomes of a row whose key is taken.
#[must_use = "go on with `do_nothing` or `do_update`"]
pub struct OnConflict<T> {
    insert: Insert<T>,
    key: Vec<hql::Path>,
}

impl<T: Entity> Insert<T> {
    /// Makes an entity of each of `rows`. Each must set the same fields, in the same order.
    pub fn values<R, A: Assignments>(
        rows: impl IntoIterator<Item = R>,
        mut set: impl FnMut(Path<T>, R) -> A,
    ) -> Self {
        let (target, mut attributes) = (Target::of::<T>(), None);
        let rows = rows.into_iter().map(|row| {
            let assignments = pairs(set(path_of::<T>(target.source.variable), row));
            let (paths, values): (Vec<_>, Vec<_>) = assignments.into_iter().unzip();
            if *attributes.get_or_insert_with(|| paths.clone()) == paths {
                return values;
            }
            vec![invalid(Error::query("each row of an insert must set the same fields"))]
        });
        let rows = Inserted::Values(rows.collect());
        Self::new(target, attributes.unwrap_or_default(), rows)
    }

    /// Makes an entity of each row of `query`, whose paths `set` gets after the new entity's.
    ///
    /// What `set` gives takes the place of anything that the query selects.
    pub fn select<S: Source, R, A: Assignments>(
        query: Query<S, R>,
        set: impl FnOnce(Path<T>, S::Paths<Direct>) -> A,
    ) -> Self {
        let (paths, (mut select, target)) = (query.paths(), Target::beside::<T, _, _>(query));
        let assignments = pairs(set(path_of::<T>(target.source.variable), paths));
        let (attributes, values): (Vec<_>, Vec<_>) = assignments.into_iter().unzip();
        select.items = values.into_iter().map(Into::into).collect();
        Self::new(target, attributes, Inserted::Select(Box::new(select)))
    }

    /// Goes on to say what becomes of a row whose `key`, which is unique, a stored row has.
    ///
    /// MySQL and MariaDB react to any unique key, whichever is named.
    pub fn on_conflict<K: Selection>(mut self, key: impl FnOnce(Path<T>) -> K) -> OnConflict<T> {
        let (mut nodes, mut paths) = (Vec::new(), Vec::new());
        key(path_of::<T>(self.target.source.variable)).append_to(&mut nodes);
        for node in nodes {
            let Node::Path(path) = node else {
                let fault = invalid(Error::query("only fields can be the key of a conflict"));
                self.insert.rows = Inserted::Values(vec![vec![fault]]);
                continue;
            };
            paths.push(path);
        }
        OnConflict { insert: self, key: paths }
    }

    /// See [`Query::flush_mode`].
    pub fn flush_mode(mut self, mode: FlushMode) -> Self {
        self.target.hints.flush_mode = Some(mode);
        self
    }

    /// See [`Query::timeout`].
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.target.hints.timeout = Some(timeout);
        self
    }

    /// Runs it in the session's transaction, and says how many entities it inserted or updated.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if it does not fit the mapping. It also fails if it would
    /// break a constraint, or if the flush before it fails.
    pub async fn execute(self, session: &mut Session) -> Result<u64> {
        BuiltChange::from(self).execute(session).await
    }

    fn new(target: Target, attributes: Vec<hql::Path>, rows: Inserted<Argument>) -> Self {
        Self {
            target,
            insert: hql::Insert { attributes, rows, conflict: None },
            entity: PhantomData,
        }
    }
}

impl<T: Entity> OnConflict<T> {
    /// Leaves the stored row as it is. The new one is not counted.
    pub fn do_nothing(self) -> Insert<T> {
        self.with(|_, _| None)
    }

    /// Updates the stored row. `set` gets its path, and then that of the new row.
    pub fn do_update<A: Assignments>(self, set: impl FnOnce(Path<T>, Path<T>) -> A) -> Insert<T> {
        self.with(|stored, new| Some(update(set(stored, new), Vec::new())))
    }

    /// The same where `condition` holds, and elsewhere [nothing](Self::do_nothing).
    pub fn do_update_if<A: Assignments>(
        self,
        condition: impl FnOnce(Path<T>, Path<T>) -> Predicate,
        set: impl FnOnce(Path<T>, Path<T>) -> A,
    ) -> Insert<T> {
        self.with(|stored, new| Some(update(set(stored, new), vec![condition(stored, new).0])))
    }

    fn with(
        self,
        update: impl FnOnce(Path<T>, Path<T>) -> Option<hql::Update<Argument>>,
    ) -> Insert<T> {
        let (Self { mut insert, key }, excluded) = (self, fresh_variable());
        let update = update(path_of::<T>(insert.target.source.variable), path_of::<T>(excluded));
        insert.insert.conflict = Some(Conflict { key, excluded, update });
        insert
    }
}

fn update(assignments: impl Assignments, filter: Vec<Node>) -> hql::Update<Argument> {
    hql::Update { versioned: false, assignments: pairs(assignments), filter }
}

impl<T> From<Insert<T>> for BuiltChange {
    fn from(insert: Insert<T>) -> Self {
        insert.target.with(Action::Insert(Box::new(insert.insert)))
    }
}

impl<T> Clone for Insert<T> {
    fn clone(&self) -> Self {
        Self { target: self.target.clone(), insert: self.insert.clone(), entity: PhantomData }
    }
}

/// Leaves out the values.
impl<T> fmt::Debug for Insert<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Insert").field("target", &self.target).finish_non_exhaustive()
    }
}

impl<T> fmt::Debug for OnConflict<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OnConflict").field(&self.insert).finish()
    }
}
