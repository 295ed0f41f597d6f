//! Pairs the files with a database, and does the work that runs no script.

use std::sync::Arc;

use dormouse_driver::Pool;
use dormouse_sql::tree::ddl::Schema;

use super::apply::Job;
use super::error::{Error, Result};
use super::files::{self, Direction, File, Scripts};
use super::history::{History, Partway, Record, Stage};
use super::source::Script;
use super::status::{how_far, survey};
use super::turn::Turn;
use super::{Migration, Resume, Settings, State, is_history};
use crate::inspect::inspect;

/// The longest name of a table that no database cuts short, in bytes.
const LONGEST_TABLE_NAME: usize = 63;

/// Migrates one database with one set of files.
#[derive(Debug, Clone)]
pub struct Runner {
    pub(super) pool: Pool,
    /// In order of version.
    pub(super) scripts: Arc<[Scripts]>,
    pub(super) settings: Settings,
}

impl Runner {
    /// Sorts and decodes `files`.
    ///
    /// # Errors
    ///
    /// If one is misnamed or no text, two have one version, or one has no script for this database.
    pub fn new(pool: Pool, files: &[File], settings: Settings) -> Result<Self> {
        Self::of_groups(pool, &files::group(files)?, settings)
    }

    pub(super) fn of_groups(
        pool: Pool,
        groups: &[files::Group<'_>],
        settings: Settings,
    ) -> Result<Self> {
        if !(1..=LONGEST_TABLE_NAME).contains(&settings.table.len()) {
            let fault =
                format!("the history's table needs a name of 1 to {LONGEST_TABLE_NAME} bytes");
            return Err(Error::Refused(fault));
        }
        let scripts = files::select(groups, pool.dialect().server())?.into();
        Ok(Self { pool, scripts, settings })
    }

    /// Every migration that has a file or a record, in order of version. It changes nothing.
    ///
    /// # Errors
    ///
    /// If the history cannot be read.
    pub async fn status(&self) -> Result<Vec<Migration>> {
        let mut migrations = self.glance().await?;
        if migrations.iter().any(|migration| migration.state() == State::Uncertain) {
            match Turn::try_take(&self.pool, &self.settings.table).await? {
                Some(mut turn) => migrations = self.survey(&turn.records().await?),
                None => migrations.iter_mut().for_each(Migration::presume_running),
            }
        }
        Ok(migrations)
    }

    /// Records the migrations up to `version` as applied, and runs none.
    ///
    /// # Errors
    ///
    /// If there is no such version, or the database has a history already, or no tables.
    pub async fn baseline(&self, version: u64) -> Result<Vec<Migration>> {
        self.scripts_of(version)?;
        let mut turn = self.turn().await?;
        turn.leave_transaction(&self.pool).await?;
        self.adoptable(&mut turn).await?;
        let (mut records, Turn { connection, history, .. }) = (Vec::new(), &mut turn);
        connection.begin();
        for scripts in self.scripts.iter().take_while(|scripts| scripts.version <= version) {
            let record = Record::of(scripts, Stage::Baselined, &records);
            history.add(connection, &record).await?;
            records.push(record);
        }
        connection.commit().await?;
        Ok(records
            .iter()
            .map(|it| Migration::new(it.version, &it.name, State::Baselined))
            .collect())
    }

    /// Records a migration as applied, as its file now is, and runs nothing.
    ///
    /// # Errors
    ///
    /// If there is no such version.
    pub async fn mark_applied(&self, version: u64) -> Result<()> {
        let scripts = self.scripts_of(version)?;
        let mut turn = self.turn().await?;
        let record = Record::of(scripts, Stage::Applied, &turn.records().await?);
        turn.history.write(&mut turn.connection, &record).await?;
        Ok(turn.connection.commit().await?)
    }

    /// Takes a migration out of the history, and runs nothing.
    ///
    /// # Errors
    ///
    /// If it is not there.
    pub async fn mark_pending(&self, version: u64) -> Result<()> {
        let mut turn = self.turn().await?;
        if !turn.records().await?.iter().any(|record| record.version == version) {
            return Err(Error::Refused(format!("version {version} is not in the history")));
        }
        turn.history.remove(&mut turn.connection, version).await?;
        Ok(turn.connection.commit().await?)
    }

    /// What the database has, which must be some tables, and no history.
    pub(super) async fn adoptable(&self, turn: &mut Turn) -> Result<Schema> {
        let found = self.without_history(inspect(&mut turn.connection, &[]).await?);
        let fault = if !turn.records().await?.is_empty() {
            "the database has a history of migrations already, so it needs no baseline: to record \
             one more without running it, use `dormouse migrate mark VERSION applied`"
        } else if found.tables.is_empty() {
            "the database has no tables to adopt: use `dormouse migrate up` to make them"
        } else {
            return Ok(found);
        };
        Err(Error::Refused(fault.to_owned()))
    }

    pub(super) fn without_history(&self, mut found: Schema) -> Schema {
        found.tables.retain(|table| *table.name.name != *self.settings.table && !is_history(table));
        found
    }

    /// The migrations as they stand, with no lock to keep them so.
    pub(super) async fn glance(&self) -> Result<Vec<Migration>> {
        let mut connection = self.pool.acquire().await?;
        let history = History::locate(&mut connection, &self.settings.table).await?;
        Ok(self.survey(&history.read(&mut connection).await?))
    }

    pub(super) fn survey(&self, records: &[Record]) -> Vec<Migration> {
        survey(&self.scripts, records, &self.settings, self.pool.dialect())
    }

    pub(super) async fn turn(&self) -> Result<Turn> {
        Turn::take(&self.pool, &self.settings.table, &self.settings).await
    }

    pub(super) fn scripts_of(&self, version: u64) -> Result<&Scripts> {
        let found = self.scripts.iter().find(|scripts| scripts.version == version);
        found.ok_or_else(|| Error::Refused(format!("no migration has the version {version}")))
    }

    pub(super) fn job(&self, script: Script, direction: Direction, record: Record) -> Job {
        let (is_recorded, settings) = (direction == Direction::Down, self.settings.clone());
        Job { script, direction, record, done: 0, is_recorded, settings }
    }
}

/// The record of the script that was left unfinished on its way in `direction`.
pub(super) fn unfinished(records: &[Record], direction: Direction) -> Result<(&Record, &Partway)> {
    let mut unfinished = records.iter().filter_map(|record| Some((record, record.partway()?)));
    unfinished.find(|(_, partway)| partway.direction == direction).ok_or_else(|| {
        let way = direction.word();
        Error::Refused(format!("no {way} script is unfinished, so there is nothing to resume"))
    })
}

impl Job {
    /// This job, less the statements that an earlier run has done.
    pub(super) fn resumed(self, resume: Resume, partway: &Partway) -> Result<Self> {
        let Script { file, statements, .. } = &self.script;
        let done = match resume {
            Resume::AtLine(line) => {
                let found = statements.iter().position(|statement| statement.line == line);
                found.ok_or_else(|| format!("no statement of `{file}` starts on line {line}"))
            }
            Resume::AtFailure if !partway.has_failed => {
                let how_far = how_far(self.record.version, partway, Some(&self.script));
                Err(format!(
                    "`{file}` was cut off, so only a line can say where to go on. {how_far}"
                ))
            }
            Resume::AtFailure
                if self.script.checksum_of_first(partway.done) != partway.checksum =>
            {
                Err(format!(
                    "`{file}` has changed within its first {} statements, which are done: restore \
                     them, or say where to go on with `--resume-at LINE`",
                    partway.done,
                ))
            }
            Resume::AtFailure => Ok(partway.done),
        };
        Ok(Self { done: done.map_err(Error::Refused)?, is_recorded: true, ..self })
    }
}
