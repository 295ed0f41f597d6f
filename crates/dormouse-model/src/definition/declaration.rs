//! What a mapping file says of the schema by the names of tables and columns, and not by field.

use super::{CheckDef, KeyDef};

/// Something that is said of one table of an entity, of its subtypes or of its collections.
#[derive(Debug, Clone)]
pub struct DeclarationDef {
    pub table: String,
    pub what: Declared,
}

#[derive(Debug, Clone)]
pub enum Declared {
    /// Where the table is, if not where its entity's main one is.
    Namespace {
        schema: Option<String>,
        catalog: Option<String>,
    },
    Comment(String),
    Check(CheckDef),
    Unique(KeyDef),
    Index(KeyDef),
    Column(ColumnDetails),
    /// Of the first foreign key that has these columns: its name, whether the schema has it, and
    /// whether the database deletes the row with the one that it refers to.
    ForeignKey {
        key: KeyDef,
        constrained: bool,
        cascades: bool,
    },
}

/// How a column is declared. What is not given stays as its field has it.
#[derive(Debug, Clone, Default)]
pub struct ColumnDetails {
    pub name: String,
    pub sql_type: Option<String>,
    pub default: Option<String>,
    pub comment: Option<String>,
    /// Its length, if it holds text.
    pub length: Option<u32>,
    pub required: bool,
}
