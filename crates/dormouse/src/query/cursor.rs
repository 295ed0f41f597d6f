//! Hands out a result a chunk at a time.

use std::collections::VecDeque;
use std::sync::Arc;
use std::{fmt, vec};

use dormouse_driver::RowSink;
use dormouse_sql::Value;
use futures_util::future::BoxFuture;

use super::FromRow;
use super::hints::Hints;
use super::output::{Gathered, Output, RowType};
use super::spool::Spool;
use crate::load::{Admitted, Collector, Loader, Plan, Rows};
use crate::mapping::Values;
use crate::store::{State, Store};
use crate::{Error, ErrorKind, LockMode, Result, Session};

/// The rows of a query, handed out one at a time and in any order.
/// [`Query::stream`](super::Query::stream) makes one.
///
/// The query has run to its end by then, and all but the first megabyte of its rows wait in a
/// temporary file. So a cursor holds no connection and borrows nothing, and the session is free
/// between rows: to follow links, edit, flush and clear. Entities join the session up to 1,000 at a
/// time, as siblings, and a regular [`clear`](Session::clear) keeps memory flat.
///
/// ```
/// # use dormouse::prelude::*;
/// # #[derive(Entity)] struct Item { #[orm(id)] id: i64, price: i64 }
/// # async fn f(mut s: Session) -> dormouse::Result<()> {
/// let mut rows = Item::query().stream(&mut s).await?;
/// let mut edited = 0;
/// while let Some(item) = rows.next(&mut s).await? {
///     s[item].price += 1;
///     edited += 1;
///     if edited % 1000 == 0 {
///         s.flush().await?;
///         s.clear();
///     }
/// }
/// s.commit().await
/// # }
/// ```
pub struct Cursor<R> {
    chunks: Chunks,
    ready: Option<Ready<R>>,
    /// The current row's number, from 1. It is 0 before the first, and one more after the last.
    position: u64,
    /// The number of the row that `chunks` and `ready` give next.
    ahead: u64,
    /// How many rows have been handed out since any that were ready were lost.
    given: usize,
}

/// The rows of a chunk that has joined the session.
struct Ready<R> {
    rows: vec::IntoIter<R>,
    /// Their entities, and how many of the rows have been handed out.
    gathered: Gathered,
    taken: usize,
    /// The store that those are in.
    era: (u64, u64),
}

impl<R> Ready<R> {
    /// Whether the session has let go of an entity in the next row, or of all.
    fn is_lost(&self, store: &Store) -> bool {
        let columns = self.gathered.admitted.entities.iter();
        let mut entries = columns.filter_map(|it| it.at(self.taken));
        self.era != store.era()
            || entries.any(|it| matches!(store.state(it), State::Evicted | State::RolledBack))
    }

    fn take(&mut self) -> Option<R> {
        self.taken += 1;
        self.rows.next()
    }
}

impl<R: FromRow> Cursor<R> {
    pub(super) fn new(chunks: Chunks) -> Self {
        let given = chunks.size;
        Self { chunks, ready: None, position: 0, ahead: 1, given }
    }

    /// The next row.
    ///
    /// # Errors
    ///
    /// If `session` is not the one that ran the query, or has committed or rolled back since.
    pub async fn next(&mut self, session: &mut Session) -> Result<Option<R>> {
        self.go_to(session, self.position + 1).await
    }

    /// The row before the current one.
    ///
    /// # Errors
    ///
    /// As for [`next`](Self::next).
    pub async fn previous(&mut self, session: &mut Session) -> Result<Option<R>> {
        self.scroll(session, -1).await
    }

    /// The first row.
    ///
    /// # Errors
    ///
    /// As for [`next`](Self::next).
    pub async fn first(&mut self, session: &mut Session) -> Result<Option<R>> {
        self.go_to(session, 1).await
    }

    /// The last row.
    ///
    /// # Errors
    ///
    /// As for [`next`](Self::next).
    pub async fn last(&mut self, session: &mut Session) -> Result<Option<R>> {
        self.go_to(session, self.len()).await
    }

    /// The row so many after the current one, or before it if `offset` is negative. Past either end
    /// there is none, and the cursor stays just beyond that end.
    ///
    /// # Errors
    ///
    /// As for [`next`](Self::next).
    pub async fn scroll(&mut self, session: &mut Session, offset: i64) -> Result<Option<R>> {
        self.go_to(session, self.position.saturating_add_signed(offset)).await
    }

    /// The row with this number, from 0. Past the end there is none.
    ///
    /// # Errors
    ///
    /// As for [`next`](Self::next).
    pub async fn seek(&mut self, session: &mut Session, row: u64) -> Result<Option<R>> {
        self.go_to(session, row.saturating_add(1)).await
    }

    /// The number of the current row, from 0, unless it is before the first or after the last.
    pub fn position(&self) -> Option<u64> {
        self.position.checked_sub(1).filter(|&row| row < self.len())
    }

    /// How many rows there are in all.
    pub fn len(&self) -> u64 {
        self.chunks.spool.len()
    }

    /// Whether there are no rows at all.
    pub fn is_empty(&self) -> bool {
        self.chunks.spool.is_empty()
    }

    /// If this fails or is cancelled, the current row stays as it was.
    async fn go_to(&mut self, session: &mut Session, position: u64) -> Result<Option<R>> {
        self.chunks.check(session)?;
        if !(1..=self.len()).contains(&position) {
            self.position = position.min(self.len() + 1);
            return Ok(None);
        }
        if position != self.ahead {
            self.chunks.seek(position - 1)?;
            (self.ahead, self.ready, self.given) = (position, None, 0);
        }
        let is_lost = self.ready.as_ref().is_some_and(|it| it.is_lost(&session.store));
        if is_lost || self.ready.as_ref().is_none_or(|it| it.rows.len() == 0) {
            // Rows that are decoded but not handed out are lost at the next clear, which is likely
            // to come after as many as the last did.
            let wanted = self.given.max(1);
            let names_several = wanted > 1 && !self.chunks.plan.ids.is_empty();
            match self.admit(session, wanted).await {
                // An entity that is gone since its id was read must fail only its own row.
                Err(error) if error.kind() == ErrorKind::Data && names_several => {
                    self.given = 0;
                    self.admit(session, 1).await?;
                }
                admitted => admitted?,
            }
            self.given = if is_lost { 0 } else { self.given };
        }
        (self.position, self.ahead, self.given) = (position, position + 1, self.given + 1);
        self.chunks.advance(1);
        Ok(self.ready.as_mut().and_then(Ready::take))
    }

    async fn admit(&mut self, session: &mut Session, wanted: usize) -> Result<()> {
        let mut gathered = self.chunks.gather(wanted, RowType::of::<R>(), session).await?;
        let rows = gathered.take_rows(&session.store)?.into_iter();
        self.ready = Some(Ready { rows, gathered, taken: 0, era: session.store.era() });
        Ok(())
    }
}

impl<R> fmt::Debug for Cursor<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cursor").finish_non_exhaustive()
    }
}

/// The rows of a result that have not been handed out.
pub(crate) struct Chunks {
    pub(super) plan: Arc<Plan>,
    /// How to read the rows, unless their layout has just the items of their type.
    output: Option<Output>,
    spool: Spool,
    /// The rows that have been read from the spool.
    rows: VecDeque<Vec<Value>>,
    hints: Hints,
    /// The most rows in a chunk.
    size: usize,
    transaction: u64,
}

impl Chunks {
    pub(super) fn new(plan: Arc<Plan>, spool: Spool, hints: Hints, session: &mut Session) -> Self {
        let transaction = session.channel.keep(&spool);
        let usual = session.database.engine().policies.fetch_size;
        let size = hints.fetch_size.unwrap_or(usual).max(1) as usize;
        Self { plan, output: None, spool, rows: VecDeque::new(), hints, size, transaction }
    }

    pub(super) fn reading(self, output: Output) -> Self {
        Self { output: Some(output), ..self }
    }

    /// Fails unless `session` is still in the transaction that ran the query.
    pub(crate) fn check(&self, session: &mut Session) -> Result<()> {
        if self.transaction != session.channel.transaction() {
            return Err(Error::misuse(
                "a cursor is read after its transaction ended, or with another session",
            ));
        }
        session.check()
    }

    fn seek(&mut self, row: u64) -> Result<()> {
        self.rows.clear();
        self.spool.seek(row)
    }

    /// Like [`admit`](Self::admit), into `session` and for rows of the type `row`.
    fn gather<'a>(
        &'a mut self,
        wanted: usize,
        row: RowType,
        session: &'a mut Session,
    ) -> BoxFuture<'a, Result<Gathered>> {
        use LockMode::{Optimistic, OptimisticIncrement, WriteIncrement};

        // A version must be watched or raised only once, so no row may be admitted and then lost.
        let wanted = match self.hints.lock.map(|lock| lock.mode) {
            Some(Optimistic | OptimisticIncrement | WriteIncrement) => 1,
            _ => wanted,
        };
        let collector = self.output.as_ref().map_or_else(|| row.collector(), Output::collector);
        Box::pin(async move {
            let admitted = self.admit(&mut session.loader(), wanted, Some(collector)).await?;
            if let Some(lock) = self.hints.lock {
                session.raise_at_once(lock, self.hints.flush_mode).await?;
            }
            let Some(output) = &self.output else { return Ok(row.gathered(admitted)) };
            output.load(admitted, &self.plan, (&self.hints, self.hints.limits()), session).await
        })
    }

    /// Takes up to `wanted` rows into a store, with their fetches. They stay here too, until
    /// [`advance`](Self::advance), so that this can be cancelled or done again.
    pub(super) async fn admit(
        &mut self,
        loader: &mut Loader<'_>,
        wanted: usize,
        collector: Option<Collector>,
    ) -> Result<Admitted> {
        let wanted = wanted.min(self.size);
        while self.rows.len() < wanted
            && let Some(row) = self.spool.next_row()?
        {
            self.rows.push_back(row);
        }
        let mut rows = Rows::new(Arc::clone(&self.plan.layout), collector, &loader.channel.zone);
        let _ = self.rows.iter().take(wanted).try_for_each(|row| rows.row(&Values(row)));
        loader.limits = self.hints.limits();
        let marks = loader.marks();
        let admitted = loader.admit(rows)?;
        loader.finish_result(&admitted, &self.plan, marks).await?;
        Ok(admitted)
    }

    pub(super) fn advance(&mut self, rows: usize) {
        self.rows.drain(..rows.min(self.rows.len()));
    }
}
