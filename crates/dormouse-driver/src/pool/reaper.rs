//! Closes the connections that have been idle for too long.

use std::sync::{Arc, Weak};
use std::time::Duration;

use tokio::task::JoinHandle;

use super::stock::Stock;

/// Keeps a tiny timeout from making a busy loop.
const SHORTEST_PAUSE: Duration = Duration::from_millis(20);

/// A task that does not keep its pool alive, and ends when this is dropped.
pub(super) struct Reaper(JoinHandle<()>);

impl Reaper {
    pub(super) fn start(stock: &Arc<Stock>, timeout: Duration) -> Self {
        Self(tokio::spawn(reap(Arc::downgrade(stock), timeout)))
    }

    /// It stops with the runtime that it was started on.
    pub(super) fn is_running(&self) -> bool {
        !self.0.is_finished()
    }
}

impl Drop for Reaper {
    fn drop(&mut self) {
        self.0.abort();
    }
}

async fn reap(stock: Weak<Stock>, timeout: Duration) {
    let mut pause = timeout;
    loop {
        tokio::time::sleep(pause.max(SHORTEST_PAUSE)).await;
        let Some(stock) = stock.upgrade() else { return };
        pause = stock.close_idle(timeout);
    }
}
