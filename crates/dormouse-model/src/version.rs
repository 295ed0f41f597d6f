//! How a write tells that its row has changed since it was read.

use crate::recoding::Convert;

/// What the update or delete of an entity compares with its row.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum OptimisticLock {
    /// Nothing.
    #[default]
    None,
    /// Its version.
    Version,
    /// Every column.
    All,
    /// The columns that it changes.
    Dirty,
}

/// Where the values of a version come from, unless the database generates them.
#[derive(Debug, Clone, Copy, Default)]
pub enum Versioning {
    /// They are counted from 0.
    #[default]
    Counter,
    /// They are the time.
    Clock(Clock),
    /// Its type makes them: the first from null, and each other from the one before.
    Custom(Convert),
}

/// Whose time a version is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    /// The database's.
    Database,
    /// The application's.
    Application,
}
