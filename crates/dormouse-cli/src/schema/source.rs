//! Where the mapping and the database come from. A task may do without either.

use dormouse::schema::Action;
use dormouse::{Builder, Database, Product};
use dormouse_sql::tree::ddl;

use super::arguments::{Common, Task};
use crate::connect::{Application, existing};
use crate::failure::{Failure, Result};

pub(super) struct Source(Builder);

impl Common {
    pub(super) fn source(self, task: &Task, application: Application<'_>) -> Result<Source> {
        let has_entities = application.is_some();
        let mut builder = self.config.builder(application)?.without_schema_action();
        builder = self.mappings.into_iter().fold(builder, Builder::mapping_file);
        if !has_entities && !builder.has_mapping_files() && !matches!(task, Task::Diagram { .. }) {
            return Err(Failure::usage(
                "a mapping is needed: give `--mapping` a file or a folder, or `--config` a file \
                 that lists some",
            ));
        }
        builder = self.naming.into_iter().fold(builder, |builder, naming| naming.apply(builder));
        builder = self.dialect.map(Into::into).into_iter().fold(builder, Builder::product);
        let url = builder.url().filter(|_| !task.may_make_a_file()).map(str::to_owned);
        Ok(Source(url.map(existing).into_iter().fold(builder, Builder::at_url)))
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
        Self(change(self.0))
    }

    pub(super) async fn connect(&self) -> Result<Database> {
        if self.0.url().is_none() {
            return Err(Failure::usage(
                "a database is needed: give `--url` or `--config`, or set DATABASE_URL",
            ));
        }
        Ok(self.0.clone().connect().await?)
    }

    /// The statements of `action`, for the product that is named, or else for the database.
    pub(super) async fn script(&self, action: Action) -> Result<(Vec<String>, Product)> {
        match self.0.named_product() {
            Some(product) => Ok((self.0.schema_statements(action, product)?, product)),
            None if self.0.url().is_some() => {
                let database = self.connect().await?;
                Ok((database.schema().statements(action)?, database.product()))
            }
            None => Err(Failure::usage("give `--dialect`, or the `--url` of a database to ask")),
        }
    }

    /// The tables of the mapping, or if it has none, those of the database.
    pub(super) async fn tables(&self) -> Result<ddl::Schema> {
        match self.0.described(self.0.named_product()) {
            Ok(mapped) if !mapped.tables.is_empty() => Ok(mapped),
            Err(error) if self.0.url().is_none() => Err(error.into()),
            // A mapping may leave the types of its columns for the database to give.
            _ => Ok(self.connect().await?.schema().tables().await?),
        }
    }
}
