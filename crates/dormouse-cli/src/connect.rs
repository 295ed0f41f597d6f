//! Configures the database, with the entities of the application and of the mapping files.

use dormouse::{Builder, Database};

use crate::arguments::Source;
use crate::failure::{Failure, Result};

/// What configures the database, if the command runs in an application's own binary.
pub(crate) type Application<'a> = Option<Box<dyn FnOnce(Builder) -> Builder + 'a>>;

impl Source {
    pub(crate) fn builder(self, application: Application<'_>) -> Result<Builder> {
        let builder = Database::builder(self.url);
        let builder = match application {
            Some(configure) => configure(builder),
            None if self.mappings.is_empty() => {
                return Err(Failure::usage(
                    "a mapping is needed: give `--mapping` an hbm.xml file, or a folder of them",
                ));
            }
            None => builder,
        };
        Ok(self.mappings.into_iter().fold(builder, Builder::mapping_file))
    }
}
