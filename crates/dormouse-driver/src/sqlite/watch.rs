//! Keeps a thread awake for a moment while it expects word from another.
//!
//! Waking a thread costs about as much as a short write, and a hop to the worker and back would pay
//! that twice.

use std::cell::Cell;
use std::thread;
use std::time::{Duration, Instant};

/// The longest that a thread watches before it goes to sleep.
const LIMIT: Duration = Duration::from_micros(50);
/// A watch that lasts this long has lost a time slice to other work on its core.
const STALL: Duration = Duration::from_micros(500);
/// How many watches are skipped after a stall. On a busy machine it is far quicker to sleep.
const REST: u32 = 1000;

thread_local! {
    static RESTING_FOR: Cell<u32> = const { Cell::new(0) };
}

/// Polls for a short while. After `None`, the caller must wait in the ordinary way.
pub(super) fn watch<T>(mut poll: impl FnMut() -> Option<T>) -> Option<T> {
    if let Some(left) = RESTING_FOR.get().checked_sub(1) {
        RESTING_FOR.set(left);
        return None;
    }
    let start = Instant::now();
    loop {
        let (outcome, elapsed) = (poll(), start.elapsed());
        if elapsed > STALL {
            RESTING_FOR.set(REST);
        }
        if outcome.is_some() || elapsed > LIMIT {
            return outcome;
        }
        // Not a spin, since the other thread may need this core to make progress.
        thread::yield_now();
    }
}
