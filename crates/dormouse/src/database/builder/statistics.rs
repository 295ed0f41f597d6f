//! The settings of statistics.

use std::sync::Arc;

use super::Builder;
use crate::Statistics;

impl Builder {
    /// Starts with [statistics](crate::Database::statistics) on. They can be
    /// [switched](crate::Database::set_statistics) at any time.
    pub fn statistics(mut self) -> Self {
        self.statistics.starts_on = true;
        self
    }

    /// The most texts of queries that statistics are kept for. The default is 1,000.
    pub fn statistics_query_limit(self, texts: usize) -> Self {
        self.choose(move |it| it.statistics.most_queries = texts)
    }

    /// Whether each session, as it is dropped, gives its statistics to `tracing`, at the info level
    /// of the target `dormouse::session`. By default it does while statistics are on.
    pub fn log_sessions(self, logs: bool) -> Self {
        self.choose(move |it| it.statistics.logs_sessions = Some(logs))
    }

    /// Gives `listener` the counts and timings of each session as that is dropped, even with
    /// statistics off. It must not block or panic.
    ///
    /// ```
    /// let builder = dormouse::Database::builder("sqlite::memory:").on_session_close(|session| {
    ///     if session.statements > 100 {
    ///         eprintln!("a busy session:\n{session}");
    ///     }
    /// });
    /// ```
    pub fn on_session_close(
        mut self,
        listener: impl Fn(&Statistics) + Send + Sync + 'static,
    ) -> Self {
        self.statistics.listeners.push(Arc::new(listener));
        self
    }
}
