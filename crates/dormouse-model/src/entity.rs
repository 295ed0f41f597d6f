//! Entities.

use std::sync::Arc;

use crate::definition::CacheDef;
use crate::{
    AttributeId, ColumnId, Filtering, Generator, Hierarchy, Loader, OptimisticLock, TableId,
    Versioning,
};

/// A type of thing that has rows of its own.
///
/// The rows of a collection's own table are described as an entity too, with no id, so that one
/// piece of code reads, writes and joins both.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Entity {
    /// Its name in queries and messages.
    pub name: String,
    /// The collection whose rows it describes, if it is not a true entity.
    pub row_of: Option<AttributeId>,
    /// Its top-level attributes, in declared order.
    pub fields: Vec<AttributeId>,
    /// Attributes that no field holds, such as a key that only its owner's collection knows of.
    pub shadows: Vec<AttributeId>,
    /// The tables that may hold a row of it, each keyed by its id. The first is the main one.
    pub tables: Vec<TableId>,
    /// What identifies an instance: its id, then whatever else is looked up or referred to.
    pub candidates: Vec<Candidate>,
    /// Which of those is its natural id.
    pub natural_id: Option<CandidateId>,
    /// What makes its id, or a part of it, unless the application or its links do.
    pub generator: Option<Generator>,
    /// What makes those of its other attributes that are generated.
    pub generated: Vec<Generator>,
    /// Its version, and the main table's column for it.
    pub version: Option<(AttributeId, ColumnId)>,
    /// Where the values of that come from.
    pub versioning: Versioning,
    /// What says whose each instance is, and the main table's column for it. With none, all the
    /// tenants of one schema share its rows.
    pub tenant: Option<(AttributeId, ColumnId)>,
    /// What its updates and deletes compare with its rows.
    pub optimistic_lock: OptimisticLock,
    /// Whether its row is read when it is reattached as changed.
    pub select_before_update: bool,
    /// Its associations at any depth, shadows and those of its collections' elements included.
    pub links: Vec<AttributeId>,
    /// Its collections of values, at any depth.
    pub elements: Vec<AttributeId>,
    /// Its subtypes.
    pub hierarchy: Option<Hierarchy>,
    /// A SQL condition that its rows meet.
    pub restriction: Option<Arc<str>>,
    /// The further conditions that a session can turn on.
    pub filters: Vec<Filtering>,
    /// The links to it from the rows of collections that keep their deleted rows.
    pub marked_links: Vec<AttributeId>,
    /// Whether an insert leaves out null columns.
    pub dynamic_insert: bool,
    /// Whether an update writes unchanged columns too.
    pub update_all: bool,
    /// Whether a custom statement takes its columns in the order of their attributes' names.
    pub sorted_parameters: bool,
    /// How it is cached, if its mapping says.
    pub cache: Option<CacheDef>,
    /// The query that loads it by its id, in place of the generated one.
    pub loader: Option<Loader>,
    /// The groups that a query finds it in: the name of each of its bases, and that attribute.
    pub groups: Vec<(&'static str, AttributeId)>,
    /// Its named graphs, each with its dotted paths.
    pub graphs: Vec<(String, Vec<String>)>,
}

/// Attributes whose values no two instances share.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Candidate {
    /// The attributes.
    pub attributes: Vec<AttributeId>,
    /// Their columns.
    pub columns: Vec<ColumnId>,
}

/// A position in [`Entity::candidates`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CandidateId(pub(crate) u16);

impl CandidateId {
    /// An entity's id.
    pub const ID: Self = Self(0);
}

impl Entity {
    /// The table that has a row for each instance.
    pub fn main_table(&self) -> TableId {
        self.tables[0]
    }

    /// The attributes that make up its id.
    #[inline]
    pub fn id(&self) -> &[AttributeId] {
        &self.candidate(CandidateId::ID).attributes
    }

    /// The main table's columns for its id.
    #[inline]
    pub fn key(&self) -> &[ColumnId] {
        &self.candidate(CandidateId::ID).columns
    }

    /// The column of its version, if its writes check that.
    #[inline]
    pub fn checked_version(&self) -> Option<ColumnId> {
        self.version
            .filter(|_| self.optimistic_lock == OptimisticLock::Version)
            .map(|(_, column)| column)
    }

    /// The part of its id that is generated.
    #[inline]
    pub fn generated_id(&self) -> Option<AttributeId> {
        self.generator.as_ref().map(|generator| generator.attribute)
    }

    /// One of its candidate keys.
    #[inline]
    pub fn candidate(&self, id: CandidateId) -> &Candidate {
        &self.candidates[usize::from(id.0)]
    }

    /// Its candidate keys other than its id.
    pub fn alternates(&self) -> impl Iterator<Item = CandidateId> + use<> {
        (1..self.candidates.len() as u16).map(CandidateId)
    }
}
