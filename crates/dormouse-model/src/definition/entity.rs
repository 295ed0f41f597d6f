//! An entity, as declared.

use super::{
    AuditedDef, CacheDef, CheckDef, DeclarationDef, FieldDef, FilterDef, FilteringDef, KeyDef,
    RevisionDef, SoftDeleteDef, StatementDef,
};
use crate::{OptimisticLock, Tag};

#[derive(Debug, Clone, Default)]
pub struct EntityDef {
    pub name: String,
    /// Its stored fields, in declared order.
    pub fields: Vec<FieldDef>,
    pub table: Option<String>,
    pub renamed_from: Option<String>,
    pub secondary_table: Vec<SecondaryTableDef>,
    pub subselect: Option<String>,
    pub synchronize: Vec<String>,
    pub restriction: Option<String>,
    pub filter_def: Vec<FilterDef>,
    pub filter: Vec<FilteringDef>,
    pub soft_delete: Option<SoftDeleteDef>,
    pub audited: Option<AuditedDef>,
    pub revision: Option<RevisionDef>,
    pub immutable: bool,
    pub dynamic_insert: bool,
    pub update_all: bool,
    pub select_before_update: bool,
    pub optimistic_lock: Option<OptimisticLock>,
    pub inheritance: Option<Inheritance>,
    pub discriminator: Option<DiscriminatorDef>,
    pub discriminator_value: Option<Tag>,
    pub schema: Option<String>,
    pub catalog: Option<String>,
    pub unique: Vec<KeyDef>,
    pub index: Vec<KeyDef>,
    pub check: Vec<CheckDef>,
    pub comment: Option<String>,
    pub batch_size: Option<u32>,
    pub cache: Option<CacheDef>,
    pub graph: Vec<GraphDef>,
    pub query: Vec<QueryDef>,
    pub sql_insert: Vec<StatementDef>,
    pub sql_update: Vec<StatementDef>,
    pub sql_delete: Vec<StatementDef>,
    pub sql_load: Option<LoaderDef>,
    pub field_group: Vec<FieldGroupDef>,
    pub explicit_only: bool,
    pub sorted_parameters: bool,
    /// What is said of its tables by their names.
    pub declarations: Vec<DeclarationDef>,
}

impl EntityDef {
    /// An entity with no options.
    pub fn new(name: impl Into<String>, fields: Vec<FieldDef>) -> Self {
        Self { name: name.into(), fields, ..Self::default() }
    }
}

#[derive(Debug, Clone, Default)]
pub struct SecondaryTableDef {
    pub name: Option<String>,
    pub key: Vec<String>,
    pub optional: bool,
    pub inverse: bool,
}

/// Where a hierarchy keeps the fields of its subtypes.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Inheritance {
    /// In the root's table.
    #[default]
    SingleTable,
    /// In a table for each subtype, keyed by the id.
    Joined,
    /// In a table for each concrete type, which repeats the inherited columns.
    TablePerType,
}

#[derive(Debug, Clone, Default)]
pub struct DiscriminatorDef {
    pub column: Option<String>,
    pub formula: Option<String>,
    pub length: Option<u32>,
    pub insertable: Option<bool>,
    pub force: bool,
}

#[derive(Debug, Clone, Default)]
pub struct GraphDef {
    pub name: String,
    pub paths: Vec<String>,
}

/// A query that is run by its name. It has one of `hql` and `sql`.
#[derive(Debug, Clone, Default)]
pub struct QueryDef {
    pub name: String,
    pub hql: Option<String>,
    pub sql: Option<String>,
    pub read_only: bool,
    /// In seconds.
    pub timeout: Option<u32>,
    pub fetch_size: Option<u32>,
    pub comment: Option<String>,
}

#[derive(Debug, Clone, Default)]
pub struct FieldGroupDef {
    pub name: String,
    pub fields: Vec<String>,
    pub unique: bool,
    pub insertable: Option<bool>,
    pub updatable: Option<bool>,
}

#[derive(Debug, Clone, Default)]
pub struct LoaderDef {
    pub sql: String,
    pub fetch: Vec<JoinedDef>,
}

/// A link whose targets are in the rows of a loader.
#[derive(Debug, Clone, Default)]
pub struct JoinedDef {
    pub field: String,
    pub alias: String,
}
