//! Undoes what a borrower left on a connection, within a deadline.

use std::thread;
use std::time::Duration;

use futures_util::FutureExt;
use tokio::runtime::{Builder, Handle};

use crate::Result;
use crate::link::{Link, Reply, answered_within};

/// How long a dropped operation may go on before it is stopped, at the cost of its connection.
const GRACE: Duration = Duration::from_millis(250);
/// How long a server has to roll back, or to stop a statement.
const DEADLINE: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Leftover {
    /// An open transaction.
    Transaction,
    /// An operation that was dropped halfway, in a transaction or not.
    Operation,
}

/// Makes the link in `slot` clean, or else closes it and says why.
pub(super) async fn clean(slot: &mut Option<Box<dyn Link>>, leftover: Leftover) -> Result<()> {
    let Some(link) = slot else { return Ok(()) };
    let outcome = match leftover {
        Leftover::Transaction => start_then_wait(link.rollback(), DEADLINE).await,
        Leftover::Operation => start_then_wait(link.recover(), GRACE).await,
    };
    if let Some(link) = slot.take_if(|_| outcome.is_err()) {
        let stop = link.abandon();
        if leftover == Leftover::Operation {
            // If this fails too, the server stops when it next uses the closed socket.
            let _ = start_then_wait(stop, DEADLINE).await;
        }
    }
    outcome
}

/// Closes `link` and stops its statement. A server that is slow to comply is not waited for.
pub(super) async fn stop(link: Box<dyn Link>) {
    let stopping = tokio::spawn(answered_within(DEADLINE, link.abandon()));
    // If it fails, the server stops when it next uses the closed socket.
    let _ = tokio::time::timeout(GRACE, stopping).await;
}

/// Cleans `link` with nobody waiting, and passes it to `reuse` if it survives.
pub(super) fn clean_in_background(
    link: Box<dyn Link>,
    leftover: Leftover,
    reuse: impl FnOnce(Box<dyn Link>) + Send + 'static,
) {
    let Ok(runtime) = Handle::try_current() else { return close_without_runtime(link, leftover) };
    let mut task = Box::pin(async move {
        let mut slot = Some(link);
        if let (Ok(()), Some(link)) = (clean(&mut slot, leftover).await, slot) {
            reuse(link);
        }
    });
    // The first poll sends the ROLLBACK, so locks are freed even if the runtime is busy or stops.
    if task.as_mut().now_or_never().is_none() {
        runtime.spawn(task);
    }
}

fn close_without_runtime(link: Box<dyn Link>, leftover: Leftover) {
    let stop = link.abandon();
    if leftover == Leftover::Operation {
        // As in `clean`, a failure only leaves the server to notice the closed socket by itself.
        let _ = thread::Builder::new().spawn(|| {
            let runtime = Builder::new_current_thread().enable_all().build().ok()?;
            runtime.block_on(answered_within(DEADLINE, stop)).ok()
        });
    }
}

/// Waits for `reply`, but sets no timer in the first poll. That one may run in a `drop` while the
/// runtime shuts down, when a timer would panic.
async fn start_then_wait(mut reply: Reply<'_, ()>, limit: Duration) -> Result<()> {
    if let Some(outcome) = reply.as_mut().now_or_never() {
        return outcome;
    }
    tokio::task::yield_now().await;
    answered_within(limit, reply).await
}
