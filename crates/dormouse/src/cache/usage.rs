//! How each region has been used.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Cache;
use super::shared::Area;
use crate::statistics::{CacheStatistics, Recorder};

#[derive(Default)]
pub(super) struct Usage {
    hits: AtomicU64,
    misses: AtomicU64,
    puts: AtomicU64,
}

impl Cache<'_> {
    /// How this database has used each region, by its name with any prefix. That of a query is
    /// there once it has been used.
    ///
    /// These are always counted, and are among its [statistics](crate::Database::statistics).
    pub fn regions(&self) -> BTreeMap<String, CacheStatistics> {
        let named = |area: &Arc<Area>| {
            let [hits, misses, puts] = area.usage.counters().map(|it| it.load(Ordering::Relaxed));
            (area.region.name.clone(), CacheStatistics { hits, misses, puts })
        };
        self.shared.map(|it| it.areas().values().map(named).collect()).unwrap_or_default()
    }

    pub(crate) fn reset_regions(&self) {
        let Some(shared) = self.shared else { return };
        for counter in shared.areas().values().flat_map(|area| area.usage.counters()) {
            counter.store(0, Ordering::Relaxed);
        }
    }
}

impl Area {
    #[inline]
    pub(super) fn count_lookups(&self, hits: usize, misses: usize, recorder: Option<&Recorder>) {
        self.count(CacheStatistics { hits: hits as u64, misses: misses as u64, puts: 0 }, recorder);
    }

    pub(super) fn count_puts(&self, stored: &[bool], recorder: Option<&Recorder>) {
        let puts = stored.iter().filter(|&&it| it).count() as u64;
        self.count(CacheStatistics { puts, ..CacheStatistics::default() }, recorder);
    }

    #[inline]
    fn count(&self, used: CacheStatistics, recorder: Option<&Recorder>) {
        for (counter, count) in
            self.usage.counters().into_iter().zip([used.hits, used.misses, used.puts])
        {
            if count > 0 {
                counter.fetch_add(count, Ordering::Relaxed);
            }
        }
        if let Some(recorder) = recorder {
            recorder.used_cache(self.kind, used);
        }
    }
}

impl Usage {
    fn counters(&self) -> [&AtomicU64; 3] {
        [&self.hits, &self.misses, &self.puts]
    }
}
