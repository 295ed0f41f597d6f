//! Constraints and statements, as declared.

use super::RowCheck;

/// A unique constraint or an index. A field's has the field's columns.
#[derive(Debug, Clone, Default)]
pub struct KeyDef {
    pub columns: Vec<String>,
    pub name: Option<String>,
}

#[derive(Debug, Clone, Default)]
pub struct CheckDef {
    pub sql: String,
    pub name: Option<String>,
}

/// A statement that runs in place of a generated one.
#[derive(Debug, Clone, Default)]
pub struct StatementDef {
    pub sql: String,
    pub table: Option<String>,
    pub check: Option<RowCheck>,
    pub stale_code: Option<String>,
}
