//! Applies, undoes and checks the migrations of one database.

use std::collections::HashSet;
use std::sync::Arc;

use dormouse_driver::{ErrorKind as Cause, Pool};
use dormouse_schema::diff::Renames;
use dormouse_schema::migrate::{self as engine, Draft, Goal, Resume, Runner, Settings};
use dormouse_sql::tree::ddl;

use super::{Migration, Migrations, Progress};
use crate::database::Home;
use crate::schema::Operation;
use crate::{Database, Error, ErrorKind, Result};

/// Applies, undoes and checks migrations. Get one from [`Database::migrator`].
///
/// Any number of processes may use one database at once: each migration runs under a lock. Dropping
/// a future rolls back the script that is running, or if that is in no transaction, lets it run to
/// its end on a task of its own. No further script starts.
///
/// # Errors
///
/// A refusal or a failed statement is a [`Migration`](ErrorKind::Migration) error. Its message
/// names the file and line, and says what state the database is in and how to go on. Losing contact
/// is a [`Connection`](ErrorKind::Connection) or an [`OutcomeUnknown`](ErrorKind::OutcomeUnknown)
/// error, which says the same.
#[derive(Debug, Clone)]
#[must_use = "a migrator does nothing until one of its actions is awaited"]
pub struct Migrator {
    database: Database,
    migrations: Migrations,
}

impl Database {
    /// Applies, undoes or checks `migrations`, on the primary.
    pub fn migrator(&self, migrations: Migrations) -> Migrator {
        Migrator { database: self.clone(), migrations }
    }
}

impl Migrator {
    /// Consents to down scripts that may lose data.
    pub fn allow_data_loss(mut self) -> Self {
        self.migrations.settings.allows_data_loss = true;
        self
    }

    /// Has going up or down start with the [failed](super::State::Failed) script, at the statement
    /// that failed. Those before it must be unchanged.
    pub fn resume(mut self) -> Self {
        self.migrations.settings.resume = Some(Resume::AtFailure);
        self
    }

    /// Has going up or down start with the failed or [uncertain](super::State::Uncertain) script,
    /// at the statement that starts on `line`. Those before it are taken as done.
    pub fn resume_at(mut self, line: usize) -> Self {
        self.migrations.settings.resume = Some(Resume::AtLine(line));
        self
    }

    /// Has [`check`](Self::check) replay the migrations in this empty database, and empty it again,
    /// for a user who may not create one.
    pub fn scratch_url(mut self, url: impl Into<String>) -> Self {
        self.migrations.settings.scratch_url = Some(url.into());
        self
    }

    /// Every migration that has a file or is in the history, in order of version.
    pub async fn status(&self) -> Result<Vec<Migration>> {
        self.runner().await?.status().await.map_err(convert)
    }

    /// Applies the pending migrations, and gives those that this call ran. None runs if any has a
    /// [problem](Migration::problem).
    pub async fn up(&self) -> Result<Vec<Migration>> {
        self.builder().await?.up(None).await.map_err(convert)
    }

    /// Like [`up`](Self::up), but stops after `version`.
    pub async fn up_to(&self, version: u64) -> Result<Vec<Migration>> {
        self.builder().await?.up(Some(version)).await.map_err(convert)
    }

    /// Undoes the migration that was applied last, if there is one, and gives it. It is refused if
    /// that has no down script, or one that may lose data without [consent](Self::allow_data_loss).
    pub async fn down(&self) -> Result<Vec<Migration>> {
        self.runner().await?.down(None).await.map_err(convert)
    }

    /// Like [`down`](Self::down), for all that are later than `version`. With 0, that is all.
    pub async fn down_to(&self, version: u64) -> Result<Vec<Migration>> {
        self.runner().await?.down(Some(version)).await.map_err(convert)
    }

    /// Adopts a database that has tables but no history: records the migrations up to `version` as
    /// applied, runs none, and gives them.
    pub async fn baseline(&self, version: u64) -> Result<Vec<Migration>> {
        self.runner().await?.baseline(version).await.map_err(convert)
    }

    /// Records a migration as applied, as its file now is, and runs nothing.
    pub async fn mark_applied(&self, version: u64) -> Result<()> {
        self.runner().await?.mark_applied(version).await.map_err(convert)
    }

    /// Takes a migration out of the history, and runs nothing.
    pub async fn mark_pending(&self, version: u64) -> Result<()> {
        self.runner().await?.mark_pending(version).await.map_err(convert)
    }

    /// Checks that the migrations build what the entities need, if there are any, that all of them
    /// are applied, and that the database is still as they built it. It replays them in a scratch
    /// database, and changes nothing in this one.
    ///
    /// # Errors
    ///
    /// [`Schema`](ErrorKind::Schema), listing every difference.
    pub async fn check(&self) -> Result<()> {
        match self.runner().await?.drift(self.goal()).await.map_err(convert)? {
            Some(drift) => Err(Error::new(ErrorKind::Schema, drift)),
            None => Ok(()),
        }
    }

    /// For the command: the next migration, with the renames that `rename` adds.
    #[doc(hidden)]
    pub async fn draft(
        &self,
        name: &str,
        rename: impl FnOnce(&mut Renames),
    ) -> Result<Option<Draft>> {
        let mut goal = self.goal().ok_or_else(|| {
            let message = "there are no entities to compare the migrations with: give `--mapping`, \
                           or use the application's own binary, or ask for an `--empty` migration";
            Error::new(ErrorKind::Configuration, message)
        })?;
        rename(&mut goal.renames);
        let (pool, files) = (self.home().await?.primary.clone(), self.migrations.files());
        Draft::towards(goal, name, pool, &files.map_err(convert)?, self.migrations.traced())
            .await
            .map_err(convert)
    }

    /// For the command: a first migration, which builds what the database has.
    #[doc(hidden)]
    pub async fn draft_baseline(&self) -> Result<Draft> {
        self.runner().await?.draft_baseline().await.map_err(convert)
    }

    fn goal(&self) -> Option<Goal> {
        let names = |schema: &ddl::Schema| -> HashSet<String> {
            let tables = schema.tables.iter().map(|it| &it.name);
            let names = tables.chain(schema.sequences.iter().map(|it| &it.name));
            names.map(|it| it.name.to_string()).collect()
        };
        let blueprint = self.database.engine().blueprint();
        let schema = blueprint.part(Operation::Update);
        let foreign = names(&blueprint.whole()).difference(&names(&schema)).cloned().collect();
        let renames = Renames::declared(blueprint.model);
        blueprint.model.entities().next().map(|_| Goal { schema, renames, foreign })
    }

    async fn home(&self) -> Result<Arc<Home>> {
        self.database.engine().tables_of(self.database.ambience()).await
    }

    async fn runner(&self) -> Result<Runner> {
        let home = self.home().await?;
        self.migrations.runner(&home.primary)
    }

    /// The same, once a tenant has its schema.
    async fn builder(&self) -> Result<Runner> {
        let home = self.home().await?;
        self.migrations.runner(home.prepared().await?)
    }
}

impl Migrations {
    /// What connecting does.
    pub(crate) async fn apply(&self, pool: &Pool) -> Result<()> {
        self.runner(pool)?.up(None).await.map(drop).map_err(convert)
    }

    fn runner(&self, pool: &Pool) -> Result<Runner> {
        let runner =
            self.files().and_then(|files| Runner::new(pool.clone(), &files, self.traced()));
        runner.map_err(convert)
    }

    /// The settings, with an observer that also logs.
    fn traced(&self) -> Settings {
        let observer = self.settings.observer.clone();
        let observe = move |progress: Progress<'_>| {
            trace(progress);
            observer.iter().for_each(|observer| observer(progress));
        };
        Settings { observer: Some(Arc::new(observe)), ..self.settings.clone() }
    }
}

fn trace(progress: Progress<'_>) {
    match progress {
        Progress::Waiting => tracing::info!(target: "dormouse", "another process is migrating"),
        Progress::Applied(it) => tracing::info!(target: "dormouse", "applied the migration {it}"),
        Progress::Undone(it) => tracing::info!(target: "dormouse", "undid the migration {it}"),
        _ => {}
    }
}

fn convert(error: engine::Error) -> Error {
    let text = error.to_string();
    let is_locked = matches!(error, engine::Error::Locked(_));
    let Some(cause) = error.into_cause() else {
        return Error::new(
            if is_locked { ErrorKind::LockTimeout } else { ErrorKind::Migration },
            text,
        );
    };
    // Any other kind would invite a caller to take it for its own work's, and perhaps to retry.
    let is_kept = matches!(
        cause.kind(),
        Cause::Configuration | Cause::Connection | Cause::OutcomeUnknown | Cause::PoolTimeout
    );
    let error = Error::driver(cause).reworded(&text);
    if is_kept { error } else { error.reclassified(ErrorKind::Migration) }
}
