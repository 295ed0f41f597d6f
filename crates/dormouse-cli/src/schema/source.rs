//! Where the mapping and the database come from. A task may do without either.

use std::env;

use dormouse::schema::Action;
use dormouse::{Builder, Database, Product};
use dormouse_sql::tree::ddl;

use super::arguments::{Common, Task};
use crate::connect::{Application, existing};
use crate::failure::{Failure, Result, note};

pub(super) struct Source {
    builder: Builder,
    has_url: bool,
    /// The product that an option or a setting names.
    named: Option<Product>,
}

impl Common {
    pub(super) fn source(self, task: &Task, application: Application<'_>) -> Result<Source> {
        let is_mapped =
            application.is_some() || !self.mappings.is_empty() || !self.configs.is_empty();
        if !is_mapped && !matches!(task, Task::Diagram { .. }) {
            return Err(Failure::usage(
                "a mapping is needed: give `--mapping` a file or a folder, or `--config` a file \
                 that lists some",
            ));
        }
        let mut builder = Database::builder(self.url(task)?.unwrap_or_default());
        if let Some(configure) = application {
            builder = configure(builder);
        }
        builder = self.mappings.iter().fold(self.configured(builder), Builder::mapping_file);
        builder = self.naming.map(Into::into).into_iter().fold(builder, Builder::implicit_naming);
        builder = self.dialect.map(Into::into).into_iter().fold(builder, Builder::product);
        builder.settings()?.warnings().iter().for_each(|it| note(&format!("warning: {it}")));
        let (has_url, named) = builder.destination()?;
        Ok(Source { builder, has_url, named })
    }

    /// The URL that is to beat any setting. That of a file beats the environment's, lest another
    /// database be dropped than the one that was meant.
    fn url(&self, task: &Task) -> Result<Option<String>> {
        let is_configured =
            !self.configs.is_empty() && self.configured(Builder::default()).destination()?.0;
        let ambient = || env::var("DATABASE_URL").ok().filter(|_| !is_configured);
        let url = self.url.clone().or_else(ambient);
        Ok(if task.may_make_a_file() { url } else { url.map(existing) })
    }

    fn configured(&self, builder: Builder) -> Builder {
        let builder = self.configs.iter().fold(builder, Builder::settings_file);
        self.unit.iter().fold(builder, Builder::persistence_unit)
    }
}

impl Task {
    /// Whether a SQLite database that does not exist is to be made, and is no mistake.
    fn may_make_a_file(&self) -> bool {
        matches!(self, Self::Create { run, .. } | Self::Update { run, .. } if !run.dry_run)
    }
}

impl Source {
    pub(super) fn with(self, change: impl FnOnce(Builder) -> Builder) -> Self {
        Self { builder: change(self.builder), ..self }
    }

    pub(super) async fn connect(&self) -> Result<Database> {
        if !self.has_url {
            return Err(Failure::usage("a database is needed: give `--url`, or set DATABASE_URL"));
        }
        Ok(self.builder.clone().without_schema_action().connect().await?)
    }

    /// The statements of `action`, for the product that is named, or else for the database.
    pub(super) async fn script(&self, action: Action) -> Result<(Vec<String>, Product)> {
        match self.named {
            Some(product) => Ok((self.builder.schema_statements(action, product)?, product)),
            None if self.has_url => {
                let database = self.connect().await?;
                Ok((database.schema().statements(action)?, database.product()))
            }
            None => Err(Failure::usage("give `--dialect`, or the `--url` of a database to ask")),
        }
    }

    /// The tables of the mapping, or if it has none, those of the database.
    pub(super) async fn tables(&self) -> Result<ddl::Schema> {
        match self.builder.described(self.named) {
            Ok(mapped) if !mapped.tables.is_empty() => Ok(mapped),
            Err(error) if !self.has_url => Err(error.into()),
            // A mapping may leave the types of its columns for the database to give.
            _ => Ok(self.connect().await?.schema().tables().await?),
        }
    }
}
