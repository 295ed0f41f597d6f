//! What a model depends on besides its definitions.

use dormouse_sql::{Capabilities, Dialect};

use crate::{Naming, Optimizer};

/// The choices that hold for a whole database.
#[derive(Debug, Clone, Default)]
pub struct Settings {
    /// How things are named.
    pub naming: Naming,
    /// The schema of each table and sequence that names none.
    pub schema: Option<String>,
    /// The catalog of each that names none.
    pub catalog: Option<String>,
    /// Whether every hierarchy leaves out the rows whose discriminator it does not know.
    pub force_discriminators: bool,
    /// Whether all text is in the national character set.
    pub nationalized: bool,
    /// Whether an optional embeddable that is all null is loaded as an empty value, if it can be.
    pub empty_embeddables: bool,
    /// Whether an entity with no version compares the columns that it changes, unless it says.
    pub check_dirty_columns: bool,
    /// The optimizer of each counter that names none.
    pub optimizer: Option<Optimizer>,
    /// The database. Until it is known, a model is good only for finding the faults that do not
    /// depend on it.
    pub dialect: Option<Dialect>,
}

impl Settings {
    pub(crate) fn can(&self, capability: fn(Capabilities) -> bool) -> bool {
        self.dialect.is_none_or(|dialect| capability(dialect.capabilities()))
    }
}
