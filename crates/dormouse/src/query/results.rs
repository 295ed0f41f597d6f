//! The ways to run a built query.

use dormouse_hql::{self as hql, Range};
use dormouse_model::EntityId;
use futures_util::future::BoxFuture;

use super::arguments::Argument;
use super::output::{Gathered, RowType, required};
use super::{Chunks, Cursor, FromRow, Query};
use crate::load::{Collector, Goal};
use crate::record::type_named;
use crate::{Error, Result, Session};

impl<T, R: FromRow> Query<T, R> {
    /// All the rows. An entity that the session has already comes back as it is there.
    ///
    /// # Errors
    ///
    /// [`Query`](crate::ErrorKind::Query) if it does not fit the mapping, and
    /// [`Data`](crate::ErrorKind::Data) if a value does not fit its type. It also fails if the
    /// flush before it does.
    pub async fn all(self, session: &mut Session) -> Result<Vec<R>> {
        self.erased().gather(RowType::of::<R>(), session).await?.all(session)
    }

    /// The only row.
    ///
    /// # Errors
    ///
    /// [`NotFound`](crate::ErrorKind::NotFound) if there is none, and
    /// [`TooManyRows`](crate::ErrorKind::TooManyRows) if there are several.
    pub async fn one(self, session: &mut Session) -> Result<R> {
        required(self.optional(session).await?)
    }

    /// Like [`one`](Self::one), but gives `None` if there is no row.
    ///
    /// # Errors
    ///
    /// [`TooManyRows`](crate::ErrorKind::TooManyRows) if there are several.
    pub async fn optional(self, session: &mut Session) -> Result<Option<R>> {
        self.erased().at_most_two().gather(RowType::of::<R>(), session).await?.optional(session)
    }

    /// Runs the query, and gives a cursor that hands out its rows in bounded memory.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all).
    pub async fn stream(self, session: &mut Session) -> Result<Cursor<R>> {
        self.erased().spool(RowType::of::<R>(), session).await.map(Cursor::new)
    }
}

/// A query with its types forgotten, so that the code which runs it is compiled once.
pub(super) type Erased = Query<(), ()>;

impl Erased {
    fn gather(mut self, row: RowType, session: &mut Session) -> BoxFuture<'_, Result<Gathered>> {
        Box::pin(async move {
            if self.is_untyped {
                return self.request(session)?.gather(row, session).await;
            }
            let goal = self.resolve_graph(session)?;
            Ok(row.gathered(session.run(&self.select, goal, self.hints, row.collector()).await?))
        })
    }

    fn spool(mut self, row: RowType, session: &mut Session) -> BoxFuture<'_, Result<Chunks>> {
        Box::pin(async move {
            if self.is_untyped {
                return self.request(session)?.spool(row, session).await;
            }
            let goal = self.resolve_graph(session)?;
            session.spool(&self.select, goal, self.hints).await
        })
    }

    fn count_rows(mut self, session: &mut Session) -> BoxFuture<'_, Result<u64>> {
        Box::pin(async move {
            self.resolve_root(session)?;
            if self.hints.lock.is_some() {
                return Err(Error::query("a count cannot lock"));
            }
            let collector = Collector::new(<u64 as FromRow>::read);
            let mut counted = session.run(&self.select, Goal::Count, self.hints, collector).await?;
            required(counted.take_values().pop())
        })
    }
}

impl<T, R> Query<T, R> {
    /// The number of rows, whatever the limit and offset.
    ///
    /// # Errors
    ///
    /// As for [`all`](Self::all), and [`Query`](crate::ErrorKind::Query) if it takes a lock.
    pub async fn count(self, session: &mut Session) -> Result<u64> {
        self.erased().count_rows(session).await
    }

    pub(super) fn erased(self) -> Erased {
        self.retyped()
    }

    /// Asks for no more rows than it takes to tell one from several.
    pub(super) fn at_most_two(mut self) -> Self {
        self.select.limit.get_or_insert_with(|| Argument::count(2));
        self
    }

    /// Makes fetches of its graph, and says what its rows are then wanted as.
    pub(super) fn resolve_graph(&mut self, session: &Session) -> Result<Goal> {
        let Some(entity) = self.resolve_root(session)? else { return Ok(Goal::Rows) };
        for steps in self.graph.paths(&session.database.engine().mapping, entity)? {
            self.select.fetch.push(hql::Path { variable: self.select.variable(), ..steps.path()? });
        }
        Ok(if self.graph.is_exclusive() { Goal::BareRows } else { Goal::Rows })
    }

    /// Finds the entity that is its root, if one is, and fits its name and its hints to that.
    pub(super) fn resolve_root(&mut self, session: &Session) -> Result<Option<EntityId>> {
        let mapping = &session.database.engine().mapping;
        let entity = match (self.root, &mut self.select.from[0].range) {
            (None, _) if self.hints.lock.is_some() => {
                return Err(Error::query("only a query that starts from an entity can lock"));
            }
            (None, _) => return Ok(None),
            (Some((_, own)), Range::Entity(name)) if name.text != own => {
                type_named(mapping, &name.text)?.0
            }
            (Some((ty, own)), range) => {
                let entity = session.entity_by_type(ty, own)?;
                if mapping[entity].name != own && matches!(range, Range::Entity(_)) {
                    *range = Range::Entity(mapping[entity].name.clone().into());
                }
                entity
            }
        };
        self.hints = self.hints.on(&mapping[entity])?;
        Ok(Some(entity))
    }
}
