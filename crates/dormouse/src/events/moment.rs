//! When a listener is called.

use std::fmt;
use std::ops::{BitAnd, BitOr};

/// A point in a session's work.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Moment {
    /// The operation is about to be done.
    Before(Operation),
    /// It has been done, in a transaction that can still be rolled back.
    After(Operation),
    /// An insert, an update, a delete or an edit to a collection has been committed.
    Committed(Operation),
    /// A transaction is about to begin, or a guest is about to take part in one.
    Beginning,
    /// It has been flushed, and is about to commit.
    Committing,
    /// It is over, and [`Event::status`](super::Event::status) says how.
    Completed,
}

/// What a session is asked to do, or what it does to an entity's rows as a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// A lookup by id or natural id, whether or not it takes SQL.
    Find,
    /// A new value joins the session. `Before` is heard for each that a cascade or a merge brings
    /// too, and `After` for the one that `persist` was given.
    Persist,
    /// A detached value is taken in, by `merge` or in any other way.
    Merge,
    /// An entity is removed or purged. `Before` is heard for orphans and cascades too, and `After`
    /// for the one that the call was given.
    Remove,
    /// [`Session::refresh`](crate::Session::refresh).
    Refresh,
    /// [`Session::lock`](crate::Session::lock), or a lookup under a lock.
    Lock,
    /// [`Session::evict`](crate::Session::evict).
    Evict,
    /// Any flush, even one with nothing to write.
    Flush,
    /// A flush of pending changes that the session needs before it can do something else.
    AutoFlush,
    /// An entity is filled from its rows. What a listener sets `Before` this counts as what the
    /// rows hold. What it sets `After` is an edit.
    Load,
    /// An entity's rows are inserted.
    Insert,
    /// An entity is written whose columns, stored collections or version change.
    Update,
    /// An entity's rows are deleted, or marked as deleted.
    Delete,
    /// A flush writes a change to the members or elements of one collection.
    EditCollection,
}

impl Operation {
    fn is_write(self) -> bool {
        matches!(self, Self::Insert | Self::Update | Self::Delete | Self::EditCollection)
    }
}

impl Moment {
    /// Whether it comes too late for an error to change anything.
    pub(crate) fn is_final(self) -> bool {
        matches!(self, Self::Committed(_) | Self::Completed)
    }

    /// Whether there is such a moment.
    pub(super) fn occurs(self) -> bool {
        !matches!(self, Self::Committed(operation) if !operation.is_write())
    }
}

/// As it is written in code, such as `Before(Insert)`.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:?}")
    }
}

/// A set of moments.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Moments(u64);

impl Moments {
    pub(crate) fn contains(self, moment: Moment) -> bool {
        !(self & moment.into()).is_empty()
    }

    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub(super) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl From<Moment> for Moments {
    fn from(moment: Moment) -> Self {
        const EACH: u32 = Operation::EditCollection as u32 + 1;
        let place = match moment {
            Moment::Before(operation) => operation as u32,
            Moment::After(operation) => EACH + operation as u32,
            Moment::Committed(operation) => 2 * EACH + operation as u32,
            Moment::Beginning => 3 * EACH,
            Moment::Committing => 3 * EACH + 1,
            Moment::Completed => 3 * EACH + 2,
        };
        Self(1 << place)
    }
}

impl<M: Into<Self>> FromIterator<M> for Moments {
    fn from_iter<I: IntoIterator<Item = M>>(moments: I) -> Self {
        moments.into_iter().fold(Self::default(), |all, more| all | more.into())
    }
}

impl BitOr for Moments {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Moments {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
