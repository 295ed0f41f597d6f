//! Applies the migrations that are due.

use super::apply::Job;
use super::error::{Error, Result};
use super::files::Direction;
use super::history::{Record, Stage};
use super::runner::unfinished;
use super::{Migration, Progress, Resume, Runner, State};

impl Runner {
    /// Applies the pending migrations, up to the version `last`, and gives those that it ran.
    ///
    /// # Errors
    ///
    /// If a migration has a [problem](Migration::problem), in which case none runs, or if one fails.
    pub async fn up(&self, last: Option<u64>) -> Result<Vec<Migration>> {
        last.map(|version| self.scripts_of(version)).transpose()?;
        let (last, mut resume) = (last.unwrap_or(u64::MAX), self.settings.resume);
        let mut applied = Vec::new();
        if resume.is_none() && self.is_up_to(last).await {
            return Ok(applied);
        }
        loop {
            let mut turn = self.turn().await?;
            let records = turn.records().await?;
            let resumed = resume.take().map(|at| self.resume_up(at, &records)).transpose()?;
            let due = self.due(&records, last, resumed.as_ref())?;
            if applied.is_empty() {
                // A fault in a later file is better found before the database is changed.
                due.iter().try_for_each(|&version| self.up_job(version, &records).map(drop))?;
            }
            let left = due.len() + usize::from(resumed.is_some());
            let job = match (resumed, due.first()) {
                (Some(job), _) => job,
                (None, Some(&version)) => self.up_job(version, &records)?,
                (None, None) => return Ok(applied),
            };
            let migration = Migration::new(job.record.version, &job.record.name, State::Applied);
            job.run(turn, &self.pool).await.map_err(|error| suggest_baseline(error, &records))?;
            self.settings.report(Progress::Applied(&migration));
            applied.push(migration);
            if left == 1 {
                return Ok(applied);
            }
        }
    }

    /// The usual case at start-up, which needs neither the lock nor the right to write. What keeps
    /// it from telling is left for the turn to wait out or to report.
    async fn is_up_to(&self, last: u64) -> bool {
        let is_settled =
            |it: &Migration| it.problem().is_none() && !(it.is_due() && it.version() <= last);
        self.glance().await.is_ok_and(|migrations| migrations.iter().all(is_settled))
    }

    /// The versions to apply, unless anything but the `resumed` one has a problem.
    fn due(&self, records: &[Record], last: u64, resumed: Option<&Job>) -> Result<Vec<u64>> {
        let mut migrations = self.survey(records);
        migrations.retain(|it| resumed.is_none_or(|job| job.record.version != it.version()));
        let problems = migrations.iter().filter_map(|it| it.problem().map(str::to_owned));
        Error::check(&problems.collect::<Vec<_>>())?;
        let due = migrations.iter().filter(|it| it.is_due()).map(Migration::version);
        Ok(due.filter(|&version| version <= last).collect())
    }

    fn resume_up(&self, resume: Resume, records: &[Record]) -> Result<Job> {
        let (record, partway) = unfinished(records, Direction::Up)?;
        self.up_job(record.version, records)?.resumed(resume, partway)
    }

    fn up_job(&self, version: u64, records: &[Record]) -> Result<Job> {
        let scripts = self.scripts_of(version)?;
        let record = Record::of(scripts, Stage::Applied, records);
        Ok(self.job(scripts.up.parse(self.pool.dialect())?, Direction::Up, record))
    }
}

fn suggest_baseline(error: Error, records: &[Record]) -> Error {
    let is_taken = error.cause().is_some_and(|cause| cause.to_string().contains("already exists"));
    if is_taken && records.is_empty() {
        error.noting(
            "If the database is older than its migrations, use `dormouse migrate baseline`.",
        )
    } else {
        error
    }
}
