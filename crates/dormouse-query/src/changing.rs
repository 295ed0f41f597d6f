//! What the translator gives for a bulk statement.

use dormouse_model::{AttributeId, Convert, EntityId, Recoding, TableId};
use dormouse_sql::{Type, tree};

use crate::{Expected, Footprint, Need};

/// A bulk statement as SQL, in up to two ways that mean the same.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ChangeTranslation {
    /// The entity that it changes.
    pub entity: EntityId,
    /// The one statement that does it, if there is one and the database can run that.
    pub plain: Option<tree::Change>,
    /// How to do it otherwise.
    pub staged: Staged,
    /// The tables that it reads or writes, and those whose rows may make a foreign key fail it.
    pub tables: Vec<TableId>,
    /// What it reads. That includes what it changes, unless it only inserts.
    pub footprint: Footprint,
    /// The arguments that follow the statement's own.
    pub supplied: Vec<Supplied>,
    /// What those of its own arguments that face something must be.
    pub expected: Vec<Expected>,
    /// The arguments of either sort that must be converted for their columns, by position.
    pub inputs: Vec<(usize, Recoding)>,
    /// What each of its statements takes from the session.
    pub needs: Vec<Need>,
}

/// An argument that is worked out for each run.
#[derive(Debug, Clone, Copy)]
pub enum Supplied {
    /// The time for the entity's version, which is of this type.
    VersionTime(Type),
    /// The microseconds between two times that its column holds.
    VersionTick,
    /// The first value of a custom version.
    FirstVersion(AttributeId, Convert),
    /// The application's time.
    Now(Type),
}

/// A change that first reads a row for each entity, with all that is to be written for it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Staged {
    /// Queries that only lock. They run first, so that what is read next is the latest.
    pub locks: Vec<tree::Select>,
    /// The queries whose values, end to end, are the rows.
    pub reads: Vec<tree::Select>,
    /// The type of each value of a row, as it is stored.
    pub types: Vec<Type>,
    /// How many values at its start are an id, if a row that repeats the last one's is dropped.
    pub key: usize,
    /// The value of each row that the database cannot work out, by its position.
    pub filled: Option<(usize, Filled)>,
    /// The position of a value that must be null in each row. Any other is the index of a link
    /// that the row would point at nothing.
    pub dangling: Option<usize>,
    /// What is written for the rows, in order.
    pub steps: Vec<Step>,
    /// A statement that runs for each row instead. The row's values follow the other arguments.
    pub upsert: Option<tree::Change>,
}

/// A value of a [`Staged`] row that is put in after it is read.
#[derive(Debug, Clone, Copy)]
pub enum Filled {
    /// The entity's next id.
    Id,
    /// The custom version after the one that was read.
    NextVersion(AttributeId, Convert),
}

/// One write for each [`Staged`] row that passes some tests.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Step {
    /// The write.
    pub write: tree::Write,
    /// The position in the row of each of its values. `None` is the id that the first step generated.
    pub values: Vec<Option<usize>>,
    /// The tests.
    pub tests: Vec<Test>,
}

/// A test of the values at some positions of a [`Staged`] row.
#[derive(Debug, Clone)]
pub enum Test {
    /// One of them is not null.
    AnyValue(Vec<usize>),
    /// All of them are null.
    NoValue(Vec<usize>),
}
