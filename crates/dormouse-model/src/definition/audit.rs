//! Auditing, as declared.

/// What an entity, a subtype or a field says of its history.
#[derive(Debug, Clone, Default)]
pub struct AuditedDef {
    pub enabled: Option<bool>,
    pub table: Option<String>,
    pub schema: Option<String>,
    pub catalog: Option<String>,
    pub secondary_table: Vec<SecondaryAuditDef>,
    pub name: Option<String>,
    pub former_names: Vec<String>,
    pub change_flags: Option<bool>,
    pub flag_column: Option<String>,
    pub live_target: bool,
    pub mapped_by: Option<String>,
}

impl AuditedDef {
    pub fn is_on(&self) -> bool {
        self.enabled != Some(false)
    }
}

/// The audit table of the secondary table `name`.
#[derive(Debug, Clone, Default)]
pub struct SecondaryAuditDef {
    pub name: String,
    pub table: String,
}

/// Marks the entity that has a row for each revision.
#[derive(Debug, Clone, Default)]
pub struct RevisionDef {
    pub time: Option<String>,
    /// Whether it is Dormouse's own, which the settings name and number.
    pub is_default: bool,
}
