//! Prepares and runs one statement, after a BEGIN when one is due.

use std::sync::Arc;

use dormouse_sql::Value;
use mysql_async::consts::StatusFlags;
use mysql_async::prelude::Queryable;
use mysql_async::{BinaryProtocol, Params, QueryResult, Statement};

use super::error::translate;
use super::{MySql, value};
use crate::link::Scope;
use crate::{Error, ErrorKind, Result, RowSink};

/// The error for a statement that is well formed, but of a kind that cannot be prepared.
const NOT_PREPARABLE: u16 = 1295;

const BACK_TO_UTC: &str = "SET time_zone = '+00:00'";

impl MySql {
    /// Runs a statement for so many `rows` of a batch, and gives the number that it matched.
    pub(super) async fn run(
        &mut self,
        sql: &Arc<str>,
        values: Vec<Value>,
        rows: usize,
        scope: Scope,
        sink: &mut dyn RowSink,
    ) -> Result<u64> {
        let run = self.meter.record(sql, &values).of_rows(|| rows);
        let outcome = self.run_cached(sql, values, scope, sink).await;
        while let Some(statement) = self.statements.evict() {
            // This fails only on a broken connection, which the next operation reports.
            let _ = Box::pin(self.connection.close(statement)).await;
        }
        run.end(outcome.map_err(|error| error.with_sql(sql)))
    }

    pub(super) async fn run_text(&mut self, sql: &Arc<str>, scope: Scope) -> Result<()> {
        let run = self.meter.record_text(sql);
        run.end(self.run_unprepared(sql, scope).await)
    }

    async fn run_unprepared(&mut self, sql: &str, scope: Scope) -> Result<()> {
        self.check_size(sql.len())?;
        if sql.contains(';') {
            self.check_single(sql).await?;
        }
        self.begin(scope).await?;
        self.send_text(sql).await?;
        if self.meter.logs_warnings && self.connection.get_warnings() > 0 {
            self.read_warnings().await?;
        }
        if may_set_zone(sql) { self.send_text(BACK_TO_UTC).await } else { Ok(()) }
    }

    /// Runs text that is neither prepared nor counted.
    pub(super) async fn send_text(&mut self, sql: &str) -> Result<()> {
        let result = self.connection.query_iter(sql).await.map_err(translate)?;
        result.drop_result().await.map_err(translate)?;
        self.note_status();
        Ok(())
    }

    async fn run_cached(
        &mut self,
        sql: &Arc<str>,
        values: Vec<Value>,
        scope: Scope,
        sink: &mut dyn RowSink,
    ) -> Result<u64> {
        let values = value::encode(values)?;
        let statement = match self.statements.get(sql) {
            Some(statement) => statement,
            None => Box::pin(self.prepare_cached(sql)).await?,
        };
        // The driver would close the connection over either of these.
        Error::check_argument_count(statement.num_params().into(), values.len())?;
        self.check_size(values.iter().map(|value| value.bin_len() as usize + 3).sum())?;
        if scope != Scope::Alone && !self.in_transaction {
            Box::pin(self.begin(scope)).await?;
        }
        let sent = self.connection.exec_iter(statement, Params::Positional(values));
        let rows = sent.await.map_err(translate)?;
        let takes_all = sink.takes_all_results();
        stream(rows, sink, takes_all).await.map_err(translate)?;
        self.note_status();
        let matched = self.connection.affected_rows();
        if takes_all {
            sink.count(matched);
        }
        self.last_id = self.connection.last_insert_id();
        if self.connection.get_warnings() > 0 {
            Box::pin(self.check_whole(sql)).await?;
        }
        if may_set_zone(sql) {
            Box::pin(self.send_text(BACK_TO_UTC)).await?;
        }
        Ok(matched)
    }

    async fn prepare_cached(&mut self, sql: &Arc<str>) -> Result<Statement> {
        self.check_size(sql.len())?;
        let statement = self.connection.prep(&**sql).await.map_err(translate)?;
        self.statements.insert(sql, statement.clone());
        Ok(statement)
    }

    /// The server would run several statements sent as text, but it prepares only one.
    async fn check_single(&mut self, sql: &str) -> Result<()> {
        match self.connection.prep(sql).await {
            Ok(statement) => self.connection.close(statement).await.map_err(translate),
            Err(mysql_async::Error::Server(report)) if report.code == NOT_PREPARABLE => Ok(()),
            Err(error) => Err(translate(error)),
        }
    }

    fn check_size(&self, bytes: usize) -> Result<()> {
        /// More than the fixed part of any message.
        const HEADER: usize = 16;
        let limit = self.server.max_packet;
        if bytes + HEADER <= limit {
            return Ok(());
        }
        let message = format!("the statement exceeds the server's max_allowed_packet of {limit}");
        Err(Error::new(ErrorKind::Data, message))
    }

    /// Asks the server's last answer, because DDL ends a transaction without being told to.
    fn note_status(&mut self) {
        if let Some(answer) = self.connection.last_ok_packet() {
            self.in_transaction =
                answer.status_flags().contains(StatusFlags::SERVER_STATUS_IN_TRANS);
        }
    }
}

/// Gives `sink` as many of `rows` as it wants, and reads the rest.
async fn stream(
    mut rows: QueryResult<'_, 'static, BinaryProtocol>,
    sink: &mut dyn RowSink,
    takes_all: bool,
) -> mysql_async::Result<()> {
    loop {
        let mut wanted = {
            let names = rows.columns_ref().iter().map(|column| str::from_utf8(column.name_ref()));
            sink.columns(&mut names.map(Result::unwrap_or_default)).is_continue()
        };
        // The next result starts only once this one has been read to its end.
        while (wanted || takes_all)
            && let Some(row) = rows.next().await?
        {
            wanted = wanted && sink.row(&row).is_continue();
        }
        if !takes_all || rows.is_empty() {
            return rows.drop_result().await;
        }
    }
}

/// Instants are sent and read as UTC, so a statement that may set another zone is undone.
fn may_set_zone(sql: &str) -> bool {
    let is_set = from_first_word(sql).get(..3).is_some_and(|verb| verb.eq_ignore_ascii_case("set"));
    is_set && sql.to_ascii_lowercase().contains("time_zone")
}

/// `sql` without the comments that it starts with. The server runs what is in `/*! .. */`.
fn from_first_word(mut sql: &str) -> &str {
    loop {
        sql = sql.trim_start();
        sql = if let Some(code) = sql.strip_prefix("/*!").or_else(|| sql.strip_prefix("/*M!")) {
            code.trim_start_matches(|it: char| it.is_ascii_digit())
        } else if let Some(comment) = sql.strip_prefix("/*") {
            comment.split_once("*/").map_or("", |(_, rest)| rest)
        } else if sql.starts_with("--") || sql.starts_with('#') {
            sql.split_once('\n').map_or("", |(_, rest)| rest)
        } else {
            return sql;
        };
    }
}
