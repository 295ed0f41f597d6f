//! What can be done to a schema, and what it is done from.

/// What to do to the schema: [at start-up](crate::Builder::schema_action), or
/// [later](crate::schema::Schema::run).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Action {
    /// Nothing.
    #[default]
    None,
    /// Creates it, and drops nothing. This is JPA's `create`, and Hibernate's `create-only`.
    Create,
    /// Drops it, with its rows.
    Drop,
    /// Drops it and then creates it. This is JPA's `drop-and-create`, and Hibernate's `create`.
    DropAndCreate,
    /// The same, and at start-up it has [`close`](crate::Database::close) drop it again.
    CreateDrop,
    /// Fails unless the database suits the mapping.
    Validate,
    /// Adds what the database lacks.
    Update,
}

impl Action {
    pub(crate) fn drops(self) -> bool {
        matches!(self, Self::Drop | Self::DropAndCreate | Self::CreateDrop)
    }

    pub(crate) fn creates(self) -> bool {
        matches!(self, Self::Create | Self::DropAndCreate | Self::CreateDrop)
    }
}

/// Where the statements that create or drop a schema come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Source {
    /// The mapping. This is the default if no script is named.
    Mapping,
    /// The script. This is the default if one is named.
    Script,
    /// The mapping, and then the script.
    MappingThenScript,
    /// The script, and then the mapping.
    ScriptThenMapping,
}
