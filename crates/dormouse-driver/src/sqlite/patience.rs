//! Decides whether SQLite goes on waiting for a lock, or on running a statement.
//!
//! Patience belongs to a thread. A connection's worker has some. A runtime's thread has none, so an
//! inline read gives up at once, with no setting to switch back and forth.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

thread_local! {
    static PATIENCE: RefCell<Option<Patience>> = const { RefCell::new(None) };
}

struct Patience {
    timeout: Duration,
    /// Takes the place of `timeout` for one operation.
    limit: Option<Duration>,
    cancellation: Cancellation,
    waiting_since: Instant,
}

/// Lets this thread wait up to `timeout` for each lock.
pub(super) fn grant(timeout: Duration, cancellation: Cancellation) {
    let waiting_since = Instant::now();
    PATIENCE.set(Some(Patience { timeout, limit: None, cancellation, waiting_since }));
}

/// Has this thread wait up to `limit` instead, or with `None` for as long as it was granted.
pub(super) fn limit(limit: Option<Duration>) {
    PATIENCE.with_borrow_mut(|patience| {
        if let Some(patience) = patience {
            patience.limit = limit;
        }
    });
}

/// SQLite's busy handler: pauses, and says whether to try for the lock again.
pub(super) fn wait(attempt: i32) -> bool {
    PATIENCE.with_borrow_mut(|patience| {
        let Some(Patience { timeout, limit, cancellation, waiting_since }) = patience else {
            return false;
        };
        if attempt == 0 {
            *waiting_since = Instant::now();
        }
        let again =
            waiting_since.elapsed() < limit.unwrap_or(*timeout) && !cancellation.is_requested();
        if again {
            // SQLite's own pauses grow to 100 ms, in which newer writers keep taking the lock.
            thread::sleep(Duration::from_micros(50 << attempt.clamp(0, 5)));
        }
        again
    })
}

/// Tells a worker that nobody wants the work that it has in hand.
#[derive(Clone, Default)]
pub(super) struct Cancellation(Arc<AtomicBool>);

impl Cancellation {
    pub(super) fn request(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(super) fn withdraw(&self) {
        self.0.store(false, Ordering::Relaxed);
    }

    pub(super) fn is_requested(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}
