//! Configures the database, with the entities of the application and of the mapping files.

use dormouse::{Builder, Database};

use crate::arguments::Source;
use crate::failure::Result;

/// What configures the database, if the command runs in an application's own binary.
pub(crate) type Application<'a> = Option<Box<dyn FnOnce(Builder) -> Builder + 'a>>;

impl Source {
    pub(crate) fn builder(self, application: Application<'_>) -> Result<Builder> {
        let builder = Database::builder(existing(self.url));
        let builder = match application {
            Some(configure) => configure(builder),
            None if self.mappings.is_empty() => builder.inspect(),
            None => builder,
        };
        Ok(self.mappings.into_iter().fold(builder, Builder::mapping_file))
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
