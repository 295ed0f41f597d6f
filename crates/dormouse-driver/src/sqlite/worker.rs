//! The thread on which a connection does whatever may block.

use std::panic::{self, AssertUnwindSafe};
use std::sync::mpsc;
use std::thread;

use tokio::sync::oneshot;
use tracing::{Dispatch, Span, dispatcher};

use super::watch::watch;
use crate::meter::Meter;
use crate::{Error, ErrorKind, Result};

type Job = Box<dyn FnOnce() + Send>;

/// Runs jobs in order. The thread ends when this is dropped and its jobs are done.
pub(super) struct Worker {
    jobs: mpsc::Sender<Job>,
}

impl Worker {
    pub(super) fn start() -> Result<Self> {
        let (jobs, queue) = mpsc::channel::<Job>();
        let serve = move || {
            while let Some(job) = watch(|| queue.try_recv().ok()).or_else(|| queue.recv().ok()) {
                job();
            }
        };
        match thread::Builder::new().name("dormouse-sqlite".into()).spawn(serve) {
            Ok(_) => Ok(Self { jobs }),
            Err(error) => Err(stopped().with_source(error)),
        }
    }

    /// Queues `work` at once. It runs even if the future is dropped; a panic in it resumes there.
    pub(super) fn run<T, F>(&self, work: F) -> impl Future<Output = Result<T>> + use<T, F>
    where
        T: Send + 'static,
        F: FnOnce() -> Result<T> + Send + 'static,
    {
        let (reply, mut answer) = oneshot::channel();
        let work = AssertUnwindSafe(in_callers_span(work));
        // If the thread is gone, `reply` is dropped with the job, which `answer` reports.
        let _ = self.jobs.send(Box::new(move || _ = reply.send(panic::catch_unwind(work))));
        async move {
            let outcome = match watch(|| answer.try_recv().ok()) {
                Some(outcome) => {
                    // Or a loop of quick jobs would never let another task run.
                    tokio::task::coop::consume_budget().await;
                    outcome
                }
                None => answer.await.map_err(|_| stopped())?,
            };
            outcome.unwrap_or_else(|panic| panic::resume_unwind(panic))
        }
    }
}

/// Has the statements of `work` traced as if it ran on this thread.
fn in_callers_span<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let context =
        Meter::is_traced().then(|| (dispatcher::get_default(Dispatch::clone), Span::current()));
    move || match context {
        Some((dispatch, span)) => dispatcher::with_default(&dispatch, || span.in_scope(work)),
        None => work(),
    }
}

fn stopped() -> Error {
    Error::new(ErrorKind::Connection, "the connection's thread is not running")
}
