//! What a source of mappings says, before names are filled in and references are resolved.
//!
//! Each field here is named after the `#[orm(..)]` option that sets it, so the manual's page on
//! attributes says what it means. Those that only a mapping file sets are described here.

#![expect(missing_docs)]

mod audit;
mod cache;
mod constraints;
mod declaration;
mod entity;
mod field;
mod filter;
mod generated;
mod shape;
mod sql;

pub use audit::{AuditedDef, RevisionDef, SecondaryAuditDef};
pub use cache::{CacheDef, CacheStrategy};
pub use constraints::{ConstraintsDef, PatternDef, RangeDef};
pub use declaration::{ColumnDetails, DeclarationDef, Declared};
pub use dormouse_sql::tree::RowCheck;
pub use entity::{
    DiscriminatorDef, EntityDef, FieldGroupDef, GraphDef, Inheritance, JoinedDef, LoaderDef,
    QueryDef, SecondaryTableDef,
};
pub use field::{
    ColumnDef, FieldDef, JoinColumnDef, JoinTableDef, NaturalIdDef, NotFound, OnDelete,
    OrderColumnDef, Untyped, VersionDef,
};
pub use filter::{FilterDef, FilterParameterDef, FilteringDef, SoftDeleteDef, TableAliasDef};
pub use generated::{GeneratedDef, ParameterDef, Strategy};
pub use shape::{Container, EnumForm, Enumeration, Shape};
pub use sql::{CheckDef, KeyDef, StatementDef};

pub use crate::Marking;
