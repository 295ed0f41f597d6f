//! What a model depends on besides its definitions.

use dormouse_sql::{Capabilities, Dialect, NativeSql};

use crate::{AuditSettings, NameKind, Naming, Optimizer};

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
    /// Whether a generator that leaves it open counts as those before Hibernate 5 did.
    pub legacy_generators: bool,
    /// Whether every name counts as quoted, and so keeps its case under Hibernate's conventions.
    pub quotes_all: bool,
    /// Whether `required` and `range` leave the schema as it would be without them.
    pub unconstrained_ddl: bool,
    /// How history is stored.
    pub audit: AuditSettings,
    /// The database. Until it is known, a model is good only for finding the faults that do not
    /// depend on it.
    pub dialect: Option<Dialect>,
}

impl Settings {
    /// `sql`, with the default catalog and schema for its `{h-..}`, spelt as they are for a table.
    pub fn qualify(&self, sql: NativeSql) -> NativeSql {
        let spell = |kind, name: &Option<String>| {
            name.as_deref().map(|name| self.folded(&self.naming.physical(kind, name)))
        };
        sql.with_defaults(
            spell(NameKind::Catalog, &self.catalog).as_deref(),
            spell(NameKind::Schema, &self.schema).as_deref(),
        )
    }

    /// `name` as the database has it. Hibernate leaves the case of an unquoted one to the database.
    pub(crate) fn folded(&self, name: &str) -> String {
        match self.naming.unquoted(name) {
            None if self.naming.hibernate
                && !self.quotes_all
                && self.can(|can| can.folds_names) =>
            {
                name.to_ascii_lowercase()
            }
            unquoted => unquoted.unwrap_or(name).to_owned(),
        }
    }

    pub(crate) fn can(&self, capability: fn(Capabilities) -> bool) -> bool {
        self.dialect.is_none_or(|dialect| capability(dialect.capabilities()))
    }
}
