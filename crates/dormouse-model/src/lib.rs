//! The mapping: entities and their attributes, and the tables and keys that store them.
//!
//! A source of mappings, such as the derive, gives [`definition`]s. [`Model::build`] checks them,
//! fills in names and resolves references. The rest of Dormouse reads only the resulting model.
//!
//! This crate is internal to Dormouse and has no stable API: depend on `dormouse`.

mod aliases;
mod attribute;
mod audit;
mod build;
mod cascade;
mod choice;
mod collection;
mod constraints;
pub mod definition;
mod entity;
mod fetching;
mod filter;
mod generator;
mod id;
mod marker;
mod model;
mod naming;
mod recoding;
mod settings;
mod stack;
mod statement;
mod table;
mod types;
mod version;

pub use aliases::Aliased;
pub use attribute::{Attribute, AttributeKind, LazyGroup, Link, Rules, ToMany, ToOne};
pub use audit::{
    Audit, AuditColumn, AuditSettings, AuditTable, ChangeFlag, ChangedTypes, Holder, Revisions,
    StoredName,
};
pub use build::ModelError;
pub use cascade::Cascade;
pub use choice::{Choice, Hierarchy, Kind, Tag, Variant};
pub use collection::{Listing, Rows, RowsKind, Storage};
pub use constraints::{Constraints, Range};
pub use entity::{Candidate, CandidateId, Entity};
pub use fetching::{Comparator, FetchMode, Fetching, Loader};
pub use filter::{Filter, FilterParameter, Filtering};
pub use generator::{Counter, CounterRow, Generator, Optimizer, Source, UuidKind};
pub use id::{AttributeId, ColumnId, EntityId, FilterId, TableId};
pub use marker::{Marker, Marking};
pub use model::Model;
pub use naming::{ImplicitNaming, NameKind, Naming};
pub use recoding::{Conversion, Convert, FieldConverter, Recoding};
pub use settings::Settings;
pub use stack::with_deep_stack;
pub use statement::{Custom, Parameters, Verb};
pub use table::{
    Column, ColumnSource, Declaration, ForeignKey, Index, Presence, Size, Table, TableSource,
    UniqueKey,
};
pub use types::{AmbiguousName, Typed};
pub use version::{Clock, OptimisticLock, Versioning};
