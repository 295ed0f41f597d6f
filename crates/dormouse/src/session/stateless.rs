//! A session that tracks nothing.

use std::{fmt, slice, vec};

use dormouse_model::Cascade;
use dormouse_query::Fetch;

use super::{Session, TransactionOptions, TransactionStatus, downcast};
use crate::load::{Eagerness, Loader};
use crate::mapping::{AnyComposite, Key};
use crate::query::{Chunks, Execute, Filter, FromRow, Query, next_values};
use crate::store::{Arrival, Entry};
use crate::{Database, Entity, IntoId, Result};

/// Reads and writes plain values, each at once. [`Database::stateless_session`] opens one.
///
/// It has a transaction as a [`Session`] does, and checks versions. It has no identity map, dirty
/// checking, cascades or lazy loading, and it writes no collections.
///
/// [`Database::stateless_session`]: crate::Database::stateless_session
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Default, Entity)] struct Item { #[orm(id, generated)] id: i64, price: i64 }
/// # async fn f(db: &Database) -> dormouse::Result<()> {
/// let mut s = db.stateless_session();
/// let mut items = [5, 9].map(|price| Item { price, ..Default::default() });
/// s.insert_all(&mut items).await?;
/// s.commit().await?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct StatelessSession(pub(crate) Session);

impl StatelessSession {
    pub(crate) fn new(mut session: Session) -> Self {
        (session.is_stateless, session.flush_mode) = (true, super::FlushMode::Auto);
        session.channel.keeping.is_barred = true;
        Self(session)
    }

    /// Inserts the rows of `value`, and gives it its generated id, version and other values.
    ///
    /// # Errors
    ///
    /// If a generated id is set already, a required link is missing, or the value breaks a
    /// constraint.
    pub async fn insert<T: Entity>(&mut self, value: &mut T) -> Result<()> {
        self.insert_all(slice::from_mut(value)).await
    }

    /// Like [`insert`](Self::insert) for each of `values`, in batches.
    pub async fn insert_all<T: Entity>(&mut self, values: &mut [T]) -> Result<()> {
        let session = self.start()?;
        let entries = values.iter().map(|value| {
            let entity = session.entity_for(value)?;
            session.store.persist_twin(&session.database.engine().mapping, (entity, value))
        });
        let entries = entries.collect::<Result<_>>()?;
        self.write(entries, values).await
    }

    /// Writes all the columns of `value`, and gives it its new version.
    ///
    /// # Errors
    ///
    /// [`StaleVersion`](crate::ErrorKind::StaleVersion) if its row has changed or is gone.
    pub async fn update<T: Entity>(&mut self, value: &mut T) -> Result<()> {
        let entry = self.take_in(value, Arrival::Update).await?;
        self.write(vec![entry], slice::from_mut(value)).await
    }

    /// Deletes the rows of `value`.
    ///
    /// # Errors
    ///
    /// As for [`update`](Self::update).
    pub async fn delete<T: Entity>(&mut self, value: &T) -> Result<()> {
        let entry = self.take_in(value, Arrival::Unchanged(Cascade::NONE)).await?;
        self.0.store.remove(&self.0.database.engine().mapping, entry);
        self.write::<T>(Vec::new(), &mut []).await
    }

    /// Like [`delete`](Self::delete), but takes the rows away in spite of `soft_delete`.
    pub async fn purge<T: Entity>(&mut self, value: &T) -> Result<()> {
        let entry = self.take_in(value, Arrival::Unchanged(Cascade::NONE)).await?;
        self.0.store.purge(&self.0.database.engine().mapping, entry);
        self.write::<T>(Vec::new(), &mut []).await
    }

    /// Makes the row of `value` live again, and gives it its new version.
    ///
    /// # Errors
    ///
    /// As for [`update`](Self::update). A row that is marked counts as gone unless the session
    /// [shows](Self::show_deleted) it.
    pub async fn restore<T: Entity>(&mut self, value: &mut T) -> Result<()> {
        let entry = self.take_in(value, Arrival::Unchanged(Cascade::NONE)).await?;
        self.0.store.restore(&self.0.database.engine().mapping, entry)?;
        self.write(vec![entry], slice::from_mut(value)).await
    }

    /// See [`Session::show_deleted`].
    pub fn show_deleted(&mut self, shows: bool) -> Result<()> {
        self.session().show_deleted(shows)
    }

    /// See [`Session::shows_deleted`].
    pub fn shows_deleted(&self) -> bool {
        self.0.shows_deleted()
    }

    /// See [`Session::enable_filter`].
    pub fn enable_filter(&mut self, filter: impl Into<Filter>) -> Result<()> {
        self.session().enable_filter(filter)
    }

    /// See [`Session::disable_filter`].
    pub fn disable_filter(&mut self, name: &str) -> Result<()> {
        self.session().disable_filter(name)
    }

    /// The value that has this id, read afresh.
    ///
    /// # Errors
    ///
    /// [`NotFound`](crate::ErrorKind::NotFound) if there is none.
    pub async fn get<T: Entity>(&mut self, id: impl IntoId<T::Id>) -> Result<T> {
        let key = id.into_key()?;
        self.find_by_key(&key).await?.ok_or_else(|| self.0.missing::<T>(&key))
    }

    /// Like [`get`](Self::get), but gives `None` if there is none.
    pub async fn find<T: Entity>(&mut self, id: impl IntoId<T::Id>) -> Result<Option<T>> {
        self.find_by_key(&id.into_key()?).await
    }

    /// The values that `query` finds, each with the links that it fetches.
    pub async fn all<T: Entity>(&mut self, query: Query<T>) -> Result<Vec<T>> {
        query.detached().all(self.session()).await
    }

    /// The rows of a query that selects values. A handle among them is of no use.
    pub async fn select<T: Entity, R: FromRow>(&mut self, query: Query<T, R>) -> Result<Vec<R>> {
        query.all(self.session()).await
    }

    /// Like [`all`](Self::all), in bounded memory. The session is free between values.
    pub async fn stream<T: Entity>(&mut self, query: Query<T>) -> Result<StatelessCursor<T>> {
        let chunks = query.detached().spool(self.session()).await?;
        Ok(StatelessCursor { chunks, ready: Vec::new().into_iter() })
    }

    /// Runs native SQL or a bulk statement, and says how many rows or entities it matched.
    pub async fn execute(&mut self, statement: impl Execute) -> Result<u64> {
        statement.execute_in(self.session()).await
    }

    /// See [`Session::begin`].
    pub async fn begin(&mut self) -> Result<()> {
        self.session().begin().await
    }

    /// See [`Session::begin_with`].
    pub async fn begin_with(&mut self, options: TransactionOptions) -> Result<()> {
        self.session().begin_with(options).await
    }

    /// See [`Session::commit`].
    pub async fn commit(&mut self) -> Result<()> {
        self.session().commit().await
    }

    /// See [`Session::rollback`].
    pub async fn rollback(&mut self) -> Result<()> {
        self.session().rollback().await
    }

    /// See [`Session::status`].
    pub fn status(&self) -> TransactionStatus {
        self.0.status()
    }

    /// See [`Session::database`].
    pub fn database(&self) -> &Database {
        self.0.database()
    }

    /// See [`Session::tenant`].
    pub fn tenant(&self) -> Option<&str> {
        self.0.tenant()
    }

    /// What it has done so far.
    pub fn statistics(&self) -> crate::Statistics {
        self.0.statistics()
    }

    /// The session, with nothing left in it by an operation that failed or was cancelled.
    fn session(&mut self) -> &mut Session {
        self.0.clear();
        &mut self.0
    }

    fn start(&mut self) -> Result<&mut Session> {
        self.session().check()?;
        Ok(&mut self.0)
    }

    async fn take_in<T: Entity>(&mut self, value: &T, arrival: Arrival) -> Result<Entry> {
        let entity = self.start()?.entity_for(value)?;
        let twin = self.0.store.twin(&self.0.database.engine().mapping, (entity, value), false)?;
        self.0.take_in_tree(entity, twin, arrival).await
    }

    /// Validates `values`, as the twins that are their `entries` lack a part of what they hold.
    fn validate<T: Entity>(&mut self, entries: &[Entry], values: &[T]) -> Result<()> {
        let Some(validator) = &self.0.database.engine().validator else { return Ok(()) };
        let values = values.iter().map(|it| it as &dyn AnyComposite);
        let outcome =
            validator.validate(&self.0, &Vec::from_iter(entries.iter().copied().zip(values)));
        self.0.conclude(outcome)
    }

    /// Flushes, and gives each of `values` what was generated for the entry beside it.
    async fn write<T: Entity>(&mut self, entries: Vec<Entry>, values: &mut [T]) -> Result<()> {
        self.validate(&entries, values)?;
        self.0.flush().await?;
        for (entry, value) in entries.into_iter().zip(values) {
            self.0.store.give_generated(&self.0.database.engine().mapping, entry, value);
        }
        self.0.clear();
        Ok(())
    }

    async fn find_by_key<T: Entity>(&mut self, key: &Key) -> Result<Option<T>> {
        let (entity, key) = self.start()?.lookup::<T>(key)?;
        let mut loader = Loader { eagerness: Eagerness::None, ..self.0.loader() };
        let Some(entry) = loader.find(entity, &key).await? else { return Ok(None) };
        loader.complete().await?;
        Ok(loader.store.copy(&loader.engine.mapping, entry, &Fetch::default())?.and_then(downcast))
    }
}

/// The values of a query, handed out one at a time. [`StatelessSession::stream`] makes one.
pub struct StatelessCursor<T> {
    chunks: Chunks,
    ready: vec::IntoIter<T>,
}

impl<T: Entity> StatelessCursor<T> {
    /// The next value.
    ///
    /// # Errors
    ///
    /// If `session` is not the one that ran the query, or has committed or rolled back since.
    pub async fn next(&mut self, session: &mut StatelessSession) -> Result<Option<T>> {
        self.chunks.check(&mut session.0)?;
        if self.ready.len() == 0 {
            self.ready = next_values(&mut self.chunks, session.session()).await?.into_iter();
        }
        Ok(self.ready.next())
    }
}

impl<T> fmt::Debug for StatelessCursor<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StatelessCursor").finish_non_exhaustive()
    }
}
