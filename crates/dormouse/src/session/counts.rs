//! Tells a session's statistics what its [`Channel`] does, if it keeps any.

use std::time::{Duration, Instant};

use super::{Channel, Tenure};
use crate::ErrorKind;
use crate::statistics::Recorder;

impl Channel {
    /// The time, which is read only if it keeps statistics.
    #[inline]
    pub(crate) fn stopwatch(&self) -> Option<Instant> {
        self.recorder.as_ref().map(|_| Instant::now())
    }

    /// Has `note` take the time since the [`stopwatch`](Self::stopwatch) was started.
    #[inline]
    pub(crate) fn time(&self, stopwatch: Option<Instant>, note: fn(&Recorder, Duration)) {
        if let (Some(started), Some(recorder)) = (stopwatch, &self.recorder) {
            note(recorder, started.elapsed());
        }
    }

    /// Notes that an operation on its connection is over, and took so many `statements`.
    #[inline]
    pub(crate) fn count(&mut self, statements: u64) {
        self.statements += statements;
        if let Some(recorder) = &self.recorder {
            recorder.answered(statements);
        }
    }

    /// Notes that its transaction has been committed, if it had one of its own.
    #[inline]
    pub(super) fn count_commit(&self) {
        if let Some(recorder) = &self.recorder
            && self.begun
            && self.tenure != Tenure::Guest
        {
            recorder.committed();
        }
    }

    pub(super) fn count_failure(&self, kind: ErrorKind) {
        if let (Some(recorder), ErrorKind::StaleVersion) = (&self.recorder, kind) {
            recorder.found_stale();
        }
    }
}
