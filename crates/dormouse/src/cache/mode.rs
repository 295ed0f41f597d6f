//! How a session uses the cache.

use std::mem;

use crate::{Entity, IntoId, Ref, Result, Session};

/// What reads do with the second-level cache. Writes invalidate it in every mode.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Mode {
    /// They look in it, and store what they miss.
    #[default]
    Normal,
    /// They look in it, and store nothing.
    Get,
    /// They go to the database, and store what they read.
    Put,
    /// The same, and they overwrite entries even where puts are minimal.
    Refresh,
    /// They neither look nor store.
    Ignore,
}

/// How a session uses the cache.
#[derive(Clone, Copy, Default)]
pub(crate) struct Keeping {
    pub(super) mode: Mode,
    /// Whether it neither gives nor takes, whatever a query asks.
    pub(crate) is_barred: bool,
}

impl Session {
    /// What its reads do with the second-level cache.
    pub fn cache_mode(&self) -> Mode {
        self.channel.keeping.mode
    }

    /// Sets what its reads do with the second-level cache, unless a query says otherwise.
    pub fn set_cache_mode(&mut self, mode: Mode) {
        self.channel.keeping.mode = mode;
    }

    /// Like [`find`](Self::find), in a cache mode of its own.
    pub async fn find_with_cache_mode<T: Entity>(
        &mut self,
        id: impl IntoId<T::Id>,
        mode: Mode,
    ) -> Result<Option<Ref<T>>> {
        let usual = mem::replace(&mut self.channel.keeping.mode, mode);
        let restoring = Restoring(self, usual);
        restoring.0.find(id).await
    }
}

/// Gives a session its mode back, even if its work is cancelled.
struct Restoring<'a>(&'a mut Session, Mode);

impl Drop for Restoring<'_> {
    fn drop(&mut self) {
        self.0.set_cache_mode(self.1);
    }
}
