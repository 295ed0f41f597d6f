//! Runs a script on SQLite: one statement for each batch, reused for each row.

use std::sync::Arc;

use dormouse_sql::Value;
use dormouse_sql::tree::{Write, WriteKind};
use futures_util::FutureExt;
use rusqlite::Statement;

use super::database::Database;
use super::error::translate;
use super::value;
use crate::custom::{Outcome, Runner};
use crate::link::{Request, Scope};
use crate::row::Integers;
use crate::{Batch, Error, ErrorKind, Finish, Result, RowWriter, Script};

impl Database {
    pub(super) fn write(&self, script: Script, scope: Scope, finish: Finish) -> Result<Vec<i64>> {
        let mut ids = Vec::new();
        for (index, mut batch) in script.into_batches() {
            let outcome = self.write_batch(&mut batch, scope, &mut ids);
            outcome.map_err(|error| error.in_batch(index, batch.writer.write()))?;
        }
        if finish == Finish::Commit && self.in_transaction() {
            self.check_wanted()?;
            self.commit()?;
        }
        Ok(ids)
    }

    fn write_batch(&self, batch: &mut Batch, scope: Scope, ids: &mut Vec<i64>) -> Result<()> {
        batch.resolve(ids)?;
        let (write, sql) = (batch.writer.write(), batch.writer.sql_for_one_row());
        self.begin(scope)?;
        if let Some(custom) = batch.writer.custom()? {
            let outcome = custom.write(batch, &mut (self, scope), ids).now_or_never();
            return outcome.unwrap_or_else(|| Err(Error::new(ErrorKind::Other, "a write stalled")));
        }
        self.check_digits(batch)?;
        self.cached(sql, |statement| {
            self.check_generated_column(&batch.writer)?;
            (0..batch.rows).try_for_each(|row| {
                self.check_wanted()?;
                self.meter.record(sql);
                let outcome = self.write_row(statement, write, batch.values_of(row..row + 1), ids);
                outcome.map_err(|error| error.in_rows(write, row..row + 1))
            })
        })
    }

    fn write_row(
        &self,
        statement: &mut Statement<'_>,
        write: &Write,
        values: &[Value],
        ids: &mut Vec<i64>,
    ) -> Result<()> {
        value::bind(statement, values)?;
        match (write.kind, &write.generated, statement.raw_execute().map_err(translate)?) {
            (WriteKind::Update | WriteKind::Delete, _, 0) if !write.any_rows => {
                return Err(Error::no_match(0));
            }
            // A trigger or a conflict clause skipped the row, so the last rowid is another's.
            (WriteKind::Insert, Some(_), 0) => return Err(Error::no_generated_id()),
            (WriteKind::Insert, Some(_), _) => ids.push(self.connection.last_insert_rowid()),
            _ => {}
        }
        Ok(())
    }

    /// SQLite generates only rowids. It would leave any other key NULL, without a word.
    fn check_generated_column(&self, writer: &RowWriter) -> Result<()> {
        let Some(column) = &writer.write().generated else { return Ok(()) };
        if let Ok(probe) = self.connection.prepare_cached(writer.sql_for_rowid_probe()) {
            if probe.column_name(0).is_ok_and(|name| name.eq_ignore_ascii_case(&column.name)) {
                return Ok(());
            }
            // It never runs, so it would not notice that the table has been put right.
            probe.discard();
        }
        let name = &column.name;
        let message = format!("SQLite cannot generate `{name}`: declare it INTEGER PRIMARY KEY");
        Err(Error::new(ErrorKind::Sql, message))
    }
}

/// It blocks, so its futures are ready at once.
impl Runner for (&Database, Scope) {
    async fn run(&mut self, sql: &Arc<str>, values: Vec<Value>) -> Result<Outcome> {
        let (database, mut returned) = (self.0, Integers::default());
        let before = database.connection.total_changes();
        database.meter.record(sql);
        database.query(&Request { sql: Arc::clone(sql), values }, self.1, &mut returned)?;
        // This counts what triggers do, which is all that a write to a view does.
        let matched = database.connection.total_changes() - before;
        Ok(Outcome { matched, returned: returned.0.first().copied() })
    }
}
