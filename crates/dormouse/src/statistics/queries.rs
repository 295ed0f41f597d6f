//! Counts and times the runs of queries.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use dormouse_driver::{Row, RowSink};

use super::ledger::Books;
use super::{CacheStatistics, QueryStatistics, Recorder};
use crate::session::Channel;

/// A query that is running. It counts only if it comes to its [`end`](Self::end).
#[must_use]
pub(crate) struct QueryRun(Option<Box<Started>>);

struct Started {
    recorder: Arc<Recorder>,
    text: Arc<str>,
    at: Instant,
    /// How its session had used the query cache by then.
    cache: CacheStatistics,
}

impl QueryRun {
    /// Starts a run of the query that is listed under `text`.
    #[inline]
    pub(crate) fn start(channel: &Channel, text: impl FnOnce() -> Arc<str>) -> Self {
        Self(channel.recorder.as_ref().map(|recorder| Started::new(recorder, text())))
    }

    #[inline]
    pub(crate) fn end(self, rows: impl FnOnce() -> u64) {
        if let Some(started) = self.0 {
            started.end(rows());
        }
    }
}

impl Started {
    #[cold]
    fn new(recorder: &Arc<Recorder>, text: Arc<str>) -> Box<Self> {
        let cache = recorder.counts().query_cache;
        Box::new(Self { recorder: Arc::clone(recorder), text, at: Instant::now(), cache })
    }

    #[cold]
    fn end(&self, rows: u64) {
        let (time, cache) =
            (self.at.elapsed(), self.recorder.counts().query_cache.since(self.cache));
        let detail = |books: &mut Books| {
            let first = QueryStatistics { min_time: time, ..QueryStatistics::default() };
            let mut query = books.queries.remove(&self.text).unwrap_or(first);
            query.runs.add(1, time);
            query.rows += rows;
            (query.min_time, query.max_time) = (query.min_time.min(time), query.max_time.max(time));
            query.cache.add(cache);
            books.queries.insert(Arc::clone(&self.text), query);
        };
        self.recorder.add_with(|it| it.queries.add(1, time), detail);
    }
}

/// A sink, and how many rows it has been given.
pub(crate) struct Counted<S> {
    sink: S,
    rows: u64,
}

impl<S> Counted<S> {
    pub(crate) fn new(sink: S) -> Self {
        Self { sink, rows: 0 }
    }

    /// Ends `run` with those rows, and gives the sink back.
    pub(crate) fn end(self, run: QueryRun) -> S {
        run.end(|| self.rows);
        self.sink
    }
}

impl<S: RowSink> RowSink for Counted<S> {
    fn columns(&mut self, names: &mut dyn Iterator<Item = &str>) -> ControlFlow<()> {
        self.sink.columns(names)
    }

    fn row(&mut self, row: &dyn Row) -> ControlFlow<()> {
        self.rows += 1;
        self.sink.row(row)
    }

    fn takes_all_results(&self) -> bool {
        self.sink.takes_all_results()
    }

    fn count(&mut self, rows: u64) {
        self.sink.count(rows);
    }
}
