//! Queries that give plain values.

use std::any::TypeId;
use std::fmt;

use dormouse_query::Fetch;
use futures_util::{Stream, TryStreamExt, stream};

use super::Query;
use super::cursor::Chunks;
use super::output::{at_most_one, required};
use crate::load::{Admitted, Collector, Eagerness, Goal, Loader, Plan};
use crate::mapping::Composite;
use crate::session::downcast;
use crate::store::Store;
use crate::{Entity, Error, LockMode, Result, Session};

/// A query that gives owned values, which no session tracks. [`Query::detached`] makes one.
///
/// The values are read from the database, after the usual flush, even if the session holds their
/// entities. [`Session::merge`] takes one back in.
#[must_use = "a query does nothing until it is run"]
pub struct Detached<T: Entity>(pub(super) Query<T>);

impl<T: Entity> Detached<T> {
    /// All the values.
    ///
    /// # Errors
    ///
    /// As for [`Query::all`](crate::query::Query::all).
    pub async fn all(mut self, session: &mut Session) -> Result<Vec<T>> {
        let goal = self.goal(session)?;
        let (plan, arguments) = session.prepare(&self.0.select, goal, &self.0.hints).await?;
        let run = self.0.hints.count_run(session, &plan.statement);
        let mut scratch = Store::new();
        let mut loader =
            Loader { store: &mut scratch, limits: self.0.hints.limits(), ..session.loader() };
        let admitted = loader.run_and_fetch(&plan, arguments, collector::<T>(&plan)).await?;
        run.end(|| admitted.rows());
        values(admitted, &plan, &scratch, session)
    }

    /// See [`Query::one`].
    pub async fn one(self, session: &mut Session) -> Result<T> {
        required(self.optional(session).await?)
    }

    /// See [`Query::optional`].
    pub async fn optional(self, session: &mut Session) -> Result<Option<T>> {
        at_most_one(Self(self.0.at_most_two()).all(session).await?)
    }

    /// See [`Query::count`].
    pub async fn count(self, session: &mut Session) -> Result<u64> {
        self.0.count(session).await
    }

    /// Runs the query, and gives its values in bounded memory, as a [`Cursor`](super::Cursor) does.
    ///
    /// # Errors
    ///
    /// As for [`Query::all`](crate::query::Query::all).
    pub async fn stream(
        self,
        session: &mut Session,
    ) -> Result<impl Stream<Item = Result<T>> + Send + Unpin + use<'_, T>> {
        let chunks = self.spool(session).await?;
        let chunks = stream::try_unfold((chunks, session), |(mut chunks, session)| async move {
            let values = next_values::<T>(&mut chunks, session).await?;
            Ok((!values.is_empty())
                .then(|| (stream::iter(values.into_iter().map(Ok)), (chunks, session))))
        });
        Ok(Box::pin(TryStreamExt::try_flatten(chunks)))
    }

    pub(crate) async fn spool(mut self, session: &mut Session) -> Result<Chunks> {
        let goal = self.goal(session)?;
        session.spool(&self.0.select, goal, self.0.hints).await
    }

    /// Values with links, collections or listeners are copied out of a store.
    fn goal(&mut self, session: &Session) -> Result<Goal> {
        self.0.resolve_graph(session)?;
        let mapping = &session.database.engine().mapping;
        let entity = self.0.resolve_root(session)?;
        let Some(entity) = entity.filter(|&it| mapping.type_of(it).id == TypeId::of::<T>()) else {
            return Err(Error::query(format!("the query's entity is no `{}`", T::NAME)));
        };
        let mut eager = mapping.mapper(entity).eager.iter();
        let is_one_row = !eager.any(|&it| Eagerness::None.includes(&mapping[it]));
        let mode = self.0.hints.lock.map(|lock| lock.mode);
        if !matches!(mode, None | Some(LockMode::Read | LockMode::Write)) {
            return Err(Error::query(
                "a detached value has no version that a session could check or raise",
            ));
        }
        let is_plain = is_one_row && mode.is_none() && !session.store.hears_loads(entity);
        Ok(if is_plain && self.0.select.fetch.is_empty() { Goal::Values } else { Goal::BareRows })
    }
}

pub(crate) async fn next_values<T: Entity>(
    chunks: &mut Chunks,
    session: &mut Session,
) -> Result<Vec<T>> {
    let mut scratch = Store::new();
    let mut loader = Loader { store: &mut scratch, ..session.loader() };
    let admitted = chunks.admit(&mut loader, usize::MAX, collector::<T>(&chunks.plan)).await?;
    let values = values(admitted, &chunks.plan, &scratch, session)?;
    chunks.advance(values.len());
    Ok(values)
}

fn collector<T: Entity>(plan: &Plan) -> Option<Collector> {
    plan.layout.entities.is_empty().then(|| Collector::new(<T as Composite>::read))
}

/// Copies out of `scratch` what it has admitted, and announces that as loaded.
fn values<T: Entity>(
    mut admitted: Admitted,
    plan: &Plan,
    scratch: &Store,
    session: &mut Session,
) -> Result<Vec<T>> {
    let mut values = admitted.take_values();
    session.loader().count_untracked(plan, values.len());
    let (mapping, nothing) = (&session.database.engine().mapping, Fetch::default());
    let fetch = plan.fetches.first().map_or(&nothing, |(_, fetch)| fetch);
    for &root in admitted.roots() {
        let Some(mut value) = scratch.copy(mapping, root, fetch)? else { continue };
        if session.store.is_heard() {
            let node = (scratch.entity(root), &mut *value);
            let told = session.store.announce_tree(mapping, node, fetch);
            told.inspect_err(|error| session.channel.fail(error.kind()))?;
        }
        values.extend(downcast::<T>(value));
    }
    Ok(values)
}

impl<T: Entity> Clone for Detached<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Entity> fmt::Debug for Detached<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Detached").field(&self.0).finish()
    }
}
