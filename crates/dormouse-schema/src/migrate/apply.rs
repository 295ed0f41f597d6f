//! Runs one script, and keeps the history in step with it.

use std::vec;

use dormouse_driver::{Connection, Pool};

use super::error::{Error, Result};
use super::files::Direction;
use super::history::{History, Partway, Record, Stage};
use super::source::Script;
use super::status::how_far;
use super::turn::Turn;
use super::{Progress, Settings};
use crate::diff::Alteration;

/// One script to run.
pub(super) struct Job {
    pub(super) script: Script,
    pub(super) direction: Direction,
    /// The migration's row, as it is once it has been applied.
    pub(super) record: Record,
    /// How many statements an earlier run has done.
    pub(super) done: usize,
    /// Whether the history has a row for it already.
    pub(super) is_recorded: bool,
    pub(super) settings: Settings,
}

impl Job {
    /// Runs it and ends the turn. If the future is dropped, a script in a transaction is rolled
    /// back, and any other goes on to its end.
    pub(super) async fn run(self, mut turn: Turn, pool: &Pool) -> Result<()> {
        if self.script.is_atomic {
            return self.run_atomically(&mut turn).await;
        }
        turn.leave_transaction(pool).await?;
        crate::task::to_the_end(async move { self.run_stepwise(&mut turn).await }).await
    }

    async fn run_atomically(&self, turn: &mut Turn) -> Result<()> {
        let (file, history) = (&self.script.file, &turn.history);
        let unchanged = "It was rolled back, so the database is as it was before this script.";
        let mut alteration = Alteration::begin(&mut turn.connection).await?;
        // This comes first, since the script may take a role that has no right to the table.
        match self.direction {
            Direction::Up => self.enter(history, alteration.connection(), &self.record).await?,
            Direction::Down => history.remove(alteration.connection(), self.record.version).await?,
        }
        for index in self.settings_done().chain(self.done..self.script.statements.len()) {
            if let Err(error) = self.execute(alteration.connection(), index).await {
                // If this fails, the connection is closed, which rolls back too.
                let _ = alteration.rollback().await;
                return Err(error.noting(unchanged));
            }
        }
        alteration.commit().await.map_err(|error| {
            let error = Error::from(error).at(&format!("`{file}` failed at its commit"));
            let in_doubt = "Either all of it took effect or none did, and the history says which.";
            let note = if error.is_loss() { in_doubt } else { unchanged };
            error.noting(note)
        })
    }

    /// Records each statement as running before it is sent, so that the history is never behind by
    /// more than that one. The records share the script's connection, so a transaction of the
    /// script's own takes them with it when it rolls back.
    async fn run_stepwise(&self, turn: &mut Turn) -> Result<()> {
        let Script { statements, file, .. } = &self.script;
        let has_transactional_ddl = turn.connection.dialect().capabilities().transactional_ddl;
        for index in self.settings_done() {
            self.execute(&mut turn.connection, index).await?;
        }
        let mut block = Block::None;
        let mut last = self.partway(self.done, self.script.checksum_of_first(self.done));
        self.enter(&turn.history, &mut turn.connection, &self.unfinished(&last)).await?;
        let steps = statements.iter().zip(self.script.checksums()).enumerate().skip(self.done);
        for (index, (statement, checksum)) in steps {
            if block == Block::None && index > self.done {
                let next = self.partway(index, checksum);
                let recorded = self.record(turn, &next).await;
                let place =
                    || format!("`{file}` could not be recorded before line {}", statement.line);
                recorded.map_err(|error| self.noting(error.at(&place()), &last))?;
                last = next;
            }
            if let Err(error) = self.execute(&mut turn.connection, index).await {
                return Err(self.give_up(turn, error, block, &last).await);
            }
            block = match statement.head() {
                ["lock", ..] if !has_transactional_ddl => Block::Locked,
                ["unlock", ..] => Block::None,
                _ if !has_transactional_ddl || !statement.controls_transaction => block,
                _ if statement.begins_transaction() => Block::Transaction,
                _ => Block::None,
            };
        }
        let finished = self.finish(turn, block).await;
        let place = format!("`{file}` ran to its end, but that could not be recorded");
        finished.map_err(|error| self.noting(error.at(&place), &last))
    }

    /// Writes the first record. Should a lock ever fail, as MySQL's does across a cluster, the
    /// table's key still keeps a migration from being applied twice.
    async fn enter(
        &self,
        history: &History,
        connection: &mut Connection,
        record: &Record,
    ) -> Result<()> {
        if self.is_recorded {
            history.write(connection, record).await
        } else {
            history.add(connection, record).await
        }
    }

    /// The statements that an earlier run has done, but whose effect went with its connection.
    fn settings_done(&self) -> vec::IntoIter<usize> {
        let is_setting = |&index: &usize| self.script.statements[index].is_setting();
        (0..self.done).filter(is_setting).collect::<Vec<_>>().into_iter()
    }

    async fn execute(&self, connection: &mut Connection, index: usize) -> Result<()> {
        let Script { file, statements, .. } = &self.script;
        let (statement, number, count) = (&statements[index], index + 1, statements.len());
        let line = statement.line;
        self.settings.report(Progress::Statement { file, line, number, count });
        connection.execute_text(&statement.sql).await.map_err(|error| {
            let place = format!("`{file}` failed on line {line}, at statement {number} of {count}");
            Error::from(error).at(&place).noting(&format!("in: {}", statement.excerpt()))
        })
    }

    async fn record(&self, turn: &mut Turn, partway: &Partway) -> Result<()> {
        turn.check_held().await?;
        turn.history.update(&mut turn.connection, &self.unfinished(partway)).await.map(drop)
    }

    async fn finish(&self, turn: &mut Turn, block: Block) -> Result<()> {
        let Turn { connection, history, .. } = turn;
        if block == Block::Locked {
            connection.execute_text("UNLOCK TABLES").await?;
        }
        // The transaction commits the record even if the script has turned autocommit off.
        connection.begin();
        match self.direction {
            Direction::Up => history.write(connection, &self.record).await?,
            Direction::Down => history.remove(connection, self.record.version).await?,
        }
        Ok(connection.commit().await?)
    }

    /// Records a failure if that can be done, and adds the state of the database to its error.
    async fn give_up(&self, turn: &mut Turn, error: Error, block: Block, last: &Partway) -> Error {
        // With the connection the lock is gone, and so is the right to write the history. And among
        // locked tables nothing was recorded, and nothing says which statements have committed.
        if error.is_loss() || block == Block::Locked {
            return self.noting(error, last);
        }
        match self.record_failure(turn, block).await {
            Ok(Some(partway)) => self.noting(error, &partway),
            Ok(None) => error.noting("No statement before it is done: mend it, and run it again."),
            Err(_) => self.noting(error, last),
        }
    }

    /// Gives how far the script got, unless it has left nothing to record.
    async fn record_failure(&self, turn: &mut Turn, block: Block) -> Result<Option<Partway>> {
        let Turn { connection, history, .. } = turn;
        // A driver does not always know of a transaction that a script began.
        if block == Block::Transaction
            && let Err(error) = connection.execute_text("ROLLBACK").await.map_err(Error::from)
            && error.is_loss()
        {
            return Err(error);
        }
        connection.rollback().await?;
        connection.begin();
        let records = history.read(connection).await?;
        let stored = records.iter().find(|record| record.version == self.record.version);
        let failed =
            stored.and_then(Record::partway).map(|it| Partway { has_failed: true, ..it.clone() });
        // One that opts out is there for such statements as leave something behind when they fail.
        let failed = failed.filter(|it| it.done > 0 || self.script.opts_out);
        match (&failed, self.direction) {
            (Some(failed), _) => history.write(connection, &self.unfinished(failed)).await?,
            (None, Direction::Down) => history.write(connection, &self.record).await?,
            (None, Direction::Up) => history.remove(connection, self.record.version).await?,
        }
        connection.commit().await?;
        Ok(failed)
    }

    fn partway(&self, done: usize, checksum: String) -> Partway {
        Partway { direction: self.direction, has_failed: false, done, checksum }
    }

    fn unfinished(&self, partway: &Partway) -> Record {
        Record { stage: Stage::Unfinished(partway.clone()), ..self.record.clone() }
    }

    fn noting(&self, error: Error, partway: &Partway) -> Error {
        error.noting(&(how_far(self.record.version, partway, Some(&self.script)) + "."))
    }
}

/// A stretch of a script within which nothing is recorded.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Block {
    None,
    /// A transaction of the script's own, where that undoes all that is in it.
    Transaction,
    /// From `LOCK TABLES` to `UNLOCK TABLES`, where no other table can be written.
    Locked,
}
