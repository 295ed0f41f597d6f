//! Runs a script on SQLite: one statement for each batch, reused for each row. Many inserts go
//! several to a statement.

use std::mem;
use std::ops::Range;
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

/// How many rows an insert takes at once. More are no quicker, and take longer to prepare.
const CHUNK: usize = 64;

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
        self.begin_writing(scope)?;
        if let Some(custom) = batch.writer.custom()? {
            let outcome = custom.write(batch, &mut (self, scope), ids).now_or_never();
            return outcome.unwrap_or_else(|| Err(Error::new(ErrorKind::Other, "a write stalled")));
        }
        self.check_digits(batch)?;
        if !self.can_insert_chunks(batch)? {
            return self.write_rows(batch, 0..batch.rows, ids);
        }
        // The first rows go alone, so that the id before each chunk's is known.
        let alone = (batch.rows - 1) % CHUNK + 1;
        self.write_rows(batch, 0..alone, ids)?;
        if batch.writer.write().generated.is_some() && !self.has_rowids_left(batch)? {
            return self.write_rows(batch, alone..batch.rows, ids);
        }
        let mut next = alone;
        self.insert_chunks(batch, &mut next, ids).map_err(|error| {
            // A refused statement has been undone, so its rows can show which is at fault.
            let again =
                self.in_transaction().then(|| self.write_rows(batch, next..next + CHUNK, ids));
            again.and_then(Result::err).unwrap_or(error)
        })
    }

    /// Rowids are counted out one after another, unless a trigger gets between two.
    fn can_insert_chunks(&self, batch: &Batch) -> Result<bool> {
        let (write, dialect) = (batch.writer.write(), batch.writer.dialect());
        let fits = (1..=dialect.capabilities().max_parameters / CHUNK).contains(&write.width());
        let is_plain = write.kind == WriteKind::Insert
            && !write.if_absent
            && dialect.schema_of(&write.table).is_none();
        if !(batch.rows > CHUNK && fits && is_plain) {
            return Ok(false);
        }
        let triggers = "SELECT 1 FROM sqlite_schema WHERE type = 'trigger' AND tbl_name = ?1 COLLATE NOCASE \
             UNION ALL SELECT 1 FROM sqlite_temp_schema WHERE type = 'trigger'";
        let mut triggers = self.connection.prepare_cached(triggers).map_err(translate)?;
        Ok(!triggers.exists([&*write.table.name]).map_err(translate)?)
    }

    /// Once the highest rowid there can be is taken, SQLite picks the next ones at random.
    fn has_rowids_left(&self, batch: &Batch) -> Result<bool> {
        let mut sql = String::from("SELECT max(_rowid_) FROM ");
        batch.writer.dialect().quote_table(&batch.writer.write().table, &mut sql);
        let mut highest = self.connection.prepare_cached(&sql).map_err(translate)?;
        let highest: i64 = highest.query_row([], |row| row.get(0)).map_err(translate)?;
        Ok(highest.checked_add(batch.rows as i64).is_some())
    }

    /// Inserts the rows from `next` on, which is left at the first of a chunk that fails.
    fn insert_chunks(&self, batch: &Batch, next: &mut usize, ids: &mut Vec<i64>) -> Result<()> {
        let (write, sql) =
            (batch.writer.write(), &self.meter.rewritten(&batch.writer.sql_for_rows(CHUNK)));
        self.cached(sql, |statement| {
            let mut bound: &[Value] = &[];
            while *next < batch.rows {
                self.check_wanted()?;
                let values = batch.values_of(*next..*next + CHUNK);
                let run = self.meter.record(sql, values).of_rows(|| CHUNK);
                let outcome = value::rebind(statement, values, mem::replace(&mut bound, values));
                run.end(outcome.and_then(|()| self.insert_chunk(statement, write, ids)))?;
                *next += CHUNK;
            }
            Ok(())
        })
    }

    fn insert_chunk(
        &self,
        statement: &mut Statement<'_>,
        write: &Write,
        ids: &mut Vec<i64>,
    ) -> Result<()> {
        let before = self.connection.last_insert_rowid();
        let inserted = statement.raw_execute().map_err(translate)?;
        if write.generated.is_some() {
            let last = self.connection.last_insert_rowid();
            if inserted != CHUNK || last.checked_sub(before) != Some(CHUNK as i64) {
                return Err(Error::no_generated_id());
            }
            ids.extend(before + 1..=last);
        }
        Ok(())
    }

    fn write_rows(&self, batch: &Batch, mut rows: Range<usize>, ids: &mut Vec<i64>) -> Result<()> {
        let (write, sql) =
            (batch.writer.write(), &self.meter.rewritten(batch.writer.sql_for_one_row()));
        self.cached(sql, |statement| {
            self.check_generated_column(&batch.writer)?;
            let mut bound: &[Value] = &[];
            rows.try_for_each(|row| {
                self.check_wanted()?;
                let values = batch.values_of(row..row + 1);
                let run = self.meter.record(sql, values);
                let outcome = value::rebind(statement, values, mem::replace(&mut bound, values));
                let outcome = run.end(outcome.and_then(|()| self.write_row(statement, write, ids)));
                outcome.map_err(|error| error.in_rows(write, row..row + 1))
            })
        })
    }

    #[inline]
    fn write_row(
        &self,
        statement: &mut Statement<'_>,
        write: &Write,
        ids: &mut Vec<i64>,
    ) -> Result<()> {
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
        let sql = database.meter.rewritten(sql);
        let run = database.meter.record(&sql, &values);
        run.end(database.query(&Request { sql, values }, self.1, &mut returned))?;
        // This counts what triggers do, which is all that a write to a view does.
        let matched = database.connection.total_changes() - before;
        Ok(Outcome { matched, returned: returned.0.first().copied() })
    }
}
