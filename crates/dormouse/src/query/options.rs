//! The options and the ways to run that a built query shares with a text.

use super::hints::options;
use super::output::RowType;
use super::request::Request;
use super::results::Erased;
use super::{Cursor, FromRow, Page, PageKey, Query};
use crate::{Result, Session};

impl<T, R> Query<T, R> {
    options!(hints);
}

impl Erased {
    pub(super) fn request(mut self, session: &Session) -> Result<Request> {
        let goal = self.resolve_graph(session)?;
        Ok(Request { select: self.select, goal, hints: self.hints, graphs: Vec::new(), text: None })
    }
}

impl<T, R: FromRow> Query<T, R> {
    /// Like [`stream`](Self::stream), but selects only the ids of its entities. The cursor takes
    /// those that the session has from there, and loads the others as it comes to them.
    ///
    /// # Errors
    ///
    /// If the query fetches or locks.
    pub async fn iterate(self, session: &mut Session) -> Result<Cursor<R>> {
        let request = self.erased().request(session)?.of_ids()?;
        request.spool(RowType::of::<R>(), session).await.map(Cursor::new)
    }

    /// At most `size` rows: the first, or those at a key that another page gave.
    ///
    /// # Errors
    ///
    /// If the query has a limit or an offset, or its order does not tell two rows apart. Sorting by
    /// the id last makes sure that it does.
    pub async fn page(
        self,
        session: &mut Session,
        size: u64,
        from: Option<&PageKey>,
    ) -> Result<Page<R>> {
        self.erased().request(session)?.page(size, from, session).await
    }
}
