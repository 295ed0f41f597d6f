//! The settings of how sessions behave.

use std::any::TypeId;
use std::sync::Arc;

use super::Builder;
use crate::{Copies, CopyPolicy, Entity, FlushMode};

impl Builder {
    /// When a session flushes by itself, unless [it is told](crate::Session::set_flush_mode).
    pub fn flush_mode(self, mode: FlushMode) -> Self {
        self.choose(move |it| it.policies.flush_mode = mode)
    }

    /// The most rows that a flush sends together. By default it is as many as are fastest.
    pub fn write_batch_size(self, rows: usize) -> Self {
        self.choose(move |it| it.policies.write_batch_size = rows)
    }

    /// Has a flush refuse a missing value, by its attribute, before it writes anything. Otherwise
    /// the database does. Only a [`Record`](crate::Record), or an `Option` that a mapping file makes
    /// required, can lack one: a required link is always checked.
    pub fn check_nullability(mut self) -> Self {
        self.policies.checks_nullability = true;
        self
    }

    /// Has each session keep the first connection that it takes, until it is dropped.
    pub fn keep_connections(mut self) -> Self {
        self.policies.keeps_connections = true;
        self
    }

    /// Gives `optimistic_lock = dirty` to each entity that has no version, no `optimistic_lock` and
    /// no update or delete of its own.
    pub fn check_dirty_columns(mut self) -> Self {
        self.settings.check_dirty_columns = true;
        self
    }

    /// Lets `is_new` say whether a detached `T` has never been stored. Where it gives `None`, the
    /// value's id and version decide.
    pub fn unsaved_when<T: Entity>(
        mut self,
        is_new: impl Fn(&T) -> Option<bool> + Send + Sync + 'static,
    ) -> Self {
        self.policies
            .is_new
            .insert(TypeId::of::<T>(), Arc::new(move |it| is_new(it.downcast_ref()?)));
        self
    }

    /// What a merge does when its tree holds two copies of one entity that differ. With different
    /// versions it always fails.
    pub fn differing_copies(self, policy: CopyPolicy) -> Self {
        self.on_differing_copies(move |_| policy)
    }

    /// Like [`differing_copies`](Self::differing_copies), but `judge` decides each case.
    pub fn on_differing_copies(
        mut self,
        judge: impl Fn(&Copies<'_>) -> CopyPolicy + Send + Sync + 'static,
    ) -> Self {
        self.policies.copies = Some(Arc::new(judge));
        self
    }

    /// Unsets the generated id of an entity once it is deleted, so that its value counts as new.
    pub fn reset_deleted_ids(mut self) -> Self {
        self.policies.resets_deleted_ids = true;
        self
    }

    /// The most siblings that following a link loads it for, unless its mapping says. The default
    /// is 1,000, and 1 loads it for the one entity alone.
    pub fn load_batch_size(self, owners: usize) -> Self {
        self.choose(move |it| it.policies.batch_size = owners)
    }

    /// How many links deep a lookup joins those with `fetch = join`. The default is 3. Deeper ones
    /// take further statements.
    pub fn max_fetch_depth(self, depth: u8) -> Self {
        self.choose(move |it| it.join_depth = depth)
    }

    /// How many times [`transaction`](crate::Database::transaction) reruns its block after a
    /// conflict. The default is 10.
    pub fn retries(mut self, retries: u32) -> Self {
        self.policies.retries = retries;
        self
    }
}
