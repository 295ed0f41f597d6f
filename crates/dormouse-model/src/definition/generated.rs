//! How a field's value is made, as declared.

use crate::Optimizer;

#[derive(Debug, Clone, Default)]
pub struct GeneratedDef {
    pub by: Option<Strategy>,
    pub sql: Option<String>,
    pub using: Option<String>,
    pub always: bool,
    pub parameter: Vec<ParameterDef>,
    pub key: Vec<String>,
    pub name: Option<String>,
    pub schema: Option<String>,
    pub catalog: Option<String>,
    pub start: Option<i64>,
    pub block: Option<u32>,
    pub optimizer: Option<Optimizer>,
    /// Whether it is named as one of Hibernate's newer generators, whatever the settings prefer.
    pub is_enhanced: bool,
    pub force_table: bool,
    pub value_column: Option<String>,
    pub segment_column: Option<String>,
    pub segment: Option<String>,
    pub stores_last: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    Identity,
    Sequence,
    Table,
    Increment,
    UuidV7,
    UuidV4,
    UuidV1,
    UuidHex,
    Guid,
    Select,
    SequenceIdentity,
    Auto,
    Native,
    Database,
    Clock,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ParameterDef {
    pub name: String,
    pub value: String,
}
