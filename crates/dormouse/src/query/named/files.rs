//! The named queries of mapping files.

use dormouse_xml::{self as xml, Language, NamedQueryDef};

use super::{NamedQueries, named_query};
use crate::cache::{Mode, QUERIES};
use crate::query::Sql;
use crate::{FlushMode, Lock, LockMode};

impl NamedQueries {
    /// Adds one that a file declares.
    pub(crate) fn add_mapped(&mut self, definition: NamedQueryDef) {
        let is_cached = definition.is_cached();
        let NamedQueryDef { name, text, language, options: declared, place } = definition;
        self.make_way(&name, &place);
        if declared.cacheable && !is_cached {
            let why = "it does not declare its tables";
            tracing::warn!(target: "dormouse::cache", "the query `{name}` is not cached, as {why}");
        }
        let mut options = named_query(name);
        options.read_only = declared.read_only;
        let hints = &mut options.hints;
        (hints.timeout, hints.fetch_size) = (declared.timeout, declared.fetch_size);
        hints.comment = declared.comment.map(Into::into);
        let region = declared.cache_region.as_deref().unwrap_or(QUERIES);
        hints.region = is_cached.then(|| region.into());
        hints.cache_mode = declared.cache_mode.map(|mode| match mode {
            xml::CacheMode::Normal => Mode::Normal,
            xml::CacheMode::Get => Mode::Get,
            xml::CacheMode::Put => Mode::Put,
            xml::CacheMode::Refresh => Mode::Refresh,
            xml::CacheMode::Ignore => Mode::Ignore,
        });
        hints.flush_mode = declared.flush_mode.map(|mode| match mode {
            xml::FlushMode::Auto => FlushMode::Auto,
            xml::FlushMode::Never => FlushMode::Commit,
            xml::FlushMode::Always => FlushMode::Always,
        });
        let lock = declared.lock.map(|lock| match lock {
            xml::QueryLock::Optimistic => LockMode::Optimistic,
            xml::QueryLock::OptimisticIncrement => LockMode::OptimisticIncrement,
            xml::QueryLock::Read => LockMode::Read,
            xml::QueryLock::Write => LockMode::Write,
            xml::QueryLock::WriteIncrement => LockMode::WriteIncrement,
        });
        hints.lock = lock.map(|mode| Lock { wait: declared.lock_timeout, ..Lock::new(mode) });
        match language {
            Language::Hql => self.add_hql(&text, options),
            Language::Sql(native) => self.add_sql(Sql::of_definition(&text, &native), options),
        }
    }
}
