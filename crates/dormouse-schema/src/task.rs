//! Work that must not stop halfway.

use std::{future, panic};

use tracing::instrument::{Instrument, WithSubscriber};

/// Runs `work` on a task of its own, which finishes it even if the caller stops waiting.
pub(crate) async fn to_the_end<T: Send + 'static>(
    work: impl Future<Output = T> + Send + 'static,
) -> T {
    let work = work.in_current_span().with_current_subscriber();
    match tokio::spawn(work).await.map_err(|error| error.try_into_panic()) {
        Ok(outcome) => outcome,
        Err(Ok(payload)) => panic::resume_unwind(payload),
        // Only the runtime's shutdown cancels the task, and that drops this future too.
        Err(Err(_)) => future::pending().await,
    }
}
