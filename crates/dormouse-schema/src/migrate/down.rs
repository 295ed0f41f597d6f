//! Undoes migrations, the last applied first.

use super::apply::Job;
use super::error::{Error, List, Result};
use super::files::Direction;
use super::history::{Record, Stage};
use super::runner::unfinished;
use super::{Migration, Progress, Resume, Runner, State};

impl Runner {
    /// Undoes the migrations after the version `kept`, or else the last one, and gives them.
    ///
    /// # Errors
    ///
    /// If one of them has no down script, or one that may lose data without consent, in which case
    /// none is undone; or if one fails.
    pub async fn down(&self, kept: Option<u64>) -> Result<Vec<Migration>> {
        kept.filter(|&version| version > 0).map(|version| self.scripts_of(version)).transpose()?;
        let (mut resume, mut undone) = (self.settings.resume, Vec::new());
        loop {
            let mut turn = self.turn().await?;
            let jobs = self.down_jobs(&turn.records().await?, kept, resume.take())?;
            let left = jobs.len();
            let Some(job) = jobs.into_iter().next() else { return Ok(undone) };
            let migration = Migration::new(job.record.version, &job.record.name, State::Pending);
            job.run(turn, &self.pool).await?;
            self.settings.report(Progress::Undone(&migration));
            undone.push(migration);
            if left == 1 {
                return Ok(undone);
            }
        }
    }

    fn down_jobs(
        &self,
        records: &[Record],
        kept: Option<u64>,
        resume: Option<Resume>,
    ) -> Result<Vec<Job>> {
        let (mut jobs, mut others) = (Vec::new(), records.iter().rev().collect::<Vec<_>>());
        if let Some(resume) = resume {
            let (record, partway) = unfinished(records, Direction::Down)?;
            let applied = Record { stage: Stage::Applied, ..record.clone() };
            jobs.push(self.down_job(&applied)?.resumed(resume, partway)?);
            others.retain(|other| other.version != record.version);
        }
        let chosen: Vec<&Record> = match kept {
            Some(kept) => others.iter().copied().filter(|record| record.version > kept).collect(),
            None => others.iter().copied().take(1 - jobs.len()).collect(),
        };
        let in_the_way = others.iter().filter(|it| it.partway().is_some() || chosen.contains(it));
        let in_the_way: Vec<_> = in_the_way.map(|record| record.version).collect();
        let migrations = self.survey(records);
        let migrations = migrations.iter().filter(|it| in_the_way.contains(&it.version()));
        let problems: Vec<_> =
            migrations.filter_map(|it| it.problem().map(str::to_owned)).collect();
        Error::check(&problems)?;
        for record in chosen {
            jobs.push(self.down_job(record)?);
        }
        self.check_consent(&jobs).map(|()| jobs)
    }

    fn down_job(&self, record: &Record) -> Result<Job> {
        let (Record { version, name, .. }, dialect) = (record, self.pool.dialect());
        let refuse = |has: &str| {
            Error::Refused(format!(
                "`{version}_{name}` cannot be undone, as it has {has} down script: write one, or \
                 undo it by hand and say so with `dormouse migrate mark {version} pending`"
            ))
        };
        let scripts = self.scripts_of(*version).map_err(|_| refuse("no"))?;
        let script = scripts.down.as_ref().ok_or_else(|| refuse("no"))?.parse(dialect)?;
        if script.statements.is_empty() && !scripts.up.parse(dialect)?.statements.is_empty() {
            return Err(refuse("an empty"));
        }
        Ok(self.job(script, Direction::Down, record.clone()))
    }

    fn check_consent(&self, jobs: &[Job]) -> Result<()> {
        let mut losses = Vec::new();
        for Job { script, done, .. } in jobs {
            let risky = script.statements.iter().skip(*done).filter(|it| it.may_lose_data());
            losses.extend(
                risky.map(|it| format!("`{}` line {}: {}", script.file, it.line, it.excerpt())),
            );
        }
        if losses.is_empty() || self.settings.allows_data_loss {
            return Ok(());
        }
        Err(Error::Refused(format!(
            "nothing was undone, as these statements may lose data; consent with \
             `--allow-data-loss`:{}",
            List(&losses),
        )))
    }
}
