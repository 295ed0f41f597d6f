//! What a builder says of how sessions behave.

use std::any::{Any, TypeId};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;

use crate::{Entity, FlushMode};

pub(super) type IsNew = dyn Fn(&dyn Any) -> Option<bool> + Send + Sync;
pub(super) type Judge = dyn Fn(&Copies<'_>) -> CopyPolicy + Send + Sync;

#[derive(Clone)]
pub(crate) struct Policies {
    /// The most owners that one navigation loads a link for, unless its mapping says.
    pub(crate) batch_size: usize,
    /// The most rows in a batch of a flush.
    pub(crate) write_batch_size: usize,
    pub(crate) flush_mode: FlushMode,
    pub(crate) query_timeout: Option<Duration>,
    /// The most rows that a cursor takes in at once, unless its query says.
    pub(crate) fetch_size: u32,
    /// Whether a statement says in a comment what it is for.
    pub(crate) comments: bool,
    pub(crate) checks_nullability: bool,
    pub(super) validates: bool,
    pub(crate) keeps_connections: bool,
    pub(crate) resets_deleted_ids: bool,
    pub(super) retries: u32,
    pub(super) is_new: HashMap<TypeId, Arc<IsNew>>,
    pub(super) copies: Option<Arc<Judge>>,
}

impl Default for Policies {
    fn default() -> Self {
        Self {
            batch_size: 1000,
            write_batch_size: usize::MAX,
            flush_mode: FlushMode::Auto,
            query_timeout: None,
            fetch_size: 1000,
            comments: false,
            checks_nullability: false,
            validates: true,
            keeps_connections: false,
            resets_deleted_ids: false,
            retries: 10,
            is_new: HashMap::default(),
            copies: None,
        }
    }
}

impl Policies {
    /// Whether `value` has never been stored, if the application can tell.
    pub(crate) fn is_new(&self, value: &dyn Any) -> Option<bool> {
        self.is_new.get(&value.type_id())?(value)
    }

    /// Whether a merge may go on, and let the later of `copies` win.
    pub(crate) fn allows(&self, copies: &Copies<'_>) -> bool {
        let policy = self.copies.as_ref().map_or(CopyPolicy::Refuse, |judge| judge(copies));
        if policy == CopyPolicy::Log {
            tracing::warn!(target: "dormouse", "merging {copies}");
        }
        policy != CopyPolicy::Refuse
    }
}

/// What a merge does with two copies of one entity that differ.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CopyPolicy {
    /// It fails.
    #[default]
    Refuse,
    /// The later one wins. A tree is read level by level.
    Allow,
    /// The same, with a warning to `tracing` that gives their type and id.
    Log,
}

/// Two copies of one entity in a merged tree, which differ. It displays their type and id.
pub struct Copies<'a> {
    pub(crate) name: String,
    pub(crate) field: &'a str,
    pub(crate) values: [&'a dyn Any; 2],
}

impl<'a> Copies<'a> {
    /// The earlier and the later one, if they are `T`s.
    pub fn values<T: Entity>(&self) -> Option<(&'a T, &'a T)> {
        self.values[0].downcast_ref().zip(self.values[1].downcast_ref())
    }

    /// The first field in which they differ, such as `User.name`.
    pub fn field(&self) -> &'a str {
        self.field
    }
}

impl fmt::Display for Copies<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "two copies of {} that differ in `{}`", self.name, self.field)
    }
}

impl fmt::Debug for Copies<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Copies").field(&self.name).finish_non_exhaustive()
    }
}
