//! `dormouse migrate`: writes, applies, undoes and checks versioned migrations.

mod arguments;
mod meter;
mod write;

use std::error::Error as _;
use std::path::PathBuf;
use std::time::Duration;

use dormouse::migrate::{Migration, Migrations, Migrator};
use dormouse::{Builder, Database};

pub(crate) use self::arguments::Migrate;
use self::arguments::{Action, Common, Mark, Resumption, Scratch};
use self::meter::Meter;
use crate::arguments::Style;
use crate::connect::{Application, existing};
use crate::failure::{Failure, Result, note};
use crate::output::Printer;

const DEFAULT_FOLDER: &str = "migrations";

/// What an action works with.
struct Context {
    /// There is none without a URL.
    builder: Option<Builder>,
    migrations: Migrations,
    /// Whether the migrations are those that the application gave its builder.
    is_embedded: bool,
    meter: Meter,
    printer: Printer,
}

pub(crate) async fn run(
    Migrate { action, config, common }: Migrate,
    application: Application<'_>,
) -> Result<()> {
    let mut context = Context::new(config.builder(application)?, common, &action);
    let outcome = context.act(action).await;
    context.meter.clear();
    outcome
}

impl Context {
    fn new(builder: Builder, common: Common, action: &Action) -> Self {
        let url = builder.url().map(|url| match action {
            Action::Up { .. } => url.to_owned(),
            // The migrations are replayed in a file of their own, so the database need not exist.
            Action::New(_) if url.starts_with("sqlite:") => "sqlite::memory:".to_owned(),
            _ => existing(url.to_owned()),
        });
        let mut builder = common.mappings.iter().fold(builder, Builder::mapping_file);
        if common.transaction_pooling {
            builder = builder.transaction_pooling();
        }
        let own = builder.take_migrations();
        let (is_embedded, meter) = (own.is_some() && common.dir.is_none(), Meter::default());
        let own = own.unwrap_or_else(|| Migrations::from_folder(DEFAULT_FOLDER));
        Self {
            builder: url.map(|url| builder.at_url(url).without_schema_action()),
            migrations: meter.attach(common.adjust(own)),
            is_embedded,
            meter,
            printer: Printer::new(Style::default()),
        }
    }

    async fn act(&mut self, action: Action) -> Result<()> {
        match action {
            Action::New(new) => self.write_new(new).await,
            Action::Up { to, resumption } => {
                let migrator = resumption.apply(self.migrator().await?);
                let applied = match to {
                    Some(version) => migrator.up_to(version).await,
                    None => migrator.up().await,
                };
                self.say_if(applied.map_err(explain)?.is_empty(), "nothing to apply")
            }
            Action::Down { to, allow_data_loss, resumption } => {
                let migrator = resumption.apply(self.migrator().await?);
                let migrator = if allow_data_loss { migrator.allow_data_loss() } else { migrator };
                let undone = match to {
                    Some(version) => migrator.down_to(version).await,
                    None => migrator.down().await,
                };
                self.say_if(undone.map_err(explain)?.is_empty(), "nothing to undo")
            }
            Action::Status => {
                let migrations = self.migrator().await?.status().await?;
                self.show(&migrations)
            }
            Action::Baseline { version, scratch } => self.baseline(version, scratch).await,
            Action::Check(scratch) => {
                let migrator = scratch.apply(self.migrator().await?);
                uninterrupted(migrator.check()).await?;
                self.say_if(true, "no drift")
            }
            Action::Mark { version, state: Mark::Applied } => {
                self.migrator().await?.mark_applied(version).await?;
                self.printer.text(&format!("marked {version} as applied"))
            }
            Action::Mark { version, state: Mark::Pending } => {
                self.migrator().await?.mark_pending(version).await?;
                self.printer.text(&format!("marked {version} as pending"))
            }
        }
    }

    async fn database(&self) -> Result<Database> {
        let missing = || {
            Failure::usage("a database is needed: give `--url` or `--config`, or set DATABASE_URL")
        };
        Ok(self.builder.clone().ok_or_else(missing)?.connect().await?)
    }

    async fn migrator(&self) -> Result<Migrator> {
        Ok(self.database().await?.migrator(self.migrations.clone()))
    }

    fn folder(&self) -> PathBuf {
        self.migrations.folder().to_owned()
    }

    fn show(&mut self, migrations: &[Migration]) -> Result<()> {
        let width = migrations.iter().map(|it| it.state().to_string().len()).max().unwrap_or(0);
        self.printer.lines(migrations.iter().map(|it| format!("{:width$}  {it}", it.state())))?;
        let problems = migrations.iter().filter_map(Migration::problem);
        problems.for_each(|problem| note(&format!("warning: {problem}")));
        self.say_if(migrations.is_empty(), "no migrations")
    }

    fn say_if(&mut self, applies: bool, text: &str) -> Result<()> {
        self.meter.clear();
        if applies { self.printer.text(text) } else { Ok(()) }
    }
}

impl Common {
    /// `migrations`, with what the options say in place of what they do.
    fn adjust(self, mut migrations: Migrations) -> Migrations {
        if let Some(folder) = self.dir {
            migrations = migrations.in_folder(folder);
        }
        if let Some(table) = self.history_table {
            migrations = migrations.history_table(table);
        }
        if let Some(seconds) = self.lock_timeout {
            migrations = migrations.lock_timeout(Duration::from_secs(seconds));
        }
        if self.allow_missing {
            migrations = migrations.allow_missing();
        }
        if self.allow_out_of_order {
            migrations = migrations.allow_out_of_order();
        }
        migrations
    }
}

impl Resumption {
    fn apply(self, migrator: Migrator) -> Migrator {
        match self.resume_at {
            Some(line) => migrator.resume_at(line),
            None if self.resume => migrator.resume(),
            None => migrator,
        }
    }
}

impl Scratch {
    fn apply(self, migrator: Migrator) -> Migrator {
        self.scratch_url.into_iter().fold(migrator, Migrator::scratch_url)
    }
}

/// Awaits work that has a scratch database to remove, which the first Ctrl-C lets it do.
async fn uninterrupted<T>(work: impl Future<Output = dormouse::Result<T>>) -> Result<T> {
    tokio::pin!(work);
    tokio::select! {
        outcome = &mut work => return outcome.map_err(explain),
        Ok(()) = tokio::signal::ctrl_c() => {}
    }
    note("waiting to remove the scratch database; press Ctrl-C again to leave it");
    tokio::select! {
        _ = work => {}
        _ = tokio::signal::ctrl_c() => {}
    }
    Err(Failure::new("interrupted"))
}

/// Adds the server's own words, where the message leaves them out lest they quote a bound value. A
/// script has none.
fn explain(error: dormouse::Error) -> Failure {
    let causes = std::iter::successors(error.source(), |&cause| cause.source());
    let mut causes: Vec<_> = causes.map(ToString::to_string).collect();
    causes.dedup_by(|cause, effect| effect.contains(cause.as_str()));
    if causes.is_empty() || error.kind() != dormouse::ErrorKind::Migration {
        return error.into();
    }
    Failure::new(format!("{error}\nthe database said: {}", causes.join(": ")))
}
