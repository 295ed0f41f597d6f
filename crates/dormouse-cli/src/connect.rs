//! Configures the database, from the application, the settings files and the mapping files.

use std::env;

use dormouse::Builder;

use crate::arguments::{Config, Source};
use crate::failure::{Failure, Result, note};

/// What configures the database, if the command runs in an application's own binary.
pub(crate) type Application<'a> = Option<Box<dyn FnOnce(Builder) -> Builder + 'a>>;

impl Source {
    pub(crate) fn builder(self, application: Application<'_>) -> Result<Builder> {
        let has_entities = application.is_some();
        let builder = self.config.builder(application)?.without_schema_action();
        let builder = self.mappings.into_iter().fold(builder, Builder::mapping_file);
        let url = builder.url().map(str::to_owned).ok_or_else(|| {
            Failure::usage("a database is needed: give `--url` or `--config`, or set DATABASE_URL")
        })?;
        let builder = builder.at_url(existing(url));
        Ok(if has_entities || builder.has_mapping_files() { builder } else { builder.inspect() })
    }
}

impl Config {
    /// A builder that has taken its settings, and has its URL if anything gives one. Its warnings
    /// are printed.
    pub(crate) fn builder(self, application: Application<'_>) -> Result<Builder> {
        let builder = Builder::default().at_url(self.url.unwrap_or_default());
        let builder = application.into_iter().fold(builder, Builder::with);
        // Whoever runs the command has the database's own credentials, and no roles.
        let builder = builder.security(false);
        let builder = self.files.into_iter().fold(builder, Builder::settings_file);
        let builder = self.unit.into_iter().fold(builder, Builder::persistence_unit);
        // A file that is named beats the environment, lest another database be changed.
        let resolved = match (builder.clone().resolved(), env::var("DATABASE_URL")) {
            (Ok(resolved), Ok(url)) if resolved.url().is_none() => builder.at_url(url).resolved(),
            (outcome, _) => outcome,
        }?;
        for warning in resolved.settings()?.warnings() {
            note(&format!("warning: {warning}"));
        }
        Ok(resolved)
    }
}

/// `url`, such that a mistyped path to a SQLite file is an error, and leaves no empty database.
pub(crate) fn existing(url: String) -> String {
    let (place, options) = url.split_once('?').unwrap_or((&url, ""));
    let is_file = place.starts_with("sqlite:") && !place.ends_with(":memory:");
    match is_file && !options.split('&').any(|option| option.starts_with("mode=")) {
        true if options.is_empty() => format!("{place}?mode=rw"),
        true => format!("{url}&mode=rw"),
        false => url,
    }
}
