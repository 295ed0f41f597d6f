//! What the fuzz targets share.

use dormouse_model::{Model, ModelError, Settings};
use dormouse_sql::{Dialect, Product};
use dormouse_xml::Mappings;

/// The dialect of each product.
pub fn dialects() -> [Dialect; 4] {
    [Product::Sqlite, Product::Postgres, Product::MariaDb, Product::MySql].map(Dialect::new)
}

/// The model of some mapping files, as a database that speaks `dialect` has it.
pub fn model(mappings: &Mappings, dialect: Option<Dialect>) -> Result<Model, ModelError> {
    let definitions: Vec<_> = mappings.entities.iter().map(|it| it.definition.clone()).collect();
    let mut settings = Settings { dialect, ..Settings::default() };
    settings.naming.hibernate = true;
    Model::build(&definitions, &settings)
}
