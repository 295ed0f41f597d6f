//! Room for work that recurses on definitions.

use std::{panic, thread};

/// Several times what an unoptimized build needs for the deepest mapping that a file can hold. Only
/// the pages that are touched take memory.
const STACK_SIZE: usize = 64 << 20;

/// Does `work` on a thread with a deep stack, and waits for it. If there can be no new thread, it is
/// done on this one.
pub fn with_deep_stack<R: Send>(work: impl Fn() -> R + Sync) -> R {
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, &work) {
            Ok(thread) => thread.join().unwrap_or_else(|cause| panic::resume_unwind(cause)),
            Err(_) => work(),
        }
    })
}
