//! The choices that shape every audit table.

/// How history is stored. A name that is not set is that of Envers.
#[derive(Debug, Clone, Default)]
#[expect(missing_docs, reason = "each is named after the method that sets it")]
pub struct AuditSettings {
    pub validity: bool,
    pub end_times: bool,
    pub id_reuse: bool,
    pub data_at_delete: bool,
    pub versions: bool,
    pub change_flags: bool,
    pub type_tracking: bool,
    pub cascade_delete: bool,
    /// Whether a change on the side that stores an association leaves the other with no revision.
    pub ignores_inverse_changes: bool,
    pub sequence: Option<String>,
    /// Whether Dormouse's own revision entity counts by Envers' sequence, if none is named.
    pub usual_sequence: bool,
    pub schema: Option<String>,
    pub catalog: Option<String>,
    pub table_prefix: Option<String>,
    pub table_suffix: Option<String>,
    pub flag_suffix: Option<String>,
    pub revision_column: Option<String>,
    pub kind_column: Option<String>,
    pub end_column: Option<String>,
    pub end_time_column: Option<String>,
    pub ordinal_column: Option<String>,
}
