//! Entities.

use crate::{AttributeId, ColumnId, TableId};

/// A type of thing that has an identity and rows of its own.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Entity {
    /// Its name in queries and messages.
    pub name: String,
    /// Its top-level attributes, in declared order.
    pub fields: Vec<AttributeId>,
    /// The tables that hold a row of it, each keyed by its id. The first is the main one.
    pub tables: Vec<TableId>,
    /// The top-level attributes that make up its id.
    pub id: Vec<AttributeId>,
    /// The main table's columns for the id.
    pub key: Vec<ColumnId>,
    /// Where its id comes from.
    pub generator: Generator,
    /// Its version, and the main table's column for it.
    pub version: Option<(AttributeId, ColumnId)>,
    /// Its associations, at any depth of embedding.
    pub links: Vec<AttributeId>,
}

impl Entity {
    /// The table that has a row for each instance, and that foreign keys refer to.
    pub fn main_table(&self) -> TableId {
        self.tables[0]
    }
}

/// Where an id comes from.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Generator {
    /// The application sets it.
    Assigned,
    /// The database counts it out on insert.
    Identity,
}
