//! What a session sees, as far as that shapes its SQL, and the values that go with it.

use dormouse_model::{FilterId, Recoding};
use dormouse_sql::Type;

/// Which rows count for a statement. It holds no values, so that plans can be kept by it.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Scope {
    /// The filters that are enabled, in the order of their ids.
    pub filters: Vec<Enabled>,
    /// Whether entities that are marked as deleted count.
    pub shows_deleted: bool,
    /// Whether a bulk delete takes away the rows that it would otherwise mark.
    pub purges: bool,
    /// Whether the rows of every tenant count, and not only those of [one](Ambient::Tenant).
    pub all_tenants: bool,
    /// Whether audited entities are as they were at [a revision](Ambient::Revision).
    pub is_past: bool,
}

impl Scope {
    /// The scope of a session that has asked for nothing.
    pub fn usual() -> &'static Self {
        static USUAL: Scope = Scope {
            filters: Vec::new(),
            shows_deleted: false,
            purges: false,
            all_tenants: false,
            is_past: false,
        };
        &USUAL
    }

    /// Whether it is [that](Self::usual) one.
    #[inline]
    pub fn is_usual(&self) -> bool {
        self == Self::usual()
    }
}

/// A filter that is enabled.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Enabled {
    /// Which one.
    pub filter: FilterId,
    /// For each of its parameters, the type of its values and how many there are.
    pub arguments: Vec<(Type, usize)>,
}

/// Values that a statement takes from its session.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ambient {
    /// Those of the parameter of a filter at this position.
    Argument(FilterId, usize),
    /// Its tenant.
    Tenant,
    /// The number of the revision that it sees.
    Revision,
}

/// A statement's need of some [`Ambient`] values.
///
/// The values of all its needs, end to end, are its
/// [ambient parameters](dormouse_sql::tree::Param::ambient).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Need {
    /// Which values.
    pub ambient: Ambient,
    /// How many there are.
    pub count: usize,
    /// What converts each for the database.
    pub recoding: Option<Recoding>,
}
