//! Which operations follow an association.

use std::ops::BitOr;

/// A set of operations that pass from an entity to those it links to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Cascade(u8);

impl Cascade {
    /// No operation.
    pub const NONE: Self = Self(0);
    /// New values are stored with their owner.
    pub const PERSIST: Self = Self(1);
    /// Detached values are merged with their owner.
    pub const MERGE: Self = Self(1 << 1);
    /// Targets are deleted with their owner.
    pub const REMOVE: Self = Self(1 << 2);
    /// Targets leave the session with their owner.
    pub const EVICT: Self = Self(1 << 3);
    /// Loaded targets are read again with their owner.
    pub const REFRESH: Self = Self(1 << 4);
    /// Detached values are reattached as unchanged with their owner.
    pub const LOCK: Self = Self(1 << 5);
    /// Values are stored or reattached as changed with their owner, and so new ones are persisted.
    pub const SAVE_OR_UPDATE: Self = Self(1 << 6 | Self::PERSIST.0);
    /// Values are replicated with their owner.
    pub const REPLICATE: Self = Self(1 << 7);
    /// Every operation.
    pub const ALL: Self = Self(u8::MAX);

    /// Whether every operation of `other` is in this set.
    pub const fn includes(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

impl BitOr for Cascade {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
