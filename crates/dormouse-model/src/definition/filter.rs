//! Filters and soft deletion, as declared.

use super::Shape;
use crate::Marking;

/// A filter that sessions can enable.
#[derive(Debug, Clone, Default)]
pub struct FilterDef {
    pub name: String,
    pub condition: Option<String>,
    pub parameter: Vec<FilterParameterDef>,
}

#[derive(Debug, Clone, Default)]
pub struct FilterParameterDef {
    pub name: String,
    /// With none, it takes a value of any type.
    pub ty: Option<Shape>,
}

/// A filter, at one of the places where it applies.
#[derive(Debug, Clone, Default)]
pub struct FilteringDef {
    pub name: String,
    pub condition: Option<String>,
    pub alias: Vec<TableAliasDef>,
}

#[derive(Debug, Clone, Default)]
pub struct TableAliasDef {
    pub name: String,
    pub table: String,
}

#[derive(Debug, Clone, Default)]
pub struct SoftDeleteDef {
    pub by: Option<Marking>,
    pub column: Option<String>,
}
