//! Counts and reports the statements that a connection runs.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::Observer;

pub(crate) struct Meter {
    observer: Option<Observer>,
    count: AtomicU64,
}

impl Meter {
    pub(crate) fn new(observer: Option<Observer>) -> Self {
        Self { observer, count: AtomicU64::new(0) }
    }

    /// Notes a statement that is about to run.
    pub(crate) fn record(&self, sql: &str) {
        self.count.fetch_add(1, Ordering::Relaxed);
        tracing::debug!(target: "dormouse::sql", "{sql}");
        if let Some(observer) = &self.observer {
            observer(sql);
        }
    }

    /// The number of statements since the last call.
    pub(crate) fn take(&self) -> u64 {
        self.count.swap(0, Ordering::Relaxed)
    }
}
