//! The settings of how statements are shown.

use std::time::Duration;

use super::Builder;

impl Builder {
    /// Prints each statement to standard error, with placeholders for its values.
    ///
    /// With or without it, `tracing` gets statements at the debug level of the target
    /// `dormouse::sql`, DDL at that of `dormouse::ddl`, and bound values at the trace level of
    /// `dormouse::bind`.
    pub fn show_sql(mut self) -> Self {
        self.sources.options.show_sql = true;
        self
    }

    /// Gives each clause a line where a statement is printed or traced. What is sent is the same.
    pub fn format_sql(mut self) -> Self {
        self.sources.options.format_sql = true;
        self
    }

    /// Starts each generated statement with a comment that says what it is for: the text of its
    /// HQL, or such as `load Item.bids` or `insert item`. A query's own
    /// [`comment`](crate::query::Query::comment) takes its place.
    pub fn sql_comments(mut self) -> Self {
        self.policies.comments = true;
        self
    }

    /// Warns `tracing`, under the target `dormouse::slow`, of each statement that takes `limit` or
    /// longer, whether it succeeds, fails or is cancelled. By default none is timed.
    pub fn log_slow_statements(self, limit: Duration) -> Self {
        self.choose(move |it| it.sources.options.slow_statement = Some(limit))
    }

    /// Passes on the warnings and notices of a server, under the target `dormouse::warning`.
    ///
    /// Their words may quote values, and go to the trace level of `dormouse::bind::warning`. On
    /// MySQL it takes a round trip to read them. SQLite has none.
    pub fn log_warnings(mut self) -> Self {
        self.sources.options.log_warnings = true;
        self
    }
}
