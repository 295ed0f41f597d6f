//! History: the tables that keep each state of the audited entities, in the layout of Envers.

mod settings;

use std::collections::HashSet;

pub use self::settings::AuditSettings;
use crate::{AttributeId, CandidateId, ColumnId, EntityId, Model, TableId};

/// What is audited, and where.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Audit {
    /// The choices that it was made with.
    pub settings: AuditSettings,
    /// The entity that has a row for each revision.
    pub revisions: Revisions,
    /// The audit tables.
    pub tables: Vec<AuditTable>,
    /// The table of the types that each revision changed, if those are tracked.
    pub changed_types: Option<ChangedTypes>,
    /// What that table calls each concrete type that is audited.
    pub names: Vec<StoredName>,
    pub(crate) attributes: HashSet<AttributeId>,
    pub(crate) live_links: HashSet<AttributeId>,
}

/// The entity that has a row for each revision.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Revisions {
    /// The entity.
    pub entity: EntityId,
    /// Its id.
    pub number: AttributeId,
    /// Its time: milliseconds since 1970 if it is an integer, and else an instant or a time in UTC.
    pub time: AttributeId,
}

/// A table with a row for each type that a revision changed.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct ChangedTypes {
    /// The table.
    pub table: TableId,
    /// The revision's number.
    pub revision: ColumnId,
    /// The type's [stored name](StoredName).
    pub name: ColumnId,
}

/// What history calls a concrete type.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct StoredName {
    /// The entity.
    pub entity: EntityId,
    /// Its subtype, unless this is the bare root.
    pub variant: Option<AttributeId>,
    /// What is written.
    pub name: String,
    /// What older revisions may have.
    pub former: Vec<String>,
}

/// The history of the rows of one table. Each [`ColumnId`] here is its own, unless it says.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AuditTable {
    /// The table.
    pub table: TableId,
    /// The table whose rows it copies. That is a union only for a collection on a join column.
    pub live: TableId,
    /// The entity that has `live`.
    pub entity: EntityId,
    /// The collection that it is the history of, if it is not an entity's.
    pub collection: Option<AttributeId>,
    /// Whether that collection has no table of its own, so that `live` is that of its members.
    pub is_of_join_column: bool,
    /// The columns that it copies, each under its live name.
    pub columns: Vec<AuditColumn>,
    /// Those that say what a row is a state of, so that a later row with the same values ends it.
    /// They may be null only where there is an `ordinal`.
    pub key: Vec<ColumnId>,
    /// The revision that wrote the row.
    pub revision: ColumnId,
    /// Whether that inserted (0), updated (1) or deleted (2). The table of a joined subtype and a
    /// secondary table have none: their rows go with the main row of the same key and revision.
    pub kind: Option<ColumnId>,
    /// Under the validity strategy, the revision that ended the row. It goes with `kind`.
    pub end: Option<ColumnId>,
    /// The time of that revision, if it is kept.
    pub end_time: Option<ColumnId>,
    /// What tells apart the rows that one revision writes for a set whose elements are no key.
    pub ordinal: Option<ColumnId>,
    /// Its change flags.
    pub flags: Vec<ChangeFlag>,
    /// The entities that get a revision when its rows come to name them, or cease to.
    pub holders: Vec<Holder>,
}

/// A column that history keeps.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct AuditColumn {
    /// The copy.
    pub own: ColumnId,
    /// The live column.
    pub live: ColumnId,
    /// Whether the row of a deletion always has its value.
    pub outlasts_deletion: bool,
}

/// A column that says whether a revision changed a field.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ChangeFlag {
    /// The field.
    pub attribute: AttributeId,
    /// The column, which fields of one name in different subtypes share.
    pub column: ColumnId,
}

/// A collection that the rows of an [`AuditTable`] are the members or elements of.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Holder {
    /// The collection, or the other end of a one-to-one.
    pub collection: AttributeId,
    /// Which key of its owner the rows have.
    pub candidate: CandidateId,
    /// The columns that have that key.
    pub columns: Vec<ColumnId>,
    /// Those that have a member's position, or its key in a map.
    pub place: Vec<ColumnId>,
}

impl Model {
    /// What is audited, if anything is.
    #[inline]
    pub fn audit(&self) -> Option<&Audit> {
        self.audit.as_deref()
    }
}

impl Audit {
    /// The audit table of `live`. A union has none, as each of its parts has one.
    pub fn table_of(&self, live: TableId) -> Option<&AuditTable> {
        self.tables.iter().find(|it| it.live == live && !it.is_of_join_column)
    }

    /// The audit table of `collection`, unless the history of its members has it.
    pub fn table_of_collection(&self, collection: AttributeId) -> Option<&AuditTable> {
        self.tables.iter().find(|it| it.collection == Some(collection))
    }

    /// Whether `entity` has a history.
    pub fn has_entity(&self, entity: EntityId) -> bool {
        self.tables.iter().any(|it| it.entity == entity && !it.is_of_join_column)
    }

    /// Whether history has `attribute`, or for a group some part of it.
    pub fn has(&self, attribute: AttributeId) -> bool {
        self.attributes.contains(&attribute)
    }

    /// Whether `link` leads from history to live rows.
    pub fn leads_to_live(&self, link: AttributeId) -> bool {
        self.live_links.contains(&link)
    }
}

impl AuditTable {
    /// Its copy of the column `live`.
    pub fn copy_of(&self, live: ColumnId) -> Option<ColumnId> {
        self.columns.iter().find(|it| it.live == live).map(|it| it.own)
    }

    /// The live column that `own` copies.
    pub fn source_of(&self, own: ColumnId) -> Option<ColumnId> {
        self.columns.iter().find(|it| it.own == own).map(|it| it.live)
    }

    /// Whether it has the main rows of an entity.
    pub fn is_main(&self) -> bool {
        self.collection.is_none() && self.kind.is_some()
    }
}
